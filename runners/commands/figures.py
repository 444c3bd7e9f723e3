"""`figures`."""

import shlex
from pathlib import Path

from .. import terminal
from ..config import bundled
from ..config.loading import load_all
from ..execution.batch import Batch, plan, select
from ..execution.options import Options
from ..figures import catalogue, paper
from ..figures.drawing import save_all
from ..records import iterates
from ..records.folder import ResultsFolder
from ..records.rows import grouped
from .outcomes import name_failures
from .publishing import load_bundled, run_and_publish


def figures(configs: list[Path] | None, out: Path, results: Path, options: Options) -> int:
    return (
        _of_configs(configs, out, results, options) if configs else _of_paper(out, results, options)
    )


def _of_paper(out: Path, results: Path, options: Options) -> int:
    every_run = paper.paper_runs(load_bundled([bundled.named(name) for name in paper.SIZES]))
    runs = select(every_run, options)
    if len(runs) < len(every_run):
        terminal.note(f"leaving out the figures of sizes above {options.max_size}")
    out.mkdir(parents=True, exist_ok=True)
    finished = Batch(runs, options, results).complete()
    save_all(paper.paper_figures(finished), out)
    iterates.write(results, paper.figure2_iterates(finished))
    return name_failures(finished)


def _of_configs(configs: list[Path], out: Path, results: Path, options: Options) -> int:
    """It publishes the runs too, so that `report` can follow."""
    experiments = load_all(configs)
    runs = plan(experiments, options)
    out.mkdir(parents=True, exist_ok=True)
    rows, finished = run_and_publish(experiments, runs, results, options)
    for name, own in grouped(rows, "experiment").items():
        traced = catalogue.traced_runs([run for run in runs if run.experiment == name])
        save_all(catalogue.convergence_figures(Batch(traced, options, results).complete()), out)
        save_all(catalogue.overviews(own, even_one_size=True), out)
        if len(grouped(ResultsFolder(results).rows(), "experiment")) > 1:
            command = shlex.join(["extranewton", "report", str(results), "--only", name])
            terminal.note(f"for a page about it alone: {command}")
    return name_failures(finished)
