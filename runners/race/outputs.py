"""What a user's race writes: tables, plots and one page."""

from dataclasses import replace
from pathlib import Path

from .. import terminal
from ..analysis.pairwise import comparisons, losses_table
from ..analysis.summaries import over_problems
from ..commands.printing import report_errors
from ..figures import catalogue
from ..figures.drawing import save_all
from ..files import write_atomically
from ..records import in_words, machines
from ..report.page import render
from ..report.pictures import Picture
from ..tables.formats import as_csv, write_table
from ..tables.layout import Table
from . import verdicts
from .appendix import appendix, appendix_latex, runs_table
from .run import Race
from .summary import summary

TEMPLATES = Path(__file__).parent / "templates"
KINDS = ("standings", "wins", "costs")


class Outputs:
    def __init__(self, race: Race) -> None:
        self._race, name, rows = race, race.setup.track.name, race.rows
        self.comparisons = comparisons(rows, race.setup.entrants)
        self.standings, self.wins, self.costs = (
            replace(table, name=f"{name}_{kind}")
            for table, kind in zip(over_problems(rows, self.comparisons), KINDS, strict=True)
        )
        self.losses = losses_table(f"{name}_losses", rows, race.setup.entrants)
        self.runs = runs_table(f"{name}_runs", rows)
        self.page = race.setup.request.out / f"{name}.html"

    def publish(self) -> int:
        """Writes and prints everything, and returns the exit code."""
        code = report_errors(self._race.finished)
        self._write_tables(self.page.parent)
        self._write_page()
        print(summary(self._race, self.standings, self.comparisons))
        terminal.note(f"the page is {self.page}; its tables and plots are beside it")
        return code

    def _write_tables(self, folder: Path) -> None:
        setup = self._race.setup
        for table in (self.standings, self.wins, self.costs, self.losses):
            write_table(folder, replace(table, footnote=table.note, data=self._with_rules(table)))
        named = setup.rivals if setup.request.rivals else [str(setup.presentation.reference)]
        long = appendix(f"{setup.track.name}_appendix", self._race.rows, [*setup.entrants, *named])
        write_atomically(folder / f"{long.name}.tex", appendix_latex(long))
        for table in (self._with_rules(long), self.runs):
            write_atomically(folder / f"{table.name}.csv", as_csv(table))

    def _with_rules(self, table: Table) -> Table:
        """As columns, since a CSV file has no place for a note."""
        setup, config = self._race.setup, self._race.setup.experiment.config
        problems = f"{len(setup.problems)} {setup.presentation.problems}"
        lines = [
            [*line, config.tolerance, config.max_evaluations, problems] for line in table.lines
        ]
        return replace(table, keys=[*table.keys, "tolerance", "budget", "problem set"], lines=lines)

    def _write_page(self) -> None:
        race, setup = self._race, self._race.setup
        saved = save_all(catalogue.profile_figures(race.rows), self.page.parent, quiet=True)
        is_stored = len(race.finished) < len(race.rows)
        stored = setup.known.provenance["environments"] if is_stored else []
        html = render(
            "own_race.html",
            TEMPLATES,
            race=race,
            config=setup.experiment.config,
            problems=sorted(name.removeprefix("s2mpj:") for name in setup.problems),
            conclusions=[verdicts.conclusion(race, k, self.comparisons) for k in setup.entrants],
            cautions=verdicts.cautions(race),
            outputs=self,
            pictures=[Picture(path.read_bytes(), caption) for path, caption in saved.items()],
            own_machines=machines(race.rows),
            stored_machines=list(map(in_words, stored)),
            settings={row.solver: f"{row.method} {row.solver_params}" for row in race.rows},
        )
        write_atomically(self.page, html)
