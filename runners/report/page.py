"""Makes one HTML page of a results folder. It reads records, and runs nothing."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from .. import terminal
from ..analysis.summaries import summarise
from ..figures import catalogue
from ..files import write_atomically
from ..records import varies, versions
from ..tables.formats import markdown_text
from ..tables.layout import Table, format_cell, long_form, shortened
from ..tables.titles import formulas_in, joined, solver_title, with_dollars
from .collection import Collection, StoredExperiment
from .formulas import typeset
from .pictures import FigureFolder, Picture, drawn

MAX_LINES = 200
TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class ExperimentView:
    title: str
    problem: str
    tables: list[Table]
    pictures: list[Picture]


@dataclass(frozen=True)
class PageSection:
    """A study's part of the page."""

    title: str
    """The title of the page, if this section is the first."""
    html: Markup
    experiments: list[StoredExperiment]
    """Those that it shows. Every other experiment is shown in the general way."""
    css: str = ""
    remarks: tuple[str, ...] = ()
    """For the terminal."""


def write_page(
    page: Path,
    collection: Collection,
    figures: FigureFolder,
    sections: list[PageSection],
) -> None:
    covered = {each for section in sections for each in section.experiments}
    left = (each for each in collection.experiments if each not in covered)
    others = [_view(each, figures) for each in left]
    html = render(
        "page.html",
        title=sections[0].title if sections else ", ".join(view.title for view in others),
        notices=figures.notices,
        sections=sections,
        others=others,
        provenance=collection.provenance(),
        today=date.today().isoformat(),
        version=versions()["extranewton"],
    )
    write_atomically(page, html)
    for notice in figures.notices:
        terminal.warn(notice)
    for remark in (remark for section in sections for remark in section.remarks):
        print(remark)


def _view(experiment: StoredExperiment, figures: FigureFolder) -> ExperimentView:
    rows = experiment.rows
    tables = [*summarise(rows), long_form(rows, in_full=True)]
    pictures = drawn(catalogue.overview_figures(rows))
    pictures += figures.of_experiment(experiment)
    params = "" if varies(rows, "case") else rows[0].problem_params
    problem = "" if varies(rows, "problem") else f"{rows[0].problem} {params}"
    shown = [shortened(table, MAX_LINES) for table in tables]
    return ExperimentView(experiment.title, problem, shown, pictures)


def render(template: str, folder: Path = TEMPLATES, /, **context: Any) -> Markup:
    """A template in another `folder` may use the general ones too."""
    formulas: set[str] = set()

    def with_formulas(value: Any) -> Any:
        formulas.update(own := formulas_in([value]))
        return with_dollars(value) if own else value

    templates = jinja2.Environment(
        finalize=with_formulas,
        loader=jinja2.FileSystemLoader([folder, TEMPLATES]),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters.update(format_cell=format_cell, solver_title=solver_title)
    templates.filters.update(markdown=markdown_text, joined=joined)
    return Markup(typeset(templates.get_template(template).render(context), formulas))
