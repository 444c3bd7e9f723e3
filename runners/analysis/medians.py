"""The median of several runs, for every table and plot.

It is the usual one. A failed run has an infinite cost, so the median is finite exactly if more than
half of the runs converged.
"""

from typing import Any

import numpy as np

from ..records import Row

LOW, HIGH = 0.1, 0.9
RANGE = "10th to 90th percentile"


def median(values: Any) -> Any:
    """Of a list, or of each column of an array."""
    return np.median(values, axis=0)


def median_and_range(values: Any) -> tuple[Any, Any, Any]:
    """The range is rounded outwards to values that occurred, which may be infinite."""
    low = np.quantile(values, LOW, axis=0, method="lower")
    high = np.quantile(values, HIGH, axis=0, method="higher")
    return median(values), low, high


def median_cost(rows: list[Row], measure: str) -> float:
    return float(median([row.cost(measure) for row in rows]))
