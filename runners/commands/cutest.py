"""`cutest`."""

from pathlib import Path

from .. import terminal
from ..analysis.race import standings
from ..analysis.race_targets import TIERS, targets_table
from ..config import bundled
from ..execution.batch import plan
from ..execution.options import Options
from ..figures import catalogue
from ..figures.drawing import save_all
from ..records.rows import grouped
from ..tables.formats import as_text, write_table
from .outcomes import name_breakdowns
from .publishing import load_bundled, run_and_publish


def cutest(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled([bundled.named(name) for name in TIERS])
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    for own in grouped(rows, "experiment").values():
        print(as_text(standings(own)))
        save_all(catalogue.profile_figures(own), figures)
    if table := targets_table(rows):
        write_table(out, table)
        print(as_text(table))
    terminal.note(f"results are in {out}")
    return name_breakdowns(finished)
