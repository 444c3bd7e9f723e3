"""`theory`."""

from dataclasses import replace
from pathlib import Path

from ..analysis import theory as analysis
from ..config import bundled
from ..execution.batch import Batch, plan
from ..execution.options import Options
from ..figures.drawing import save_all
from ..figures.theory import drawing
from ..tables.formats import write_table
from .outcomes import name_breakdowns
from .publishing import load_bundled, run_and_publish


def theory(out: Path, figures: Path, options: Options) -> int:
    """Fails if a statement does. Runs that end at a limit are meant to."""
    experiments = load_bundled(bundled.theory())
    runs = plan(experiments, options)
    run_and_publish(experiments, runs, out, options)
    traced = Batch([replace(run, history=True) for run in runs], options, out).complete()
    if name_breakdowns(traced):
        return 1
    judged = dict(analysis.judge(traced))
    save_all(filter(None, (drawing(name, own) for name, own in judged.items())), figures)
    findings = [finding for own in judged.values() for finding in own]
    write_table(out, analysis.as_table(findings))
    for finding in findings:
        print(
            f"{finding.statement}: {finding.prediction}\n    {finding.verdict}: {finding.measured}"
        )
    print(analysis.NO_PROOF)
    return int(any(finding.verdict == "FAILS" for finding in findings))
