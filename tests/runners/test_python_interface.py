import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

from extranewton.problems import make_problem
from extranewton.runners import InputError, load, run
from extranewton.runners.user_code import loading

STUDY = {
    "problems": [
        {"name": "energy_norm", "sizes": [2], "sweep": {"mu": np.array([1e-4, 1e-2])}},
        "box2",
    ],
    "solvers": ["secant_newton", {"name": "heavy_ball", "sweep": {"momentum": (0.1, 0.5)}}],
}
BOWL = "class Bowl:\n    x0 = [1.0]\n    def value(self, x): return x @ x - {}"


@pytest.fixture
def here(workspace, monkeypatch):
    monkeypatch.chdir(workspace.path)
    return workspace


@pytest.mark.slow
def test_run_and_load_return_one_typed_frame(here):
    frame = run(STUDY, jobs=2, history=True)
    assert len(frame) == 9 and (frame["status"] == "converged").all()
    dtypes = frame.dtypes[["solver.momentum", "problem.mu", "solver.steps", "iterations"]]
    assert list(map(str, dtypes)) == ["float64", "float64", "Int64", "Int64"]
    (row,) = frame.query("`solver.momentum` == 0.5 and `problem.mu` == 1e-2").itertuples()
    assert make_problem("energy_norm", 2, mu=1e-2).value(row.x) == row.f
    assert len(row.history) == row.iterations and row.history["f"].iloc[-1] == row.f
    pd.testing.assert_frame_equal(load("results"), frame.drop(columns="history"))
    assert load("results", history=True)["history"][0].equals(frame["history"][0])
    shutil.rmtree("results/records")
    assert load("results")["x"].isna().all()


def test_a_format_1_folder_loads():
    frame = load(Path(__file__).parent / "format_1")
    assert frame["iterations"].tolist() == [82, 6] and frame["solver.sigma"].tolist() == [0.5, 0.05]


@pytest.mark.parametrize(
    ("config", "options", "message"),
    [
        (
            {"problem": "box2", "solvers": ["gradeint"]},
            {},
            r"config\['solvers'\]\[0\]\['name'\]: unknown",
        ),
        ({"problem": {"name": "box2", "params": {"form": len}}}, {}, "not plain data"),
        ({"problem": "box2", "solvers": [object()]}, {}, "must be a function"),
        ("absent.yaml", {}, "cannot be read"),
        (3, {}, "must be a path"),
        (STUDY, {"jobs": 0}, "jobs must be"),
        (STUDY, {"oracle": "quick"}, "oracle"),
    ],
)
def test_bad_input_raises(here, config, options, message):
    with pytest.raises(InputError, match=message):
        run(config, **options)
    with pytest.raises(InputError, match="holds no runs"):
        load("results")


@pytest.mark.slow
def test_a_session_sees_edits_and_is_left_as_it_was(here):
    with loading.session():  # its end clears whatever an earlier test has left loaded
        pass
    before = list(sys.path), sys.dont_write_bytecode
    here.write("bowl.py", "from helper import Bowl")
    for depth in (1, 2):
        here.write("helper.py", BOWL.format(depth))
        assert run({"problem": "bowl.py:Bowl", "solvers": "gradient"})["f"].round().tolist() == [
            -depth
        ]
    assert (sys.path, sys.dont_write_bytecode) == before and "helper" not in sys.modules


CELL = """
from extranewton.runners import run
box = {"name": "box2", "params": {"form": "s2mpj"}}
frame = run({"problem": box, "solvers": ["gradient", "nesterov"]}, jobs=2)
print(frame["iterations"].tolist())
"""


@pytest.mark.slow
def test_a_script_needs_no_main_guard(here):
    done = subprocess.run(
        [sys.executable, here.write("script.py", CELL)], capture_output=True, text=True
    )
    assert done.stdout == "[82, 72]\n", done.stderr


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Proactor event loop")  # from zmq, on Windows
def test_in_a_real_jupyter_kernel(here, monkeypatch):
    for variable in ("JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(variable, str(here.path / "jupyter"))
    manager, client = start_new_kernel(cwd=here.path)
    messages = []
    try:
        replies = [
            client.execute_interactive(cell, timeout=120, output_hook=messages.append)["content"]
            for cell in (CELL, "run({})", "print(len(frame))")
        ]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert [reply.get("ename") for reply in replies] == [None, "InputError", None]
    printed = [m["content"]["text"] for m in messages if m["content"].get("name") == "stdout"]
    assert "".join(printed) == "[82, 72]\n2\n"


def test_a_second_unnamed_dict_warns_and_says_how_to_keep_both(here, capsys):
    def messages(solver, **name):
        run({"problem": "box2", "solvers": solver, **name})
        return capsys.readouterr().err

    assert "warning" not in messages("gradient") + messages("gradient")
    assert re.search(r'warning: .*default name.*"name": .* to keep both', messages("nesterov"))
    assert "warning" not in messages("gradient", name="other")
    assert load("results")["solver"].tolist() == ["gradient", "nesterov"]
