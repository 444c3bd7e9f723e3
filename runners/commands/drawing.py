"""`figures`, `studies` and `cutest`: the commands that end in plots."""

from pathlib import Path

from ..analysis.fallback import fallback_table
from ..config import bundled
from ..config.loading import load_all
from ..errors import InputError
from ..execution.batch import Batch, plan, select
from ..execution.options import Options
from ..figures import catalogue, style
from ..records import iterates
from ..records.outcome import CRASHED
from ..records.rows import grouped
from ..tables.formats import as_text
from ..tables.publishing import write_table
from .running import name_breakdowns, name_failures, run_and_publish


def _save(figures: catalogue.Named, folder: Path) -> None:
    for name, figure in figures:
        print(style.save(figure, folder, name))


def figures(configs: list[Path] | None, out: Path, results: Path, options: Options) -> int:
    if configs:
        runs = catalogue.config_runs(plan(load_all(configs), options))
    elif options.max_size is None:
        runs = select(catalogue.paper_runs(), options)
    else:
        raise InputError("the paper's figures have fixed sizes; --max-size goes with a CONFIG")
    out.mkdir(parents=True, exist_ok=True)
    finished = Batch(runs, options, results).complete()
    if configs:
        for name in dict.fromkeys(run.experiment for run in runs):
            _save(catalogue.config_figures([f for f in finished if f[0].experiment == name]), out)
    else:
        _save(catalogue.paper_figures(finished), out)
        iterates.write(results, catalogue.figure2_iterates(finished))
    return name_failures(finished)


def studies(out: Path, figures_folder: Path, options: Options) -> int:
    experiments = load_all(bundled.studies())
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    if table := fallback_table(rows):
        write_table(out, table)
        print(as_text(table))
    for name, own in grouped(rows, "experiment").items():
        if name.startswith(("seeds", "rounding")):
            _save(catalogue.overviews(own), figures_folder)
    return name_breakdowns(finished)


def cutest(out: Path, figures_folder: Path, options: Options) -> int:
    experiments = load_all([bundled.named("cutest")])
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    _save(catalogue.overviews(rows), figures_folder)
    # SciPy's methods raise on some of these problems, which is one way to lose the race.
    return name_failures([pair for pair in finished if pair[1].status == CRASHED])
