"""The race's section of the report."""

from dataclasses import replace
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any
from urllib.parse import quote

from ...solvers.peers import PEERS
from ..analysis.scores import Scores
from ..figures import catalogue
from ..records import Row, grouped
from ..report.collection import Collection
from ..report.page import ExperimentView, PageSection, render, write_page
from ..report.pictures import FigureFolder, drawn
from ..tables.notes import limits_of
from .leads import leads_table
from .ours import FEATURED, RaceStudy, as_ours, halves
from .outputs import TEMPLATES
from .tracks import BY_CONFIG, LARGE_GRADIENT


def section(collection: Collection) -> PageSection | None:
    ours = [each for each in collection.experiments if each.is_first and each.is_bundled]
    tracks = [each for each in ours if each.name in BY_CONFIG]
    if not tracks:
        return None
    views = [_view(as_ours(track.rows)) for track in tracks]
    leads = leads_table([row for track in tracks for row in track.rows])
    html = render("race.html", TEMPLATES, tracks=views, leads=leads)
    further = [each for each in ours if each.name == LARGE_GRADIENT.config]
    return PageSection("The CUTEst race", html, tracks + further)


def on_its_own_page(race: PageSection, results: Path, page: Path, figures: Path) -> PageSection:
    """Writes that page, and returns one paragraph that leads to it."""
    collection = Collection(results, race.experiments)
    write_page(page, collection, FigureFolder(figures), [race])
    rows = next((each.rows for each in race.experiments if each.name == "cutest"), [])
    html = render(
        "race_paragraph.html",
        TEMPLATES,
        link=quote(page.name),
        rules=rows and limits_of(rows[0]),
        parts={part: _counts(own) for part, own in halves(rows).items()} if rows else {},
    )
    return replace(race, html=html)


def _counts(rows: list[Row]) -> dict[str, Any]:
    scores = Scores(rows)
    solved = {solver: len(scores.solved(solver)) for solver in scores.runs}
    rivals = {row.solver: solved[row.solver] for row in rows if row.method in PEERS}
    return {
        "problems": len(grouped(rows, "problem")),
        "ours": {solver: solved[solver] for solver in FEATURED if solver in solved},
        "best_rival": max(rivals.items(), key=itemgetter(1), default=None),
    }


def _view(rows: list[Row]) -> ExperimentView:
    track, problems = BY_CONFIG[rows[0].experiment], len(grouped(rows, "problem"))
    title = f"{track.title[0].upper()}{track.title[1:]}, {problems} problems"
    tables = RaceStudy().summaries(rows)
    return ExperimentView(title, "", tables, drawn(islice(catalogue.profile_figures(rows), 1)))
