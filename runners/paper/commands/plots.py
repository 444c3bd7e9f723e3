"""`figures`, `studies` and `theory`: the paper's commands that draw, and so need Matplotlib."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ... import terminal
from ...commands.printing import print_remarks, report_errors, report_failures
from ...commands.run import prepare, run_and_store, store
from ...config import Run, bundled, load_bundled
from ...execution.batch import Options, complete, plan, select
from ...execution.prepared import build_problem, start_of
from ...figures import catalogue
from ...figures.drawing import CaptionedFigure, save_all
from ...records import Row, grouped
from ...tables.formats import as_text, write_table
from ...tables.titles import joined
from .. import iterates
from .. import theory as analysis
from ..comparison import published_count
from ..experiments import EXTRAGRADIENT, FIGURE_SIZES, HYBRID, configs, kind_of
from ..figures import box, numbered
from ..figures.theory import drawing
from ..study import STUDY
from ..summaries import fallback_table, leads_table, rounding_table
from .tables import as_table_run, can_extend


def figures(out: Path, results: Path, options: Options) -> int:
    """Draws the tables' own runs, and stores any that they still lack."""
    experiments = load_bundled([bundled.named(name) for name in FIGURE_SIZES])
    every_run = numbered.paper_runs(experiments)
    runs = select(every_run, options)
    if len(runs) < len(every_run):
        terminal.note(f"leaving out the figures of sizes above {options.max_size}")
    out.mkdir(parents=True, exist_ok=True)
    tables = {each.name: each for each in experiments if kind_of(each.name) == "table"}
    if others := [name for name, each in tables.items() if not can_extend(results, each, options)]:
        terminal.warn(
            f"{results} has {joined(others)} from another oracle, config or release. They stay as "
            "they are, so the report will leave out their figures until you run `tables` again"
        )
    extended = [each for name, each in tables.items() if name not in others]
    stored = prepare(extended, runs, results, STUDY)
    runs = [as_table_run(run) if run.experiment in tables else run for run in runs]
    finished = complete(runs, options, results, stored.rows)
    if any(row.is_measurement and row.history is None for row in finished):
        terminal.note("the tables have newer times than the stored histories, so those are redone")
        finished = complete(runs, options.replace(fresh=True, reuse=False), results)
    if of_tables := [row for row in finished if row.experiment in tables.keys() - others]:
        store(extended, of_tables, results, STUDY)
    save_all(numbered.paper_figures(finished), out)
    iterates.write(results, numbered.figure2_iterates(finished))
    return report_failures(finished)


def studies(out: Path, figures: Path, options: Options) -> int:
    experiments = load_bundled(bundled.matching("studies/*"))
    runs = plan(experiments, options)
    finished, rows = run_and_store(
        experiments, runs, out, options, STUDY, prints_tables=True, reuse_rows=True
    )
    print_remarks(rows, out, STUDY)
    for table in filter(None, (fallback_table(rows), leads_table(rows), rounding_table(rows))):
        write_table(out, table)
        print(as_text(table))
    for name, own in grouped(rows, "experiment").items():
        if kind_of(name) in ("seeds", "rounding"):
            save_all(catalogue.size_figures(own, published_count), figures)
        elif name == "gaps_sigma":
            save_all(catalogue.sweep_figures(own), figures)
    save_all(_box_figures(runs, finished, out, options), figures)
    return report_errors(finished)


def _box_figures(
    runs: list[Run], finished: list[Row], out: Path, options: Options
) -> Iterator[CaptionedFigure]:
    box_runs = (run for run in runs if run.experiment == "fallback_table4")
    newton_runs = [replace(r, history=True) for r in box_runs if r.label in (EXTRAGRADIENT, HYBRID)]
    if newton_runs:
        traced = complete(newton_runs, options, out)
        yield CaptionedFigure("gaps_paths", box.paths(traced), box.PATHS_CAPTION, traced)
    on_map = "gaps_starts", "map"
    points = (start_of(r, build_problem(r)) for r in runs if (r.experiment, r.variant) == on_map)
    rows = (row for row in finished if (row.experiment, row.variant) == on_map)
    if starts := list(zip(points, rows, strict=True)):
        yield CaptionedFigure("gaps_starts", box.starts_map(starts), box.STARTS_CAPTION)


def theory(out: Path, figures: Path, options: Options) -> int:
    """Fails if a statement does. Runs that end at a limit are meant to."""
    experiments = load_bundled(configs("theory"))
    runs = plan(experiments, options)
    run_and_store(experiments, runs, out, options, STUDY)
    traced = complete([replace(run, history=True) for run in runs], options, out)
    if report_errors(traced):
        return 1
    judged = dict(analysis.judge(runs, traced))
    save_all(filter(None, (drawing(name, own) for name, own in judged.items())), figures)
    checks = [check for own in judged.values() for check in own]
    analysis.write_summary(out, checks)
    for check in checks:
        print(f"{check.statement}: {check.prediction}\n    {check.verdict}: {check.measured}")
    print(analysis.NO_PROOF)
    return int(any(check.verdict == "FAILS" for check in checks))
