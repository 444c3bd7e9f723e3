"""Extragradient Newton against hybrid over the seeds, by every measure."""

from statistics import median

from ..analysis.summaries import Pair, pairs_of, win_tie_loss
from ..records.rows import Row, grouped
from ..tables.layout import Table, Value
from .experiments import EXTRAGRADIENT, HYBRID, paper_table
from .minima import is_higher

MEASURES = {"iterations": "iterations", "Hessians": "nhev", "gradients": "njev", "values": "nfev"}


def leads_table(rows: list[Row]) -> Table | None:
    studied = [row for row in rows if paper_table(row, "seeds") and row.converged]
    by_table = {
        f"Table {paper_table(own[0], 'seeds')}": pairs_of(own, EXTRAGRADIENT, HYBRID)
        for own in grouped(studied, "experiment").values()
    }
    columns = {name: _measured(pairs) for name, pairs in by_table.items() if pairs}
    if not columns:
        return None
    lines: list[list[Value]] = [
        [measure, *(column[measure] for column in columns.values())]
        for measure in next(iter(columns.values()))
    ]
    note = "Over other seeds. A lead is hybrid's count over extragradient's, as a median."
    return Table.plain("leads.summary", ["extragradient against hybrid", *columns], lines, note)


def _measured(pairs: list[Pair]) -> dict[str, Value]:
    level = [(a, b) for a, b in pairs if not (is_higher(a, b) or is_higher(b, a))]
    ratios = {
        f"lead in {name}": median(max(b.cost(k), 1) / max(a.cost(k), 1) for a, b in pairs)
        for name, k in MEASURES.items()
    }
    return {
        "instances": len(pairs),
        "fewer : as many : more iterations": win_tie_loss(pairs),
        "the same, where both end at one value": win_tie_loss(level),
        "ends at a lower minimum": sum(is_higher(b, a) for a, b in pairs),
        "ends at a higher minimum": sum(is_higher(a, b) for a, b in pairs),
        "more iterations, but a lower minimum": sum(
            is_higher(b, a) and a.cost("iterations") > b.cost("iterations") for a, b in pairs
        ),
        **ratios,
    }
