"""Runs the user's solvers, and those runs of the rivals that the stored counts do not settle."""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from .. import terminal
from ..commands.own_numbers import require_reported
from ..config import Run, require_installed
from ..errors import InputError
from ..execution.batch import Options, complete, plan
from ..execution.local import perform_locally
from ..records import ResultsFolder, Row, grouped, identity, versions
from . import stored
from .setup import Setup

TRIAL_PROBLEMS = 3


@dataclass(frozen=True)
class Race:
    setup: Setup
    rows: list[Row]
    """The entrants' and the rivals', with times only if all were run together."""
    finished: list[Row]
    """Those that were run here, as they came."""
    command: str


def run_race(setup: Setup, options: Options) -> Race:
    request, entrants = setup.request, setup.entrants
    if request.rerun_rivals:  # a stored run's time is from another day
        if options.reuse:
            raise InputError("--rerun-rivals times all solvers now, so it cannot go with --reuse")
        options = options.replace(fresh=True)
    settled, reason = _settled(setup)
    answered = {(row.problem, row.solver) for row in settled}
    unsettled = {
        (problem, rival) for problem in setup.problems for rival in setup.rivals
    } - answered
    experiment = setup.with_rivals({rival for _, rival in unsettled})
    require_installed(solver.name for solver in experiment.solvers.values())
    runs = [
        run
        for run in plan([experiment], options)
        if run.problem_name in setup.problems and (run.problem_name, run.label) not in answered
    ]
    if unsettled and not request.rerun_rivals:
        advice = "; to need fewer, choose some --rivals" * (len(unsettled) > 10 * len(setup.rivals))
        terminal.note(f"{len(unsettled):,} runs of the rivals are needed, since {reason}{advice}")

    folder, command = ResultsFolder(request.out), request.command(options)
    earlier = folder.prepare([]).rows
    tried = _try_out([run for run in runs if run.label in entrants])
    require_reported(setup.presentation, tried, list(setup.experiment.solvers.values()))
    finished = complete(runs, options, request.out, earlier)
    with folder.updated([experiment], finished, command):
        pass
    # From this command's own runs, since the folder keeps an old measurement in place of an error.
    require_reported(setup.presentation, finished)
    return Race(setup, as_shown(setup, finished + settled), finished, command)


def as_shown(setup: Setup, rows: list[Row]) -> list[Row]:
    """The lowest value counts every stored rival, so that `--rivals` cannot move it."""
    known = grouped(
        [*setup.known.rows, *(r for r in rows if r.solver in setup.entrants)], "instance"
    )
    lowest = {instance: min(row.cost("f") for row in own) for instance, own in known.items()}
    times: Any = {} if setup.request.rerun_rivals else dict.fromkeys(["time_s", "net_time_s"])
    order = {label: k for k, label in enumerate([*setup.entrants, *setup.rivals])}
    return [
        replace(row, presentation=setup.presentation, lowest_f=lowest[row.instance], **times)
        for row in sorted(rows, key=lambda row: order[row.solver])
    ]


def _settled(setup: Setup) -> tuple[list[Row], str]:
    """The rivals' rows that follow from their stored ones, and why any others do not."""
    then, now, provenance = setup.whole.config, setup.experiment.config, setup.known.provenance
    if setup.request.rerun_rivals:
        return [], ""
    if provenance["rules"] != identity.rules(setup.whole):
        return [], f"{setup.track.config}.yaml has changed since their counts were stored"
    if now.tolerance != then.tolerance:
        return [], f"their stored counts are for a tolerance of {then.tolerance:g}"
    ours = versions(("optiprofiler",))["optiprofiler"]
    if ours != (theirs := provenance["environments"][0]["versions"]["optiprofiler"]):
        advice = "add --rerun-rivals to run the rivals here"
        terminal.warn(f"the rivals had the problems of optiprofiler {theirs}, not {ours}; {advice}")
    assert then.max_evaluations and now.max_evaluations
    rows = (
        stored.under_budget(row, then.max_evaluations, now.max_evaluations)
        for row in setup.known.rows
        if row.problem in setup.problems and row.solver in setup.rivals
    )
    return list(filter(None, rows)), "their stored counts do not say how they end on this budget"


def _try_out(runs: list[Run]) -> list[Row]:
    """A solver that raises on each of the first problems has a fault, so say so at once."""
    by_label = grouped(sorted(runs, key=lambda run: run.n or 0), "label")
    trials = [run for own in by_label.values() for run in own[:TRIAL_PROBLEMS]]
    with closing(perform_locally(trials, 1, lambda run: None)) as stream:
        finished = [row for _, row in stream]
    for label, rows in grouped(finished, "solver").items():
        if not any(row.is_measurement for row in rows):
            first = rows[0]
            raise InputError(
                f"{label} failed on each of the first {len(rows)} problems. On {first.problem}: "
                f"{first.message}\n{first.frames}".rstrip()
            )
    return finished
