"""What a table or a plot says about how its times were taken, and why they may not compare."""

from ..records import Row, grouped, mixed_code, mixed_processors, varies
from .titles import joined, solver_title

ORACLE_WORDS = {
    "fast": "any shortcuts that the problem offers",
    "dense": "dense linear algebra",
    "plain": "dense linear algebra and eigenvalues",
}


def timing_note(rows: list[Row]) -> str:
    sizes = {oracle: {row.n or 0 for row in own} for oracle, own in grouped(rows, "oracle").items()}
    oracles = [
        f"with {ORACLE_WORDS.get(oracle, 'unknown code')} (the {oracle} oracle)"
        + (f" for N in {sorted(covered)}" if len(sizes) > 1 else "")
        for oracle, covered in sizes.items()
    ]
    counts = sorted({row.threads for row in rows})
    threads = "one thread" if counts == [1] else f"{' or '.join(map(str, counts))} threads"
    sentences = [f"Times are in seconds, on {threads}, {joined(oracles)}."]
    if (most := max(row.repeats for row in rows)) > 1:
        statistics = {"best" if row.net_time_s else "mean" for row in rows if row.repeats > 1}
        count = f"{'up to ' * varies(rows, 'repeats')}{most}"
        sentences.append(f"Each is the {' or '.join(sorted(statistics))} of {count} solves.")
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
    names = joined(map(solver_title, favoured)) if len(favoured) <= 4 else "some solvers"
    warning = (
        f"The times favour {names}, which can use the problem's structure in a way that the other "
        "solvers cannot. The dense oracle gives no solver such a shortcut."
    )
    return warning if favoured else ""


def with_caveats(note: str, rows: list[Row], has_times: bool = True) -> str:
    of_times = [unequal_shortcuts(rows), mixed_processors(rows)] if has_times else []
    return " ".join(filter(None, [note, mixed_code(rows), *of_times]))


def time_label(label: str, rows: list[Row]) -> str:
    """For the axis of a plot."""
    unequal = "(only some solvers can use\nthe problem's structure)" * bool(unequal_shortcuts(rows))
    mixed = "(on different processors)" * bool(mixed_processors(rows))
    return "\n".join(filter(None, [label, unequal, mixed]))
