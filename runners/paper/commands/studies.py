"""`studies`."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ...commands.printing import print_tables, report_errors
from ...commands.storing import load_bundled, run_and_store
from ...config import bundled
from ...execution.batch import complete, plan
from ...execution.instances import build_problem, start_of
from ...execution.options import Options
from ...figures import catalogue
from ...figures.drawing import CaptionedFigure, save_all
from ...records.outcome import Finished
from ...records.rows import grouped, make_row, rows_of
from ...tables.formats import as_text, write_table
from ..experiments import EXTRAGRADIENT, HYBRID, kind_of
from ..fallback import fallback_table
from ..figures import box
from ..rounding import rounding_table
from ..seeds import leads_table
from ..study import STUDY


def studies(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled(bundled.matching("studies/*"))
    runs = plan(experiments, options)
    rows, finished, _ = run_and_store(experiments, runs, out, options, STUDY, reuse_rows=True)
    print_tables(rows, out, STUDY)
    for table in filter(None, (fallback_table(rows), leads_table(rows), rounding_table(rows))):
        write_table(out, table)
        print(as_text(table))
    for name, own in grouped(rows, "experiment").items():
        if kind_of(name) in ("seeds", "rounding"):
            save_all(catalogue.size_figures(own, STUDY.references), figures)
        elif name == "gaps_sigma":
            save_all(catalogue.sweep_figures(own), figures)
    save_all(_box_figures(finished, out, options), figures)
    return report_errors(finished)


def _box_figures(finished: Finished, out: Path, options: Options) -> Iterator[CaptionedFigure]:
    box_runs = (run for run, _ in finished if run.experiment == "fallback_table4")
    newton_runs = [replace(r, history=True) for r in box_runs if r.label in (EXTRAGRADIENT, HYBRID)]
    if newton_runs:
        traced = complete(newton_runs, options, out)
        yield CaptionedFigure("gaps_paths", box.paths(traced), box.PATHS_CAPTION, rows_of(traced))
    mapped = [pair for pair in finished if pair[0].experiment == "gaps_starts"]
    mapped = [pair for pair in mapped if pair[0].variant == "map"]
    if mapped:
        starts = [(start_of(run, build_problem(run)), make_row(run, own)) for run, own in mapped]
        yield CaptionedFigure("gaps_starts", box.starts_map(starts), box.STARTS_CAPTION)
