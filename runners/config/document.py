"""A config as plain data, which can say where an error lies."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...solvers.contract.names import ParameterError, canonical
from ..errors import InputError

MAX_DEPTH = 20

Location = tuple[str | int, ...]


class Document(ABC):
    data: Any
    folder: Path
    """Where the config's code and data files are looked for."""
    objects: Mapping[tuple[str, str], Any] = {}
    """The Python objects that names in `data` stand for, by their role and that name."""

    @abstractmethod
    def error(self, location: Location, message: str) -> InputError: ...

    @contextmanager
    def errors_at(self, *location: str | int, swept: Collection[str] = ()) -> Iterator[None]:
        """A parameter that is `swept` stands under `sweep`, and not under `params`."""
        try:
            yield
        except InputError:
            raise
        except ParameterError as error:
            if canonical(error.name) in map(canonical, swept):
                location = (*location[:-1], "sweep")
            raise self.error((*location, error.name), str(error)) from None
        except (ValueError, TypeError) as error:
            raise self.error(location, str(error)) from None
