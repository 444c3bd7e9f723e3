"""Refuses a size that cannot fit, before anything is drawn or allocated."""

import heapq

from ..config.components import family_of, solver_of
from ..config.plan import Run
from ..errors import InputError
from .resources import free_memory

MAX_UNCHECKED_SIZE = 1000


def needed(run: Run) -> int:
    if run.n is None or run.n <= MAX_UNCHECKED_SIZE:
        return 0
    matrices = solver_of(run.solver).dense_matrices(run.oracle)
    return family_of(run.problem).memory(run.n) + matrices * 8 * run.n**2


def require_room(runs: list[Run], jobs: int = 1, limit_gb: float | None = None) -> None:
    largest = heapq.nlargest(jobs, ((needed(run), run) for run in runs), key=lambda pair: pair[0])
    total = sum(amount for amount, _ in largest)
    if total == 0 or total <= (room := 1e9 * limit_gb if limit_gb else free_memory()):
        return
    amount, run = largest[0]
    if amount > room:
        advice = "remove that size, or leave it out with --max-size"
        need = f"{run} would need about {_gigabytes(amount)} of memory"
    else:
        advice = "use fewer --jobs"
        need = f"{jobs} runs like {run} would need about {_gigabytes(total)} of memory"
    raise InputError(f"{need}, and {_gigabytes(room)} is available; {advice}, or set --memory")


def _gigabytes(amount: float) -> str:
    return f"{amount / 1e9:,.1f} GB"
