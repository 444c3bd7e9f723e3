from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import expit


class Logistic:
    def __init__(self, data: Path, ridge: float) -> None:
        cells = pd.read_csv(data, sep=None, engine="python", encoding="utf-8-sig")
        cells.columns = cells.columns.str.strip().str.lower()
        table = np.asarray_chkfinite(cells[["hours", "sleep", "passed"]], dtype=float)
        if not np.isin(table[:, -1], [0, 1]).all():
            raise ValueError("each label must be 0 or 1")
        features = table[:, :-1] - table[:, :-1].mean(axis=0)
        self.a, self.y = np.column_stack([np.ones(len(table)), features]), table[:, -1]
        self.ridge, self.x0 = ridge, np.zeros(self.a.shape[1])

    def value(self, w: np.ndarray) -> float:
        z = self.a @ w
        return float(np.mean(np.logaddexp(0, z) - self.y * z) + self.ridge * w @ w / 2)

    def gradient(self, w: np.ndarray) -> np.ndarray:
        return self.a.T @ (expit(self.a @ w) - self.y) / len(self.y) + self.ridge * w
