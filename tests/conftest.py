import contextlib
import csv
import io
import os
import re
import signal
import subprocess
import sys
import textwrap
from collections import Counter
from dataclasses import replace
from html.parser import HTMLParser
from importlib.util import find_spec
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from extranewton import solvers
from extranewton.runners import cli
from extranewton.runners.execution.measure import measure
from extranewton.runners.execution.supervisor import Supervisor
from extranewton.runners.records.folder import ResultsFolder
from extranewton.runners.user_code import loading as user_code
from extranewton.solvers.peers import PEERS

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# Worker processes start sooner with bytecode and no idle threads.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ["OPENBLAS_NUM_THREADS"] = "1"
# A background shell ignores Ctrl-C, and the commands that the tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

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
def needs():
    """Skips the test where one of these solvers, or JAX, cannot be installed."""

    def skip_without(*names):
        if "jax" in names and not find_spec("jax"):
            pytest.skip("JAX has no wheel for this system")
        for peer in filter(None, map(PEERS.get, names)):
            if peer.module in ("galahad", "pycgdescent") and not find_spec(peer.module):
                pytest.skip(f"{peer.distribution} has no wheel for this system")

    return skip_without


@pytest.fixture
def repository():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def row():
    """Makes a row of `runs.csv`: gradient descent on Box, but for the given columns."""
    template = ResultsFolder(Path(__file__).parent / "runners/format_1").read().rows[0]

    def make(**columns):
        return replace(template, **{"net_time_s": columns.get("time_s", template.time_s)} | columns)

    return make


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.html, self.tags, self.links, self.text = html, [], [], ""
        self.feed(html)
        for tag, closed in Counter(re.findall(r"</(\w+)>", html)).items():
            assert self.tags.count(tag) == closed, f"<{tag}> is not opened as often as it is closed"

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def perform_built_ins_here(supervisor, run, in_a_worker=Supervisor.perform):
    """Unlike a worker, this process has other threads, which would decide the clock by chance."""
    if run.folder:
        return in_a_worker(supervisor, run)
    row = measure(run)
    return replace(row, solve_times=[each._replace(caveats=()) for each in row.solve_times])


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
        """In this process, which saves the imports. Only users' code gets a worker process."""
        output = io.StringIO()
        with (
            contextlib.chdir(self.path),
            contextlib.redirect_stdout(output),
            contextlib.redirect_stderr(output),
            mock.patch.dict(os.environ),
            mock.patch.object(sys, "argv", ["extranewton", *map(str, arguments)]),
            mock.patch.object(signal, "signal"),
            mock.patch.object(Supervisor, "perform", perform_built_ins_here),
            user_code.session(),
            pytest.raises(SystemExit) as ended,
        ):
            cli.main()
        assert (ended.value.code or 0) == expect, output.getvalue()
        return output.getvalue()

    def run_process(self, *arguments, expect=0):
        process = self.start(*arguments)
        try:
            output = "".join(process.communicate(timeout=240))
        finally:
            process.kill()
        assert process.returncode == expect, output
        assert "Traceback" not in output, output
        return output

    def rows(self, name="results/runs.csv"):
        return list(csv.DictReader(io.StringIO(self.read(name))))

    def page(self, name="results/report.html"):
        return Page(self.read(name))


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path / "mes expériences")
