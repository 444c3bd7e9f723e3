"""Makes one HTML page of a results folder. It reads records, and runs nothing."""

from dataclasses import dataclass
from pathlib import Path

import jinja2

from ..analysis.claims import TOO_CLOSE
from ..analysis.race import standings
from ..analysis.race_targets import TIERS, targets_table
from ..analysis.summaries import summarise
from ..analysis.verdicts import MOSTLY
from ..figures import catalogue
from ..files import write_atomically
from ..records.rows import Row, varies
from ..tables.formats import markdown_text
from ..tables.layout import (
    Table,
    arrange,
    case_title,
    counts_only,
    long_form,
    shortened,
    solver_title,
    spell,
)
from .collection import Collection, is_ours
from .paper import QUICK, Paper
from .pictures import Gallery, Picture, drawn

MOST_LINES = 200
INDEX_MARK = "<!-- Written by `extranewton report`. -->"


@dataclass(frozen=True)
class Exhibit:
    """One experiment on the page."""

    title: str
    problem: str
    tables: list[Table]
    pictures: list[Picture]


def write_report(results: Path, figures: Path, page: Path, only: list[str]) -> None:
    collection = Collection.read(results, only)
    experiments, gallery = collection.experiments, Gallery(figures, collection.displayed)
    paper = Paper(collection) if any(map(is_ours, collection.displayed)) else None

    def studies(prefix: str) -> list[Exhibit]:
        return [
            _study(own)
            for name, own in experiments.items()
            if name.startswith(prefix) and is_ours(own[0])
        ]

    races = {name: own for name, own in experiments.items() if name in TIERS}
    others = {
        name: own for name, own in experiments.items() if name not in races and not is_ours(own[0])
    }
    templates = _templates()
    html = templates.get_template("page.html").render(
        paper=paper,
        gallery=gallery,
        studies=studies,
        sigma_pictures=drawn(catalogue.sweep_figures(experiments["gaps_sigma"]))
        if "gaps_sigma" in experiments
        else [],
        races=[_race(name, own) for name, own in races.items()],
        targets=targets_table([row for own in races.values() for row in own]),
        others=[_experiment(title, own, gallery) for title, own in others.items()],
        provenance=collection.provenance(),
    )
    write_atomically(page, html)
    index = results / "README.md"
    is_ours_to_write = not index.exists() or index.read_bytes().startswith(INDEX_MARK.encode())
    if paper and paper.tables and page.parent == results and not only and is_ours_to_write:
        text = templates.get_template("index.md").render(
            paper=paper, has=lambda name: (results / name).exists()
        )
        write_atomically(index, f"{INDEX_MARK}\n{text}")


def _problem(rows: list[Row]) -> str:
    return "" if varies(rows, "case") else rows[0].problem_params


def _study(rows: list[Row]) -> Exhibit:
    is_printed = rows[0].experiment.startswith("printed")
    pictures = [] if is_printed else drawn(catalogue.size_figures(rows))
    tables = [] if varies(rows, "perturbation") else [summarise(rows) or counts_only(arrange(rows))]
    return Exhibit(case_title(rows[0]), _problem(rows), tables, pictures)


def _race(name: str, rows: list[Row]) -> Exhibit:
    title = f"{TIERS[name].capitalize()}, {len({row.problem for row in rows})} problems"
    return Exhibit(title, "", [standings(rows)], drawn(catalogue.profile_figures(rows)))


def _experiment(title: str, rows: list[Row], gallery: Gallery) -> Exhibit:
    tables = [
        shortened(table, MOST_LINES)
        for table in (summarise(rows), long_form(rows, in_full=True))
        if table
    ]
    pictures = drawn(catalogue.overviews(rows)) + gallery.of_experiment(rows[0].experiment)
    problem = "" if varies(rows, "problem") else f"{rows[0].problem} {_problem(rows)}"
    return Exhibit(title, problem, tables, pictures)


def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(spell=spell, solver_title=solver_title, markdown=markdown_text)
    templates.globals.update(mostly=MOSTLY, too_close=TOO_CLOSE, quick=QUICK)
    return templates
