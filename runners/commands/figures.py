"""`figures CONFIG`."""

import shlex
from collections.abc import Iterator
from pathlib import Path

from .. import terminal
from ..config import load_all
from ..config.values import chosen
from ..errors import InputError
from ..execution.batch import Options, complete, plan
from ..figures import catalogue
from ..figures.drawing import CaptionedFigure, save_all
from ..records import ResultsFolder, Row, grouped, measure_of, varies
from ..records.rows import not_repeatable
from ..tables.layout import chosen_costs
from ..tables.titles import joined
from .printing import Study, report_failures
from .run import run_and_store


def figures(
    configs: list[Path], out: Path, results: Path, only: str | None, options: Options, study: Study
) -> int:
    """It stores the runs too, so that `report` can follow."""
    try:
        kinds = chosen("--only", catalogue.KINDS if only is None else only, catalogue.KINDS)
    except ValueError as error:
        raise InputError(str(error)) from None
    experiments = load_all(configs)
    runs = plan(experiments, options)
    out.mkdir(parents=True, exist_ok=True)
    finished, shown = run_and_store(experiments, runs, results, options, study)
    by_experiment = grouped(shown, "experiment")

    def every_figure() -> Iterator[CaptionedFigure]:
        for name, own in by_experiment.items():
            _warn_of_missing_costs(own)
            yield from catalogue.overview_figures(own, kinds)
            if "convergence" in kinds:
                traced = catalogue.traced_runs([run for run in runs if run.experiment == name])
                terminal.note(f"{name}: recording each iteration, apart from the timed runs")
                histories = _agreeing(complete(traced, options, results), own)
                yield from catalogue.convergence_figures(histories)

    if not save_all(every_figure(), out):
        terminal.warn("nothing is drawn, since no run has what these plots need")
    for name in by_experiment if varies(ResultsFolder(results).read().rows, "experiment") else ():
        command = shlex.join(["extranewton", "report", str(results), "--only", name])
        terminal.note(f"for a page about it alone: {command}")
    return report_failures(finished)


def _warn_of_missing_costs(rows: list[Row]) -> None:
    for cost in chosen_costs(rows):
        reporting = {row.solver for row in rows if row.is_known(measure_of(cost))}
        if missing := [solver for solver in grouped(rows, "solver") if solver not in reporting]:
            terminal.warn(f"no value for {cost}, and so no curve: {joined(missing)}")


def _agreeing(traced: list[Row], shown: list[Row]) -> list[Row]:
    """A curve must show the run that the table shows."""
    by_identity = {row.identity: row for row in shown}
    agreeing, differing = [], []
    for row in traced:
        if (in_table := by_identity.get(row.identity, row)).is_repeated_by(row):
            agreeing.append(in_table.with_history_of(row))
        else:
            differing.append(row)
    if differing:
        terminal.warn(not_repeatable(differing))
    return agreeing
