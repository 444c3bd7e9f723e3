"""`figures`, without a config."""

from pathlib import Path

from ... import terminal
from ...commands.printing import report_failures
from ...commands.storing import load_bundled
from ...config import bundled
from ...execution.batch import complete, select
from ...execution.options import Options
from ...figures.drawing import save_all
from .. import iterates
from ..figures import numbered


def figures(out: Path, results: Path, options: Options) -> int:
    every_run = numbered.paper_runs(load_bundled([bundled.named(name) for name in numbered.SIZES]))
    runs = select(every_run, options)
    if len(runs) < len(every_run):
        terminal.note(f"leaving out the figures of sizes above {options.max_size}")
    out.mkdir(parents=True, exist_ok=True)
    finished = complete(runs, options, results)
    save_all(numbered.paper_figures(finished), out)
    iterates.write(results, numbered.figure2_iterates(finished))
    return report_failures(finished)
