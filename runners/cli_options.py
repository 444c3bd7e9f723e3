"""Declares options, among them those that every command that runs solvers shares."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

Command = Callable[..., Any]


def option(placeholder: str | None, text: str, *flags: str, **further: Any) -> Any:
    return typer.Option(*flags, metavar=placeholder, help=text, **further)


def argument(placeholder: str, text: str | None = None) -> Any:
    return typer.Argument(metavar=placeholder, help=text)


ORACLE_HELP = (
    "In place of the config's. fast uses each problem's structure; dense does not; plain also "
    "computes eigenvalues."
)
REUSE_HELP = "Take stored runs of your code whose settings, source and !file data are unchanged."
RUN_OPTIONS: dict[str, tuple[Any, Any, str | None, str]] = {  # type, default, placeholder, help
    "max_size": (int | None, None, "N", "Leave out larger sizes."),
    "oracle": (str | None, None, "NAME", ORACLE_HELP),
    "threads": (int, 1, "N", "BLAS threads per run."),
    "jobs": (int, 1, "N", "Runs at the same time. By default 1, or all cores in check and races."),
    "scheduler": (str | None, None, "ADDRESS", "Run on a Dask cluster."),
    "fresh": (bool, False, None, "Solve the stored runs of built-in code again too."),
    "reuse": (bool, False, None, REUSE_HELP),
    "memory": (float | None, None, "GB", "Assume this much free memory."),
}


def running_command(app: typer.Typer, *without: str, **defaults: Any) -> Callable[[Command], Any]:
    """It receives the `RUN_OPTIONS`, except those named, as `options`. It returns its exit code."""
    added = {}
    for name, (kind, default, placeholder, text) in RUN_OPTIONS.items():
        if name not in without:
            own = option(placeholder, text, f"--{name.replace('_', '-')}")
            bare = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY)
            default = defaults.get(name, default)
            added[name] = bare.replace(default=default, annotation=Annotated[kind, own])

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**given: Any) -> None:
            from .execution.batch import Options

            options = Options(**{name: given.pop(name) for name in added})
            raise typer.Exit(command(options, **given))

        _, *own = inspect.signature(command).parameters.values()
        parameters = [*own, *added.values()]
        vars(with_options)["__signature__"] = inspect.Signature(parameters)
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        return app.command()(with_options)

    return decorate
