"""`timings`."""

from dataclasses import replace
from pathlib import Path

from ..config import bundled
from ..execution.batch import plan
from ..execution.options import Options
from .outcomes import name_breakdowns, show
from .publishing import load_bundled, run_and_publish

LARGEST_TIMED_STUDY = 1024  # beyond it the plain oracle takes minutes for each study


def timings(out: Path, options: Options) -> int:
    tables = load_bundled(bundled.tables())
    studies = load_bundled([*bundled.studies("printed"), *bundled.studies("seeds")])
    limit = min(options.max_size or LARGEST_TIMED_STUDY, LARGEST_TIMED_STUDY)
    runs = plan(tables, options) + plan(studies, replace(options, max_size=limit))
    rows, finished = run_and_publish(tables + studies, runs, out, options)
    show(rows, out)
    return name_breakdowns(finished)
