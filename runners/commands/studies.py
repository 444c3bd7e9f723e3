"""`studies`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ..analysis.fallback import fallback_table
from ..analysis.leads import EXTRAGRADIENT, HYBRID, leads_table
from ..analysis.rounding import rounding_table
from ..config import bundled
from ..execution.batch import Batch, plan
from ..execution.instances import problem_of, start_of
from ..execution.options import Options
from ..figures import box, catalogue
from ..figures.drawing import Drawing, save_all
from ..records.outcome import Finished
from ..records.rows import grouped, make_row
from ..tables.formats import as_text, write_table
from .outcomes import name_breakdowns, show
from .publishing import load_bundled, run_and_publish


def studies(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled(bundled.studies())
    rows, finished = run_and_publish(experiments, plan(experiments, options), out, options)
    show(rows, out)
    for table in filter(None, (fallback_table(rows), leads_table(rows), rounding_table(rows))):
        write_table(out, table)
        print(as_text(table))
    for name, own in grouped(rows, "experiment").items():
        if name.startswith(("seeds", "rounding")):
            save_all(catalogue.size_figures(own), figures)
        elif name == "gaps_sigma":
            save_all(catalogue.sweep_figures(own), figures)
    save_all(_box_figures(finished, out, options), figures)
    return name_breakdowns(finished)


def _box_figures(finished: Finished, out: Path, options: Options) -> Iterator[Drawing]:
    papers = [
        replace(run, history=True)
        for run, _ in finished
        if run.experiment == "fallback_table4" and run.label in (EXTRAGRADIENT, HYBRID)
    ]
    if papers:
        traced = Batch(papers, options, out).complete()
        yield Drawing(
            "gaps_paths", box.paths(traced), box.PATHS_CAPTION, [make_row(*pair) for pair in traced]
        )
    mapped = [
        pair for pair in finished if (pair[0].experiment, pair[0].variant) == ("gaps_starts", "map")
    ]
    if mapped:
        starts = [
            (start_of(run, problem_of(run)), make_row(run, outcome)) for run, outcome in mapped
        ]
        yield Drawing("gaps_starts", box.starts_map(starts), box.STARTS_CAPTION)
