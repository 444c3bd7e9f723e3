"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from .execution.options import MOST_AT_ONCE


class OracleName(StrEnum):
    fast = "fast"
    dense = "dense"
    plain = "plain"


Configs = Annotated[list[Path], typer.Argument(metavar="CONFIG...", help="YAML experiments.")]
ConfigsOrPaper = Annotated[
    list[Path] | None, typer.Argument(metavar="[CONFIG]...", help="The paper's, if none is given.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Figures = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the figures.")]
MaxSize = Annotated[int | None, typer.Option(min=1, metavar="N", help="Leave out larger sizes.")]
Oracle = Annotated[
    OracleName, typer.Option(help="All structure; none, by Cholesky; or none, by eigenvalue.")
]
Threads = Annotated[
    int, typer.Option(min=1, max=MOST_AT_ONCE, metavar="N", help="BLAS threads per run.")
]
Jobs = Annotated[
    int, typer.Option(min=1, max=MOST_AT_ONCE, metavar="N", help="Runs at the same time.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Recompute the stored runs too.")]
Memory = Annotated[
    float | None, typer.Option(min=1e-3, metavar="GB", help="Assume this much free memory.")
]
Results = Annotated[Path, typer.Argument(metavar="[RESULTS]", help="A results folder.")]
