"""Gathers a results folder into one HTML page. It reads records, and runs nothing."""

import base64
import glob
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import yaml

from ..analysis.fallback import fallback_table
from ..analysis.summaries import summarise
from ..analysis.verdicts import MOSTLY, TOO_CLOSE, judge_all
from ..errors import InputError
from ..figures import catalogue, style
from ..files import file_name, write_atomically
from ..records import environment, iterates
from ..records.folder import ResultsFolder
from ..records.rows import Row, grouped, shown, varies
from ..tables import comparison
from ..tables.layout import Table, arrange, solver_title, spell, timing_note

STUDIES = ("printed", "fallback", "seeds", "rounding")
CAPTIONS = (
    "The classical Newton step beside the Newton step from x̂, as tangents to φ′.",
    "Iterates on the one-dimensional objective, from 6.",
    "Convergence on the energy norm problem.",
    "Convergence on Broyden's banded equations.",
    "Contours of the two-variable Box objective.",
    "Convergence on Box.",
    "Convergence on the Student's t problem.",
)


@dataclass(frozen=True)
class Picture:
    png: bytes
    caption: str

    @property
    def source(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


@dataclass(frozen=True)
class Exhibit:
    """One experiment on the page."""

    title: str
    problem: str
    table: Table
    pictures: list[Picture]


def write_report(results: Path, figures: Path, page: Path) -> None:
    folders = _folders(results)
    rows_by_folder = {folder: folder.rows() for folder in folders}
    experiments: dict[str, list[Row]] = {}
    for folder, rows in rows_by_folder.items():
        for name, own in grouped(shown(rows), "experiment").items():
            if name not in experiments:
                experiments[name] = own
            elif not _is_papers(own[0]):  # the paper's runs recur under the plain oracle
                experiments[f"{folder.path.name}/{name}"] = own
    displayed = [row for own in experiments.values() for row in own]
    evidence = displayed + [r for rows in rows_by_folder.values() for r in rows if r.current]

    sections: dict[str, list[Exhibit]] = {}
    for title, own in experiments.items():
        if not comparison.paper_table(own[0]) and _study(own[0]) != "fallback":
            section = _study(own[0]) or ("cutest" if title == "cutest" else "other")
            sections.setdefault(section, []).append(_exhibit(title, own, figures))
    comparisons = comparison.compare(displayed)
    about_paper = any(map(_is_papers, displayed))
    claims = judge_all(evidence, iterates.read(results)) if about_paper else []
    html = _template().render(
        tally=comparison.tally(comparisons) if comparisons else None,
        paper_tables=_paper_tables(comparisons),
        claims=claims,
        claim_counts=Counter(claim.inferred.verdict for claim in claims),
        paper_figures=_paper_figures(figures) if comparisons else [],
        sections=sections,
        fallback=fallback_table(displayed),
        provenance=[_provenance(folder, results) for folder in folders],
    )
    write_atomically(page, html)


def _folders(results: Path) -> list[ResultsFolder]:
    """The folder, then its subfolders, the plain runs last."""
    inner = sorted(results.glob("*/runs.csv"), key=lambda p: (p.parent.name == "plain", p))
    found = [file.parent for file in (results / "runs.csv", *inner) if file.exists()]
    if not found:
        raise InputError(
            f"{results} holds no runs.csv; make one with `extranewton run` or `tables`"
        )
    return [ResultsFolder(path) for path in found]


def _study(row: Row) -> str | None:
    table = comparison.TABLE_OF_PROBLEM.get(row.problem)
    return next((s for s in STUDIES if row.experiment.startswith(f"{s}_table{table}")), None)


def _is_papers(row: Row) -> bool:
    return bool(comparison.paper_table(row) or _study(row))


def _exhibit(title: str, rows: list[Row], figures: Path) -> Exhibit:
    overviews = [] if _study(rows[0]) == "printed" else catalogue.overviews(rows)
    pictures = [Picture(style.render(figure, dpi=150), name) for name, figure in overviews]
    drawn = figures.glob(f"{glob.escape(file_name(rows[0].experiment))}_convergence_n*.png")
    by_size = sorted(drawn, key=lambda path: (len(path.name), path.name))
    pictures += [Picture(path.read_bytes(), path.stem) for path in by_size]
    problem = "" if varies(rows, "problem") else f"{rows[0].problem} {rows[0].problem_params}"
    return Exhibit(title, problem, summarise(rows) or arrange(rows), pictures)


def _paper_tables(comparisons: list[comparison.Comparison]) -> list[dict[str, Any]]:
    tables = []
    for number in sorted({compared.table for compared in comparisons}):
        own = [compared for compared in comparisons if compared.table == number]
        rows = [compared.row for compared in own]
        tables.append(
            {
                "number": number,
                "problem": f"{rows[0].problem} {rows[0].problem_params}",
                "solvers": list(grouped(rows, "solver")),
                "instances": list(grouped(rows, "instance")),
                "cells": {(c.row.instance, c.row.solver): c for c in own},
                "note": timing_note(rows),
            }
        )
    return tables


def _paper_figures(figures: Path) -> list[Picture]:
    return [
        Picture(path.read_bytes(), f"Figure {number}. {caption}")
        for number, caption in enumerate(CAPTIONS, 1)
        for path in sorted(figures.glob(f"figure{number}_*.png"))
    ]


def _provenance(folder: ResultsFolder, results: Path) -> dict[str, Any]:
    recorded = folder.provenance()
    return {
        "name": folder.path.relative_to(results).joinpath("runs.csv").as_posix(),
        "machines": [environment.in_words(m) for m in recorded["environments"].values()],
        "configs": {
            name: yaml.safe_dump(
                config, sort_keys=False, allow_unicode=True, default_flow_style=None
            )
            for name, config in recorded["configs"].items()
        },
    }


def _template() -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(spell=spell, solver_title=solver_title)
    templates.globals.update(mostly=MOSTLY, too_close=TOO_CLOSE)
    return templates.get_template("page.html")
