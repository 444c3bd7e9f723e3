"""What the plots read from a DataFrame of runs, whether that is ours or a user's selection."""

from functools import cache

import numpy as np
import pandas as pd

from ...solvers.contract.result import COUNTERS
from ..config.presentation import Label, check_math, with_math
from ..records.frame import LABELS
from . import style

SUMS = {"values": ["nfev"], "gradients": ["njev"], "hessians": ["nhev", "nhvp"]}
SUMS |= {"evaluations": list(COUNTERS)}


def column(frame: pd.DataFrame, name: str) -> pd.Series:
    """A cost or another number, of each run or of each iteration. It is NaN where it is missing."""
    if name in frame:
        return pd.to_numeric(frame[name], errors="coerce").astype(float)
    if name == "time":
        return column(frame, "net_time_s").fillna(column(frame, "time_s"))
    if name in SUMS:
        return pd.concat([column(frame, part) for part in SUMS[name]], axis=1).sum(
            axis=1, min_count=1
        )
    return pd.Series(np.nan, frame.index)


def has_iterations(runs: pd.DataFrame) -> pd.Series:
    """For each run, whether its solver's iterations are known. Without a callback they are not."""
    if "iterations_known" not in runs:
        return pd.Series(True, runs.index)
    return runs.groupby("solver").iterations_known.transform("all")


def numbered(runs: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    """Runs share a number if they agree in those of these columns that they have."""
    return runs.groupby([name for name in columns if name in runs], dropna=False).ngroup()


def styles_of(runs: pd.DataFrame) -> style.Styles:
    """By the labels of its solvers. A selection keeps the styles of the frame that it came from."""
    stored, present = runs.attrs.get(LABELS, {}), list(runs.solver.unique())
    labels = []
    for text in present:
        if text not in stored:
            labels.append(_with_any_math(text))
        else:
            labels.append(Label.of(text, **stored[text]) if stored[text] else text)
    styles = style.styles([*stored, *present])
    return {label: styles[label] for label in labels}


@cache
def _with_any_math(text: str) -> str:
    """A CSV file holds a `math_label` as plain text."""
    try:
        return with_math(text, text, check_math(text))
    except ValueError:
        return text
