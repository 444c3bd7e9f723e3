"""Which figures an experiment gets, going by what varies in it, and what each file is called."""

import itertools
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from ..analysis.scores import is_above
from ..config import SOLVERS, Run
from ..records import Row, grouped, varies
from ..records.frame import as_frame
from ..tables.layout import chosen_costs
from ..tables.titles import case_titles, short_names, solver_title
from . import convergence, profiles, sizes, style, sweeps
from .curves import has_gap
from .drawing import CaptionedFigure
from .sweeps import axes_of

KINDS = ("convergence", "profiles", "scaling", "sweeps")
MAX_VARIANTS = 6
MAX_HEAT_MAPS = 6


def traced_runs(runs: list[Run]) -> list[Run]:
    """Those of one experiment whose convergence is drawn.

    They are runs of their own, so that recording never touches a table's time.
    """
    variants = style.evenly(list(dict.fromkeys(run.variant for run in runs)), MAX_VARIANTS)
    labels = {run.label: run.solver.name for run in runs}
    one_each = list({method: label for label, method in reversed(labels.items())}.values())
    others = [label for label in labels if label not in one_each]
    drawn = {*one_each, *style.evenly(others, max(0, style.MAX_SOLVERS - len(one_each)))}
    chosen = (run for run in runs if run.variant in variants and run.label in drawn)
    return [replace(run, history=True) for run in chosen if not run.perturbation]


def convergence_figures(rows: list[Row]) -> Iterator[CaptionedFigure]:
    titles, stems = case_titles(rows), _stems(rows)
    traced = (row for row in rows if row.iterations and row.history)
    for (case, n), own in grouped(traced, "case", "n").items():
        costs = chosen_costs(rows) or ["iterations", "time"]
        figure = convergence.figure_of(own, costs, ["gap" if _is_about_gap(own) else "grad_norm"])
        caption = f"{titles[case]}, N = {n}. {convergence.caption(own)}"
        yield CaptionedFigure(f"{stems[case]}_convergence_n{n}", figure, caption, own)


def _is_about_gap(rows: list[Row]) -> bool:
    """If the minimum is known, unless the runs converge only to other local minima."""
    if any(row.f_star is None for row in rows):
        return False
    elsewhere = [is_above(row, row.f_star or 0) for row in rows if row.converged]
    if elsewhere and all(elsewhere) and not rows[0].gap_tolerance:
        return False
    return has_gap(as_frame(rows, history=True))


def _stems(rows: list[Row]) -> dict[str, str]:
    """By `case`, how the names of its files begin."""
    problems = short_names(row.problem for row in rows)
    stems = {}
    for case, (row, *_) in grouped(rows, "case").items():
        problem = problems[row.problem] if len(problems) > 1 else ""
        words = row.experiment, problem, row.variant.replace(" ", "_")
        stems[case] = "_".join(filter(None, words))
    return stems


def overview_figures(rows: list[Row], kinds: Collection[str] = KINDS) -> Iterator[CaptionedFigure]:
    """The plots of one experiment that need no history."""
    style.styles(row.solver for row in rows)  # now, so that they do not depend on the kinds chosen
    if "sweeps" in kinds:
        yield from sweep_figures(rows)
    if "profiles" in kinds and varies(rows, "problem", "variant", "seed", "start"):
        yield from profile_figures(rows)
    if "scaling" in kinds:
        yield from size_figures(rows)


def size_figures(
    rows: list[Row], published_count: Callable[[Row], int | None] = lambda row: None
) -> Iterator[CaptionedFigure]:
    name, titles, stems = rows[0].experiment, case_titles(rows), _stems(rows)
    only_rounding = varies(rows, "perturbation") and not varies(rows, "case", "seed", "start")
    if only_rounding:
        figure = sizes.spread(rows, published_count)
        yield CaptionedFigure(f"{name}_spread", figure, sizes.SPREAD_CAPTION)
        return
    cases = [own for own in grouped(rows, "case").values() if varies(own, "n")]
    for own in style.evenly(cases, MAX_VARIANTS):
        figure = sizes.scaling(own, titles[own[0].case])
        yield CaptionedFigure(f"{stems[own[0].case]}_scaling", figure, sizes.SCALING_CAPTION)


def profile_figures(rows: list[Row]) -> Iterator[CaptionedFigure]:
    for kind, caption in profiles.CAPTIONS.items():
        name = f"{rows[0].experiment}_{kind}_profiles"
        yield CaptionedFigure(name, profiles.profiles(rows, kind), caption)


def sweep_figures(rows: list[Row]) -> Iterator[CaptionedFigure]:
    name, axes = rows[0].experiment, axes_of(rows)
    titles, methods = case_titles(rows), short_names(row.method for row in rows)
    for axis, swept in axes.items():
        caption = sweeps.line_caption(axis, swept, rows)
        figure = sweeps.against(axis, swept, rows, titles)
        yield CaptionedFigure(f"{name}_sweep_{axis.owner}.{axis.name}", figure, caption)

    def heat_maps() -> Iterator[CaptionedFigure]:
        for first, second in itertools.combinations(axes, 2):
            along_second = set(map(id, axes[second]))
            along_both = (row for row in axes[first] if id(row) in along_second)
            for method, own in grouped(along_both, "method").items():
                stem = f"{name}_heatmap_{methods[method]}_{first.name}_{second.name}"
                title = solver_title(method) if method in SOLVERS else methods[method]
                figure = sweeps.heat_map(first, second, own, titles, title)
                yield CaptionedFigure(stem, figure, sweeps.MAP_CAPTION)

    yield from itertools.islice(heat_maps(), MAX_HEAT_MAPS)
