"""`theory`."""

from dataclasses import replace
from pathlib import Path

from ...commands.printing import report_errors
from ...commands.storing import load_bundled, run_and_store
from ...execution.batch import complete, plan
from ...execution.options import Options
from ...figures.drawing import save_all
from ...tables.formats import write_table
from .. import theory as analysis
from ..experiments import configs
from ..figures.theory import drawing
from ..study import STUDY


def theory(out: Path, figures: Path, options: Options) -> int:
    """Fails if a statement does. Runs that end at a limit are meant to."""
    experiments = load_bundled(configs("theory"))
    runs = plan(experiments, options)
    run_and_store(experiments, runs, out, options, STUDY)
    traced = complete([replace(run, history=True) for run in runs], options, out)
    if report_errors(traced):
        return 1
    judged = dict(analysis.judge(traced))
    save_all(filter(None, (drawing(name, own) for name, own in judged.items())), figures)
    checks = [check for own in judged.values() for check in own]
    write_table(out, analysis.as_table(checks))
    for check in checks:
        print(f"{check.statement}: {check.prediction}\n    {check.verdict}: {check.measured}")
    print(analysis.NO_PROOF)
    return int(any(check.verdict == "FAILS" for check in checks))
