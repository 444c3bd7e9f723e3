"""Gets an outcome for every run: from the store where it can, by running it where it must."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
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
from ..records import Finished, Outcome, Row, Store, grouped, identity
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
    jobs: int = parameter(1, integer(1, MAX_PARALLEL))
    scheduler: str | None = parameter(None, optional(str))
    fresh: bool = parameter(False, boolean)
    reuse: bool = parameter(False, boolean)
    """Whether stored runs of a user's code are taken too."""
    memory: float | None = parameter(None, optional(POSITIVE))
    """Gigabytes, in place of what the machine reports as free."""

    def __post_init__(self) -> None:
        if self.jobs is None:  # as in a race
            object.__setattr__(self, "jobs", resources.usable_cores())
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
    runs: list[Run], options: Options, results: Path | None, rows: Iterable[Row] = ()
) -> Finished:
    """Uses and adds to the records in `results`, if given. `rows` stand in for missing records."""
    batches = by_experiment(runs, options, results, rows)
    outcomes = {id(run): outcome for batch in batches for run, outcome in batch}
    return [(run, outcomes[id(run)]) for run in runs]


def by_experiment(
    runs: list[Run], options: Options, results: Path | None, rows: Iterable[Row] = ()
) -> Generator[Finished, None, None]:
    """As `complete`, but yields each experiment's runs as soon as it has them all."""
    require_installed(run.solver.name for run in runs)
    store = Store(results, terminal.warn) if results else None
    origin = (results or Path()).resolve()
    keys = {id(run): identity.record(run, origin) for run in runs}
    distinct = {keys[id(run)]: run for run in runs}
    stored = reuse.stored(distinct, store, rows) if store and not options.fresh else {}
    # We cannot know what a user's code reads, so only the user can vouch for its stored runs.
    passed_over = {key for key in stored if distinct[key].folder and not options.reuse}
    taken = {key: outcome for key, outcome in stored.items() if key not in passed_over}
    outcomes = reuse.in_whole_groups(taken, runs, keys)
    missing = [run for key, run in distinct.items() if key not in outcomes]
    if options.scheduler is None:
        resources.require_room(missing, options.jobs, options.memory)
    resources.warn_if_slow(missing)
    if passed_over:
        advice = f"{REUSE} would take {len(passed_over)} of them from earlier commands"
        terminal.note(f"{len(missing)} runs to do, since your own code is solved again; {advice}")
    else:
        terminal.note(f"{len(missing)} runs to do, {len(outcomes)} already stored")

    experiments, warnings = grouped(runs, "experiment"), set()
    awaited = {k: {keys[id(run)] for run in own} - set(outcomes) for k, own in experiments.items()}

    def those_complete(latest: str | None) -> Iterator[Finished]:
        for name, own in list(awaited.items()):
            own -= {latest}
            if not own:
                del awaited[name]
                finished = [(run, outcomes[keys[id(run)]]) for run in experiments[name]]
                for warning in (each for _, outcome in finished for each in outcome.warnings):
                    if warning not in warnings:
                        warnings.add(warning)
                        terminal.warn(warning)
                yield finished

    yield from those_complete(None)
    parallel = options.jobs > 1 or options.scheduler is not None
    try:
        with closing(_perform(missing, options)) as stream:
            for run, outcome in stream:
                key = keys[id(run)]
                outcomes[key] = replace(outcome, record=key, parallel=parallel)
                if store and outcome.is_measurement:  # an error's cause may lie outside its key
                    store.save(outcomes[key])
                elif store and run.folder:  # so that --reuse cannot hide this failure
                    store.remove(key)
                yield from those_complete(key)
    except (KeyboardInterrupt, InputError):
        if store and outcomes and not options.fresh:
            flag = f" with {REUSE}" if any(run.folder for run in runs) else ""
            done = f"{len(outcomes)} of {len(distinct)} runs are stored in {results}"
            terminal.note(f"{done}; to go on, repeat the command{flag}")
            if older := passed_over - outcomes.keys():
                terminal.note(
                    f"that will also take {len(older)} of your runs from earlier commands"
                )
        raise


def _perform(runs: list[Run], options: Options) -> Generator[tuple[Run, Outcome], None, None]:
    if not runs:
        return
    with terminal.RunProgress(len(runs)) as progress:
        if options.scheduler is None:
            stream = perform_locally(runs, min(options.jobs, len(runs)), progress.started)
        else:
            stream = perform_on_cluster(runs, options.scheduler, options.memory)
        with closing(stream):
            for run, outcome in stream:
                yield run, outcome
                progress.finished(run)
