from pathlib import Path

import numpy as np

CENTRE = float(Path(__file__).with_name("centre.txt").read_text())


def value(x):
    return float(np.sum((x - CENTRE) ** 2))


def halving(fun, x0, jac):
    for _ in range(30):
        x0 = x0 - jac(x0) / 4
    return x0
