"""`run` and `tables`."""

from pathlib import Path

from ..config import bundled
from ..config.loading import load_all
from ..execution.batch import plan
from ..execution.options import Options
from .outcomes import name_failures, show
from .publishing import load_bundled, run_and_publish


def run(configs: list[Path] | None, out: Path, options: Options) -> int:
    """Without configs, the paper's tables."""
    experiments = load_all(configs) if configs else load_bundled(bundled.tables())
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    show(rows, out)
    return name_failures(finished)
