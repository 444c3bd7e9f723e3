"""How some rows were made, and warnings if they are shown together but were not made alike."""

from collections.abc import Iterable

from .environment import in_words
from .grouping import grouped
from .rows import Row


def mixed_code(rows: Iterable[Row]) -> str:
    """Two solvers have different code anyway, so each part is compared only with itself."""

    def shared(row: Row) -> object:
        versions = row.machine.get("versions", {})
        return row.measuring_code, *map(versions.get, ("numpy", "scipy"))

    rows = [row for row in rows if row.machine]
    counts = [len(grouped(rows, shared))]
    counts += (len(grouped(own, "solver_code")) for own in grouped(rows, "method").values())
    by_family = grouped(rows, lambda row: row.family or row.problem)
    counts += (len(grouped(own, "problem_code")) for own in by_family.values())
    advice = "rerun without --max-size to renew them all"
    warning = f"These rows mix {max(counts)} versions of the code; {advice}."
    return warning if max(counts) > 1 else ""


def mixed_processors(rows: Iterable[Row]) -> str:
    names = dict.fromkeys(row.machine["cpu"] for row in rows if row.time_s and row.machine)
    warning = (
        f"The times come from different processors, {' and '.join(names)}, so they cannot be "
        "compared; to take them all on one, rerun with --fresh."
    )
    return warning if len(names) > 1 else ""


def machines(rows: Iterable[Row]) -> list[str]:
    """The environments behind these rows, in words."""
    described = {row.environment: row.machine for row in rows if row.machine}
    return list(map(in_words, described.values()))
