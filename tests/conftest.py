import csv
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from extranewton import solvers

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# The tests start some hundred processes, which start sooner with bytecode and no idle threads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

OUR_SOLVERS = [
    name for name in solvers.__all__ if isinstance(getattr(solvers, name), solvers.Solver)
]


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True, scope="session")
def a_cache_of_our_own(tmp_path_factory):
    os.environ["EXTRANEWTON_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(params=OUR_SOLVERS)
def solver(request):
    return getattr(solvers, request.param)


@pytest.fixture(params=[name for name in OUR_SOLVERS if name.endswith("newton")])
def newton_solver(request):
    return getattr(solvers, request.param)


@pytest.fixture
def repository():
    return Path(__file__).parents[1]


class Workspace:
    """A user's folder, with a space and an accent in its name, and the real command."""

    command = (sys.executable, "-P", "-m", "extranewton.runners")

    def __init__(self, path):
        self.path = path
        path.mkdir()

    def write(self, name, text):
        file = self.path / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
        return file

    def read(self, name):
        return (self.path / name).read_text(encoding="utf-8")

    def current(self, name="results/runs.csv"):
        return [row for row in self.rows(name) if row["current"] == "True"]

    def start(self, *arguments):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*self.command, *map(str, arguments)], cwd=self.path, **pipes)

    def run(self, *arguments, expect=0):
        process = self.start(*arguments)
        try:
            output = "".join(process.communicate(timeout=240))
        finally:
            process.kill()
        assert process.returncode == expect, output
        assert "Traceback" not in output, output
        return output

    def rows(self, name="results/runs.csv"):
        return list(csv.DictReader(self.read(name).splitlines()))


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "mes expériences")
