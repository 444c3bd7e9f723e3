"""What a user's race prints and writes: tables, plots and one page."""

import textwrap
from dataclasses import replace
from pathlib import Path

from .. import terminal
from ..analysis.pairwise import Comparison, comparisons, costs_table, losses_table, wins_table
from ..analysis.scores import Scores
from ..analysis.standings import standings
from ..commands.printing import report_errors
from ..figures import catalogue
from ..figures.drawing import save_all
from ..files import write_atomically
from ..records import ERROR_STATUSES, grouped, in_words, machines
from ..report.page import render
from ..report.pictures import drawn
from ..tables.formats import as_text, write_table
from ..tables.layout import shortened
from ..tables.titles import solver_title
from .run import Race
from .tracks import REFERENCES

MAX_LOSSES_PRINTED = 10
TEMPLATES = Path(__file__).parent / "templates"


class Outputs:
    def __init__(self, race: Race) -> None:
        self._race, name = race, race.track.name
        self.comparisons = comparisons(race.rows, race.entrants)
        self.standings = replace(standings(race.rows, REFERENCES), name=f"{name}_standings")
        self.wins = wins_table(f"{name}_wins", self.comparisons)
        self.costs = costs_table(f"{name}_costs", self.comparisons, race.rows)
        self.losses = losses_table(f"{name}_losses", race.rows, race.entrants)
        self.page = race.folder.path / f"{name}.html"
        self._conclusions = [self._conclusion(label) for label in race.entrants]
        self._cautions = list(filter(None, map(self._caution, race.entrants)))

    def _conclusion(self, label: str) -> str:
        scores = Scores(self._race.rows)
        own: list[Comparison] = [each for each in self.comparisons if each.solver == label]
        by_verdict = grouped(own, "solved.verdict")
        parts = [
            f"{verdict} {word}{', '.join(solver_title(each.rival) for each in by_verdict[verdict])}"
            for verdict, word in (("ahead", "of "), ("level", "with "), ("behind", ""))
            if verdict in by_verdict
        ]
        solved = f"{len(scores.solved(label))} of {len(scores.runs[label])} problems"
        if self._race.experiment.solvers[label].restart:
            solved += ", with restarts"
        verdicts = "; ".join(parts)
        return f"{solver_title(label)} solves {solved}. By problems solved it is {verdicts}."

    def _caution(self, label: str) -> str:
        """The ways in which a solver can lose through a fault, or for want of a setting."""
        own = [row for row in self._race.rows if row.solver == label]
        stopped = sum(row.status == "stopped" for row in own)
        cautions = []
        if errors := [row for row in own if row.status in ERROR_STATUSES]:
            cautions.append(
                f"On {len(errors)} of the problems {label} raised an error or crashed, which "
                f"counts as a failure. The first was: {errors[0].message:.200}."
            )
        if any(not row.iterations_known for row in own if (row.nfev or 0) + (row.njev or 0) > 50):
            cautions.append(
                f"{label} did not call callback(x) on some problems, so there it could not be "
                "stopped when it passed the test, as the rivals are."
            )
        if stopped and not self._race.experiment.solvers[label].restart:
            cautions.append(
                f"On {stopped} of the problems {label} stopped by its own rule before it passed "
                "the test. A rival from another library is restarted when it gives up; to restart "
                "yours too, add --restart (from Python, restart=True)."
            )
        return " ".join(cautions)

    def _write(self) -> None:
        race, folder = self._race, self._race.folder.path
        for table in (self.standings, self.wins, self.costs, self.losses):
            write_table(folder, table)
        figures = list(catalogue.profile_figures(race.rows))
        save_all(figures, folder, quiet=True)
        stored = race.stored_rivals.provenance["environments"] if race.stored_rivals else []
        html = render(
            "own_race.html",
            TEMPLATES,
            track=race.track,
            max_size=race.max_size,
            config=race.experiment.config,
            names=", ".join(map(solver_title, race.entrants)),
            conclusions=self._conclusions,
            cautions=self._cautions,
            outputs=self,
            pictures=drawn(figures),
            own_machines=machines(race.rows),
            stored_machines=list(map(in_words, stored)),
            settings={row.solver: f"{row.method} {row.solver_params}" for row in race.rows},
        )
        write_atomically(self.page, html)

    def publish(self) -> int:
        """Writes and prints everything, and returns the exit code."""
        code = report_errors(self._race.finished)
        self._write()
        losses = [shortened(self.losses, MAX_LOSSES_PRINTED)] if self.losses.lines else []
        for table in (self.standings, self.wins, self.costs, *losses):
            print(as_text(table))
        for text in (*self._conclusions, *self._cautions):
            print(textwrap.fill(text, 100, break_on_hyphens=False))
        terminal.note(f"the page is {self.page}; its tables and plots are beside it")
        return code
