"""Which experiments and figures the paper's section shows."""

from pathlib import Path

from ... import files
from ...analysis.significance import TIE_FACTOR
from ...analysis.summaries import summarise
from ...figures import catalogue
from ...records import Row, varies
from ...report.collection import Collection, StoredExperiment
from ...report.page import ExperimentView, PageSection, render
from ...report.pictures import FigureFolder, Picture, command_line, drawn
from ...tables.layout import counts_only, results_table
from ...tables.titles import case_title
from ..comparison import published_count
from ..experiments import PAPER_SOLVERS, PROBLEM_OF_TABLE, kind_of, paper_table
from ..figures import numbered, theory
from ..summaries import SIGMA
from ..verdicts import MOSTLY
from .findings import FEW_ITERATIONS, Findings

TEMPLATES = Path(__file__).parent / "templates"


def section(collection: Collection, figures: FigureFolder) -> PageSection | None:
    ours = _our_experiments(collection)
    paper = Findings(collection.results, ours)
    # These are shown only through a table that needs further runs.
    fallback = paper.studies["fallback"]
    needs = {"fallback": fallback, "gaps": fallback, "theory": paper.theory}
    shown = [each for each in ours if needs.get(kind_of(each.name), True)]
    if not shown:
        return None
    sigma = paper.experiments.get("gaps_sigma")
    html = render(
        "paper.html",
        TEMPLATES,
        paper=paper,
        pictures=_saved_pictures(paper, collection.results, figures),
        sigma_pictures=drawn(catalogue.sweep_figures(sigma)) if sigma else [],
        studies=lambda kind: [
            view
            for name, own in paper.experiments.items()
            if kind_of(name) == kind and ((view := _view(own)).tables or view.pictures)
        ],
        sigma=SIGMA,
        mostly=MOSTLY,
        tie_factor=TIE_FACTOR,
        few_iterations=FEW_ITERATIONS,
    )
    title = "Reproducing the globalized Newton-type methods"
    tallies = (paper.tally, paper.claims_tally()) if paper.published else ()
    return PageSection(title, html, shown, css=render("paper.css", TEMPLATES), remarks=tallies)


def write_index(collection: Collection) -> None:
    """`README.md` in the results folder, unless the user has written their own."""
    results, paper = collection.results, Findings(collection.results, _our_experiments(collection))
    if paper.tables:
        text = render("index.md", TEMPLATES, paper=paper, has=lambda k: (results / k).exists())
        files.write_index(results, text, "report")


def _our_experiments(collection: Collection) -> list[StoredExperiment]:
    """Not those that only share a name with one. In a later folder, it is a timing of the same."""
    ours: list[StoredExperiment] = []
    for each in collection.experiments:
        if not each.is_first:
            is_ours = each.is_bundled and all(row.oracle != "fast" for row in each.rows)
            is_ours = is_ours and any(first.name == each.name for first in ours)
        elif kind_of(each.name) == "table":  # users are meant to copy and edit these
            solvers = {row.solver for row in each.rows}
            is_ours = all(map(paper_table, each.rows)) and not solvers.isdisjoint(PAPER_SOLVERS)
        else:
            is_ours = each.is_bundled and bool(kind_of(each.name))
        if is_ours:
            ours.append(each)
    return ours


def _saved_pictures(
    paper: Findings, results: Path, figures: FigureFolder
) -> dict[str, list[Picture]]:
    pictures: dict[str, list[Picture]] = {"numbered": [], "theory": [], "gaps": []}
    if paper.tables:
        command = command_line("figures", results=results, out=figures.path)
        what = "these of Figures 1 to 7"
        pictures["numbered"] = figures.named(numbered.NAMES, paper.rows, what, command)
    if paper.theory:
        command = command_line("theory", out=results / "theory", figures=figures.path)
        what = "these figures of the theorems"
        pictures["theory"] = figures.named(sorted(theory.CAPTIONS), paper.rows, what, command)
    if paper.studies["fallback"]:
        command = command_line("studies", out=results / "studies", figures=figures.path)
        what = "these figures of the studies, which are slow to rerun"
        pictures["gaps"] = figures.named(("gaps_paths", "gaps_starts"), paper.rows, what, command)
    return pictures


def _view(rows: list[Row]) -> ExperimentView:
    is_printed = kind_of(rows[0].experiment) == "printed"
    is_plotted = not is_printed and varies(rows, "n")
    pictures = drawn(catalogue.size_figures(rows, published_count)) if is_plotted else []
    tables = summarise(rows) or [counts_only(results_table(rows))]
    tables = [] if varies(rows, "perturbation") else tables
    number = next(k for k, problem in PROBLEM_OF_TABLE.items() if problem == rows[0].problem)
    title = f"Table {number}: {case_title(rows[0])}"
    return ExperimentView(title, rows[0].problem_params, tables, pictures)
