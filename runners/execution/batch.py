"""Gets an outcome for every run: from the store where it can, by running it where it must."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path

from .. import terminal
from ..config.plan import Experiment, Run
from ..errors import InputError
from ..records.outcome import Outcome
from ..records.store import Store, key
from . import memory
from .cluster import perform_on_cluster
from .local import perform_locally
from .options import Options


def plan(experiments: Iterable[Experiment], options: Options) -> list[Run]:
    return select([run for experiment in experiments for run in experiment.runs], options)


def select(runs: list[Run], options: Options) -> list[Run]:
    """The runs within the size limit, set to the chosen oracle and threads."""
    chosen = [
        replace(run, oracle=options.oracle, threads=options.threads)
        for run in runs
        if options.max_size is None or (run.n or 0) <= options.max_size
    ]
    if not chosen:
        raise InputError(f"--max-size {options.max_size} leaves nothing to run")
    return chosen


@dataclass
class Batch:
    """After Ctrl-C, `finished` still holds what was done."""

    runs: list[Run]
    options: Options
    results: Path | None
    """The folder whose stored runs are used and added to. None does neither."""
    _outcomes: dict[str, Outcome] = field(default_factory=dict)

    @property
    def finished(self) -> list[tuple[Run, Outcome]]:
        return [(run, found) for run in self.runs if (found := self._outcomes.get(key(run)))]

    def complete(self) -> list[tuple[Run, Outcome]]:
        options = self.options
        store = Store(self.results, terminal.warn) if self.results else None
        distinct = {key(run): run for run in self.runs}
        if store and not options.fresh:
            loaded = {k: found for k, run in distinct.items() if (found := store.load(run))}
            self._outcomes.update(loaded)
        missing = [run for k, run in distinct.items() if k not in self._outcomes]
        if options.scheduler is None:
            memory.require_room(missing, options.jobs)
        terminal.note(f"{len(missing)} runs to do, {len(self._outcomes)} already stored")
        if missing:
            self._perform(missing, store)
        return self.finished

    def _perform(self, runs: list[Run], store: Store | None) -> None:
        scheduler, jobs = self.options.scheduler, self.options.jobs
        with terminal.RunProgress(len(runs)) as progress:
            if scheduler is None:
                stream = perform_locally(runs, min(jobs, len(runs)), progress.started)
            else:
                stream = perform_on_cluster(runs, scheduler)
            with closing(stream):
                for run, outcome in stream:
                    outcome = replace(outcome, parallel=jobs > 1 or scheduler is not None)
                    if store:
                        store.save(run, outcome)
                    self._outcomes[key(run)] = outcome
                    progress.finished(run)
