"""`studies`."""

from pathlib import Path

from ..analysis.fallback import fallback_table
from ..config import bundled
from ..execution.batch import plan
from ..execution.options import Options
from ..figures import catalogue
from ..records.rows import grouped
from ..tables.formats import as_text, write_table
from .figures import save_all
from .outcomes import name_breakdowns, show
from .publishing import load_bundled, run_and_publish


def studies(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled(bundled.studies())
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    show(rows, out)
    if table := fallback_table(rows):
        write_table(out, table)
        print(as_text(table))
    for name, own in grouped(rows, "experiment").items():
        if name.startswith(("seeds", "rounding")):
            save_all(catalogue.overviews(own), figures)
    return name_breakdowns(finished)
