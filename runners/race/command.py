"""`cutest` and `race`."""

from pathlib import Path

from .. import terminal
from ..analysis.standings import standings
from ..commands.printing import report_errors
from ..commands.run import load_bundled, run_and_store
from ..config import bundled
from ..execution.batch import Options, plan
from ..figures import catalogue
from ..figures.drawing import save_all
from ..records import grouped
from ..tables.formats import as_text, write_table
from .ours import RaceStudy, as_ours, pairwise_tables
from .outputs import Outputs
from .run import Request, run_race
from .targets import LARGE_GRADIENT, targets_table
from .tracks import BY_CONFIG, REFERENCES


def cutest(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled([bundled.named(name) for name in (*BY_CONFIG, LARGE_GRADIENT)])
    runs = plan(experiments, options)
    # Runs on one problem stand together across the tracks, so that it is built once.
    runs = [run for own in grouped(runs, lambda r: (r.problem_name, r.n)).values() for run in own]
    rows, finished, _ = run_and_store(experiments, runs, out, options, RaceStudy(), reuse_rows=True)
    for own in map(as_ours, grouped(rows, "experiment").values()):
        print(as_text(standings(own, REFERENCES)))
        for table in pairwise_tables(own):
            write_table(out, table)
        save_all(catalogue.profile_figures(own), figures)
    if targets := targets_table(rows):
        write_table(out, targets)
        print(as_text(targets))
    terminal.note(f"results are in {out}")
    return report_errors(finished)


def race(request: Request, options: Options) -> int:
    return Outputs(run_race(request, options)).publish()
