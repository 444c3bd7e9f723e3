"""`run`, `tables` and `timings`."""

from dataclasses import replace
from pathlib import Path

from .. import terminal
from ..analysis.summaries import summarise
from ..config import bundled
from ..config.loading import load_all
from ..config.plan import Experiment, Run
from ..execution.batch import Batch, plan
from ..execution.options import Options
from ..records.folder import ResultsFolder
from ..records.outcome import BREAKDOWNS, Outcome
from ..records.rows import Row, grouped
from ..tables import comparison
from ..tables.formats import as_text
from ..tables.layout import Table, Value, arrange, count_or_status
from ..tables.publishing import publish

MOST_FAILURES_NAMED = 20
LARGEST_TIMED_STUDY = 1024  # beyond it the plain oracle takes minutes for each study


def run(configs: list[Path], out: Path, options: Options) -> int:
    experiments = load_all(configs)
    _, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    return name_failures(finished)


def timings(out: Path, options: Options) -> int:
    tables = load_all(bundled.tables())
    studies = load_all([*bundled.studies("printed"), *bundled.studies("seeds")])
    limit = min(options.max_size or LARGEST_TIMED_STUDY, LARGEST_TIMED_STUDY)
    runs = plan(tables, options) + plan(studies, replace(options, max_size=limit))
    _, finished = run_and_publish(tables + studies, runs, out, options)
    return name_breakdowns(finished)


def run_and_publish(
    experiments: list[Experiment], runs: list[Run], out: Path, options: Options
) -> tuple[list[Row], list[tuple[Run, Outcome]]]:
    """Returns the folder's rows for these experiments, and this command's own runs."""
    folder = ResultsFolder(out)
    folder.prepare()
    batch = Batch(runs, options, out)
    try:
        finished = batch.complete()
    except KeyboardInterrupt:
        terminal.note(f"interrupted; {len(batch.finished)} of {len(runs)} runs are stored in {out}")
        raise
    names = {run.experiment for run in runs}
    rows = [row for row in publish(folder, experiments, finished) if row.experiment in names]
    _show(rows)
    terminal.note(f"results are in {out}")
    return rows, finished


def _show(rows: list[Row]) -> None:
    for own in grouped(rows, "experiment").values():
        print(as_text(summarise(own) or _beside_paper(own)))
    if comparisons := comparison.compare(rows):
        for compared in comparisons:
            if compared.verdict is comparison.Verdict.DIFFERS:
                print(f"differs: {compared.describe()}")
        print(comparison.tally(comparisons))


def _beside_paper(rows: list[Row]) -> Table:
    """Where a count is not the paper's, the paper's follows it."""

    def count(row: Row) -> Value:
        ours, paper = count_or_status(row), comparison.published_for(row)
        return f"{ours} [{paper.iterations}]" if paper and paper.iterations != ours else ours

    table = arrange(rows, count)
    if any(comparison.published_for(row) for row in rows):
        return replace(table, note=f"{table.note} [The paper's count, where ours is another.]")
    return table


def name_failures(finished: list[tuple[Run, Outcome]]) -> int:
    """The exit code: 1 unless every run converged."""
    failed = [(run, outcome) for run, outcome in finished if outcome.status != "converged"]
    for run, outcome in failed[:MOST_FAILURES_NAMED]:
        terminal.note(f"{run}: {outcome.status}: {outcome.message}")
    if failed:
        terminal.note(f"runs that did not converge: {len(failed)}")
    return 1 if failed else 0


def name_breakdowns(finished: list[tuple[Run, Outcome]]) -> int:
    """In a study, not converging is a finding. Only an error or a crash fails the command."""
    return name_failures([pair for pair in finished if pair[1].status in BREAKDOWNS])
