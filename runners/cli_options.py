"""The arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

Command = Callable[..., Any]

Configs = Annotated[list[Path], typer.Argument(metavar="CONFIG...", help="YAML experiments.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")]
Figures = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the figures.")]
Results = Annotated[Path, typer.Argument(metavar="[RESULTS]", help="A results folder.")]

RUN_OPTIONS: dict[str, tuple[Any, Any, str | None, str]] = {  # type, default, placeholder, help
    "max_size": (int | None, None, "N", "Leave out larger sizes."),
    "oracle": (
        str,
        "fast",
        "NAME",
        "fast uses each problem's structure; dense does not; plain also computes eigenvalues.",
    ),
    "threads": (int, 1, "N", "BLAS threads per run."),
    "jobs": (int, 1, "N", "Runs at the same time."),
    "scheduler": (str | None, None, "ADDRESS", "Run on a Dask cluster."),
    "fresh": (bool, False, None, "Recompute the stored runs too."),
    "memory": (float | None, None, "GB", "Assume this much free memory."),
}


def run_options(*without: str, **defaults: Any) -> Callable[[Command], Command]:
    """Gives a command the `RUN_OPTIONS`, except those named. It receives them as `options`."""
    added = {}
    for name, (kind, default, metavar, text) in RUN_OPTIONS.items():
        if name not in without:
            option = typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)
            bare = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY)
            default = defaults.get(name, default)
            added[name] = bare.replace(default=default, annotation=Annotated[kind, option])

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**given: Any) -> None:
            from .execution.batch import Options

            command(Options(**{name: given.pop(name) for name in added}), **given)

        _, *own = inspect.signature(command).parameters.values()
        parameters = [*own, *added.values()]
        vars(with_options)["__signature__"] = inspect.Signature(parameters)
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_options

    return decorate
