"""What a user asks of a race, and the command that asks it again."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from ..execution.batch import Options
from ..execution.resources import usable_cores

Names = str | Sequence[str] | None


@dataclass(frozen=True)
class Request:
    """The arguments of `extranewton.race`, not yet checked."""

    solvers: Sequence[Any]
    track: str = "standard"
    problems: Any = None
    min_size: int | None = None
    budget: float | str | None = None
    tolerance: float | None = None
    rivals: Names = None
    reference: str | None = None
    columns: Names = None
    cost: Names = None
    restart: bool = False
    rerun_rivals: bool = False
    show: str | None = None
    out: Path = Path("race")

    def command(self, options: Options) -> str:
        """For a shell, unless a solver is a Python object. It names no folder above this one."""
        own = vars(self)
        given = {f.name: own[f.name] for f in fields(self)[1:] if own[f.name] != f.default}
        given |= {"track": self.track, "max_size": options.max_size}
        given |= {"jobs": options.jobs or usable_cores()} if self.rerun_rivals else {}
        given = {name: _plain(value) for name, value in given.items() if value is not None}
        solvers = list(map(_plain, self.solvers))
        if not all(isinstance(each, str | Path) for each in self.solvers):
            named = [getattr(each, "__name__", None) or repr(each) for each in solvers]
            arguments = [*named, *(f"{name}={value!r}" for name, value in given.items())]
            return f"extranewton.race({', '.join(arguments)})"
        for name, value in given.items():
            solvers += [f"--{name.replace('_', '-')}", *[str(value)] * (value is not True)]
        return shlex.join(["extranewton", "race", *solvers])


def _plain(value: Any) -> Any:
    if isinstance(value, Path):
        path, here = value.absolute(), Path.cwd()
        return path.relative_to(here).as_posix() if path.is_relative_to(here) else path.name
    is_names = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
    return ",".join(value) if is_names else value
