"""What a table or a plot says about how its runs were made, and why they may not compare."""

from collections.abc import Collection

import numpy as np

from ..records import (
    MORE_THREADS,
    WALL_CLOCK,
    Row,
    grouped,
    mixed_code,
    mixed_processors,
    varies,
)
from .titles import joined, solver_title

ORACLE_WORDS = {
    "fast": "any shortcuts that the problem offers",
    "dense": "dense linear algebra",
    "plain": "dense linear algebra and eigenvalues",
}
TIME_CAVEATS = {  # for an axis, and for a note
    WALL_CLOCK: (
        "by the wall clock",
        "are by the wall clock, which also counts any delay by other programs",
    ),
    MORE_THREADS: ("on further threads", "were taken on more threads than the run allows"),
}


def rules_of(rows: list[Row]) -> str:
    """Which problems, and what counts as solving one."""
    count, shown = len(grouped(rows, "problem", "variant", "n")), rows[0].presentation
    problems = shown.problems.replace("problems", "problem", 1) if count == 1 else shown.problems
    return f"On {count} {problems}, {limits_of(rows[0])}."


def limits_of(row: Row) -> str:
    return limits(row.tolerance, row.presentation.budget, row.gap_tolerance)


def limits(tolerance: float, budget: int | None, gap_tolerance: float | None) -> str:
    number = np.format_float_scientific(gap_tolerance or tolerance, trim="-", exp_digits=1)
    test = f"to a gradient norm of {number}"
    if gap_tolerance:
        test = f"to a value at most {number} above the minimum"
    return f"{test}, within {budget:,} evaluations" if budget else test


def timing_note(rows: list[Row]) -> str:
    sizes = {oracle: {row.n or 0 for row in own} for oracle, own in grouped(rows, "oracle").items()}
    oracles = [
        f"with {ORACLE_WORDS.get(oracle, 'unknown code')} (the {oracle} oracle)"
        + (f" for N in {sorted(covered)}" if len(sizes) > 1 else "")
        for oracle, covered in sizes.items()
    ]
    counts = sorted({row.threads for row in rows})
    threads = "one thread" if counts == [1] else f"{' or '.join(map(str, counts))} threads"
    is_cpu_time = any(row.machine.get("time_caveats") == [] for row in rows)
    unit = "seconds of CPU time" if is_cpu_time else "seconds"
    sentences = [f"Times are in {unit}, on {threads}, {joined(oracles)}."]
    if (most := max(row.repeats for row in rows)) > 1:
        count = f"{'up to ' * varies(rows, 'repeats')}{most}"
        sentences.append(f"Each is estimated from {count} solves.")
    if any(row.parallel for row in rows):
        sentences.append("They were taken in parallel.")
    return with_caveats(" ".join(sentences), rows)


def unequal_shortcuts(rows: list[Row]) -> str:
    """Names the solvers that used the most of a problem's shortcuts, if others used fewer."""
    favoured: dict[str, None] = {}
    stepped = (row for row in rows if row.evaluations > 2)
    for own in grouped(stepped, "experiment", "instance").values():
        if varies(own, "shortcuts"):
            most = max(len(row.shortcuts.split()) for row in own)
            favoured |= {row.solver: None for row in own if len(row.shortcuts.split()) == most}
    names = _named(favoured)
    warning = (
        f"The times favour {names}, which can use the problem's structure in a way that the other "
        "solvers cannot. The dense oracle gives no solver such a shortcut."
    )
    return warning if favoured else ""


def _rows_with(caveat: str, rows: list[Row]) -> list[Row]:
    return [row for row in rows if row.time_s and caveat in row.machine.get("time_caveats", ())]


def doubts_about_times(rows: list[Row]) -> str:
    sentences = [mixed_processors(rows)]
    for caveat, (_, words) in TIME_CAVEATS.items():
        if affected := _rows_with(caveat, rows):
            solvers = grouped(affected, "solver")
            theirs = [row for row in rows if row.time_s and row.solver in solvers]
            which = "The times" if len(affected) == len(theirs) else "Some times"
            if len(solvers) < len(grouped(rows, "solver")):
                which += f" of {_named(solvers)}"
            sentences.append(f"{which} {words}.")
    return " ".join(filter(None, sentences))


def _named(solvers: Collection[str]) -> str:
    return joined(map(solver_title, solvers)) if len(solvers) <= 4 else "some solvers"


def with_caveats(note: str, rows: list[Row], has_times: bool = True) -> str:
    of_times = [unequal_shortcuts(rows), doubts_about_times(rows)] if has_times else []
    return " ".join(filter(None, [note, mixed_code(rows), *of_times]))


def time_label(label: str, rows: list[Row]) -> str:
    """For the axis of a plot."""
    unequal = "(only some solvers can use\nthe problem's structure)" * bool(unequal_shortcuts(rows))
    mixed = "(on different processors)" * bool(mixed_processors(rows))
    lines, timed = [label, unequal, mixed], [row for row in rows if row.time_s]
    for caveat, (words, _) in TIME_CAVEATS.items():
        if affected := _rows_with(caveat, rows):
            lines.append(f"({words})" if len(affected) == len(timed) else f"(partly {words})")
    return "\n".join(filter(None, lines))
