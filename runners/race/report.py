"""The race's section of the report."""

from dataclasses import replace
from itertools import islice
from operator import itemgetter
from pathlib import Path
from urllib.parse import quote

from ...solvers.peers import PEERS
from ..analysis.scores import Scores
from ..analysis.standings import standings
from ..figures import catalogue
from ..records import Row, grouped
from ..report.collection import Collection
from ..report.page import ExperimentView, PageSection, render, write_page
from ..report.pictures import FigureFolder, drawn
from .ours import FEATURED, as_ours, pairwise_tables
from .outputs import TEMPLATES
from .targets import LARGE_GRADIENT
from .tracks import BY_CONFIG, REFERENCES, is_track


def section(collection: Collection) -> PageSection | None:
    tracks = [each for each in collection.experiments if each.is_first and is_track(each.rows)]
    if not tracks:
        return None
    html = render("race.html", TEMPLATES, tracks=[_view(as_ours(track.rows)) for track in tracks])
    further = [each for each in collection.experiments if each.name == LARGE_GRADIENT]
    return PageSection("The CUTEst race", html, tracks + further)


def on_its_own_page(race: PageSection, results: Path, page: Path, figures: Path) -> PageSection:
    """Writes that page, and returns one paragraph that leads to it."""
    collection = Collection(results, race.experiments)
    write_page(page, collection, FigureFolder(figures), [race], REFERENCES)
    rows = next((each.rows for each in race.experiments if each.name == "cutest"), [])
    scores = Scores(rows)
    solved = {solver: len(scores.solved(solver)) for solver in scores.runs}
    rivals = {row.solver: solved[row.solver] for row in rows if row.method in PEERS}
    html = render(
        "race_paragraph.html",
        TEMPLATES,
        link=quote(page.name),
        problems=len(grouped(rows, "problem")),
        ours={solver: solved[solver] for solver in FEATURED if solver in solved},
        best_rival=max(rivals.items(), key=itemgetter(1), default=None),
    )
    return replace(race, html=html)


def _view(rows: list[Row]) -> ExperimentView:
    track, problems = BY_CONFIG[rows[0].experiment], len(grouped(rows, "problem"))
    title = f"{track.title[0].upper()}{track.title[1:]}, {problems} problems"
    tables = [standings(rows, REFERENCES), *pairwise_tables(rows)]
    return ExperimentView(title, "", tables, drawn(islice(catalogue.profile_figures(rows), 1)))
