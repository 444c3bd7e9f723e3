"""`figures`."""

from pathlib import Path

from ..config.loading import load_all
from ..execution.batch import Batch, plan, select
from ..execution.options import Options
from ..figures import catalogue, style
from ..records import iterates
from .outcomes import name_failures


def save_all(figures: catalogue.Named, folder: Path) -> None:
    for name, figure in figures:
        print(style.save(figure, folder, name))


def figures(configs: list[Path] | None, out: Path, results: Path, options: Options) -> int:
    if configs:
        runs = catalogue.config_runs(plan(load_all(configs), options))
    else:
        runs = select(catalogue.paper_runs(), options)
    out.mkdir(parents=True, exist_ok=True)
    finished = Batch(runs, options, results).complete()
    if configs:
        for name in dict.fromkeys(run.experiment for run in runs):
            save_all(
                catalogue.config_figures([f for f in finished if f[0].experiment == name]), out
            )
    else:
        save_all(catalogue.paper_figures(finished), out)
        iterates.write(results, catalogue.figure2_iterates(finished))
    return name_failures(finished)
