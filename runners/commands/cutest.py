"""`cutest`."""

from pathlib import Path

from ..config import bundled
from ..execution.batch import plan
from ..execution.options import Options
from ..figures import catalogue
from ..records.outcome import CRASHED
from .figures import save_all
from .outcomes import name_failures, show
from .publishing import load_bundled, run_and_publish


def cutest(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled([bundled.named("cutest")])
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    show(rows, out)
    save_all(catalogue.overviews(rows), figures)
    # SciPy's methods raise on some of these problems, which is one way to lose the race.
    return name_failures([pair for pair in finished if pair[1].status == CRASHED])
