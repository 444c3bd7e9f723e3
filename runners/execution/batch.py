"""Gets a row for every run: from the store where it can, by running it where it must."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from ...solvers.contract.names import ParameterError
from ...solvers.contract.parameters import (
    POSITIVE,
    Parameters,
    boolean,
    integer,
    one_of,
    optional,
    parameter,
)
from ...solvers.evaluation.evaluator import ORACLES
from .. import terminal
from ..config import Experiment, Run, require_installed
from ..errors import InputError
from ..records import Row, Store, grouped, identity
from . import resources, reuse
from .cluster import perform_on_cluster
from .local import perform_locally

MAX_PARALLEL = 1024
"""The limit on threads, and on jobs."""
REUSE = "--reuse (in Python, reuse=True)"


@dataclass(frozen=True)
class Options(Parameters):
    """How to run, as opposed to what to run."""

    max_size: int | None = parameter(None, optional(integer(1)))
    oracle: str | None = parameter(None, optional(one_of(*ORACLES)))
    """In place of each config's."""
    threads: int = parameter(1, integer(1, MAX_PARALLEL))
    jobs: int | None = parameter(1, optional(integer(1, MAX_PARALLEL)))
    """None for one on each core, as far as memory allows."""
    scheduler: str | None = parameter(None, optional(str))
    fresh: bool = parameter(False, boolean)
    reuse: bool = parameter(False, boolean)
    """Whether stored runs of a user's code are taken too."""
    memory: float | None = parameter(None, optional(POSITIVE))
    """Gigabytes, in place of what the machine reports as free."""

    def __post_init__(self) -> None:
        try:
            super().__post_init__()
        except ParameterError as error:
            raise InputError(str(error)) from None
        if self.fresh and self.reuse:
            raise InputError("--fresh solves every run again, so it cannot go with --reuse")


def plan(experiments: Iterable[Experiment], options: Options) -> list[Run]:
    return select([run for experiment in experiments for run in experiment.runs], options)


def select(runs: list[Run], options: Options) -> list[Run]:
    """The runs within the size limit, set to the chosen oracle and threads."""
    chosen = [
        replace(run, oracle=options.oracle or run.oracle, threads=options.threads)
        for run in runs
        if options.max_size is None or (run.n or 0) <= options.max_size
    ]
    if not chosen:
        raise InputError(f"--max-size {options.max_size} leaves nothing to run")
    return chosen


def complete(
    runs: list[Run], options: Options, results: Path | None, rows: Sequence[Row] = ()
) -> list[Row]:
    """As `by_experiment`, but returns all the rows at once, in the order of the runs."""
    batches = by_experiment(runs, options, results, rows)
    remaining = {batch[0].experiment: iter(batch) for batch in batches}
    return [next(remaining[run.experiment]) for run in runs]


def recompute(runs: list[Run], options: Options) -> list[Row]:
    """For the counts alone. Nothing is reused, repeated or stored."""
    largest_first = sorted(runs, key=lambda run: -(run.n or 0))  # so that jobs finish together
    rows = complete([replace(run, is_timed=False) for run in largest_first], options, None)
    return sorted(rows, key=lambda row: (row.experiment, row.n or 0))


def by_experiment(
    runs: list[Run],
    options: Options,
    results: Path | None,
    rows: Sequence[Row] = (),
    reuse_rows: bool = False,
) -> Generator[list[Row], None, None]:
    """Yields each experiment's rows as soon as it has them all.

    It uses and adds to the records in `results`, if given. For `rows`, see `reuse.stored`.
    """
    require_installed(run.solver.name for run in runs)
    store = Store(results, terminal.warn) if results else None
    origin = (results or Path()).resolve()
    runs = [replace(run, key=identity.record(run, origin)) for run in runs]
    distinct = {run.key: run for run in runs}
    stored = {}
    if store and not options.fresh:
        stored = reuse.stored(list(distinct.values()), store, rows, reuse_rows)
    # We cannot know what a user's code reads, so only the user can vouch for its stored runs.
    passed_over = {key for key in stored if distinct[key].folder and not options.reuse}
    taken = {key: row for key, row in stored.items() if key not in passed_over}
    finished = reuse.in_whole_groups(taken, runs)
    missing = [run for key, run in distinct.items() if key not in finished]
    jobs = options.jobs or resources.jobs_that_fit(missing, options.memory)
    if options.scheduler is None:
        resources.require_room(missing, jobs, options.memory)
    resources.warn_if_slow(missing)
    if passed_over:
        advice = f"{REUSE} would take {len(passed_over)} of them from earlier commands"
        terminal.note(f"{len(missing)} runs to do, since your own code is solved again; {advice}")
    else:
        terminal.note(f"{len(missing)} runs to do, {len(finished)} already stored")

    experiments, warnings = grouped(runs, "experiment"), set()
    awaited = {k: {run.key for run in own} - finished.keys() for k, own in experiments.items()}

    def those_complete(latest: str | None) -> Iterator[list[Row]]:
        for name, keys in list(awaited.items()):
            keys -= {latest}
            if not keys:
                del awaited[name]
                batch = [finished[run.key].named_as(run) for run in experiments[name]]
                for warning in (warning for row in batch for warning in row.warnings):
                    if warning not in warnings:
                        warnings.add(warning)
                        terminal.warn(warning)
                yield batch

    yield from those_complete(None)
    parallel = jobs > 1 or options.scheduler is not None
    try:
        with closing(_perform(missing, jobs, options)) as stream:
            for run, row in stream:
                finished[run.key] = row = _with_provenance(row, run, parallel)
                if store and row.is_measurement:  # an error's cause may lie outside its key
                    store.save(run.key, row)
                elif store and run.folder:  # so that --reuse cannot hide this failure
                    store.remove(run.key)
                yield from those_complete(run.key)
    except (KeyboardInterrupt, InputError):
        if store and finished and not options.fresh:
            flag = f" with {REUSE}" if any(run.folder for run in runs) else ""
            done = f"{len(finished)} of {len(distinct)} runs are stored in {results}"
            terminal.note(f"{done}; to go on, repeat the command{flag}")
            if older := passed_over - finished.keys():
                terminal.note(
                    f"that will also take {len(older)} of your runs from earlier commands"
                )
        raise


def _with_provenance(row: Row, run: Run, parallel: bool) -> Row:
    return replace(
        row,
        record=run.key.removesuffix(identity.HISTORY),
        environment=identity.environment_id(row.machine),
        parallel=parallel,
        measured_at=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        **identity.code(run)._asdict(),
    )


def _perform(
    runs: list[Run], jobs: int, options: Options
) -> Generator[tuple[Run, Row], None, None]:
    if not runs:
        return
    with terminal.RunProgress(len(runs)) as progress:
        if options.scheduler is None:
            stream = perform_locally(runs, min(jobs, len(runs)), progress.started)
        else:
            stream = perform_on_cluster(runs, options.scheduler, options.memory)
        with closing(stream):
            for run, row in stream:
                yield run, row
                progress.finished(run)
