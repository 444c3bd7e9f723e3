"""Gets an outcome for every run: from the store where it can, by running it where it must."""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from .. import terminal
from ..config.plan import Experiment, Run
from ..errors import InputError
from ..records.outcome import WARNING, Outcome
from ..records.store import Store, key
from . import memory
from .cluster import perform_on_cluster
from .local import perform_locally
from .options import Options
from .turns import needs_another_turn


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
    runs: list[Run]
    options: Options
    results: Path | None
    """The folder whose stored runs are used and added to. None does neither."""
    _outcomes: dict[str, Outcome] = field(default_factory=dict)

    @cached_property
    def _keys(self) -> dict[int, str]:
        return {id(run): key(run) for run in self.runs}

    @property
    def finished(self) -> list[tuple[Run, Outcome]]:
        pairs = ((run, self._outcomes.get(self._keys[id(run)])) for run in self.runs)
        return [(run, outcome) for run, outcome in pairs if outcome]

    def complete(self) -> list[tuple[Run, Outcome]]:
        options = self.options
        store = Store(self.results, terminal.warn) if self.results else None
        distinct = {self._keys[id(run)]: run for run in self.runs}
        if store and not options.fresh:
            for k, run in distinct.items():
                if (found := store.reusable(k)) and not needs_another_turn(run, found):
                    self._outcomes[k] = found
        missing = [run for k, run in distinct.items() if k not in self._outcomes]
        if options.scheduler is None:
            memory.require_room(missing, options.jobs, options.memory)
        terminal.note(f"{len(missing)} runs to do, {len(self._outcomes)} already stored")
        try:
            if missing:
                self._perform(missing, store)
        except (KeyboardInterrupt, InputError):
            if store and self._outcomes:
                done = f"{len(self._outcomes)} of {len(distinct)} runs"
                terminal.note(f"{done} are stored in {self.results}; the same command goes on")
            raise
        advice = (
            outcome.message.partition(f"; {WARNING}")[2] for outcome in self._outcomes.values()
        )
        for each in dict.fromkeys(filter(None, advice)):
            terminal.warn(each)
        return self.finished

    def _perform(self, runs: list[Run], store: Store | None) -> None:
        scheduler, jobs = self.options.scheduler, self.options.jobs
        with terminal.RunProgress(len(runs)) as progress:
            if scheduler is None:
                stream = perform_locally(runs, min(jobs, len(runs)), progress.started)
            else:
                stream = perform_on_cluster(runs, scheduler, self.options.memory)
            with closing(stream):
                for run, outcome in stream:
                    outcome = replace(outcome, parallel=jobs > 1 or scheduler is not None)
                    if store:
                        store.save(self._keys[id(run)], outcome)
                    self._outcomes[self._keys[id(run)]] = outcome
                    progress.finished(run)
