"""`cutest` and `race`."""

from pathlib import Path

from .. import terminal
from ..commands.printing import report_errors
from ..commands.run import run_and_store
from ..config import bundled, load_bundled
from ..execution.batch import Options, plan
from ..figures import catalogue
from ..figures.drawing import save_all
from ..records import grouped
from ..tables.formats import write_table
from . import iterations
from .leads import leads_table
from .ours import OUR_TRACKS, RaceStudy, as_ours
from .outputs import Outputs
from .request import Request
from .run import run_race
from .setup import set_up


def cutest(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled([bundled.named(name) for name in OUR_TRACKS])
    runs = plan(experiments, options)
    # Runs on one problem stand together across the tracks, so that it is built once.
    runs = [run for own in grouped(runs, lambda r: (r.problem_name, r.n)).values() for run in own]
    finished, rows = run_and_store(
        experiments, runs, out, options, RaceStudy(), prints_tables=True, reuse_rows=True
    )
    for own in map(as_ours, grouped(rows, "experiment").values()):
        save_all(catalogue.profile_figures(own), figures)
    if leads := leads_table(rows):
        write_table(out, leads)
    terminal.note(f"results are in {out}")
    return report_errors(finished)


def race(request: Request, options: Options) -> int:
    setup = set_up(request, options)
    if request.show is not None:
        return iterations.publish(iterations.trace(setup, options))[1]
    return Outputs(run_race(setup, options)).publish()
