"""`check` fails for a mutation of the source, and never for the machine's sake."""

import json
import re
import shutil

import pytest

from extranewton.runners.config import bundled
from extranewton.runners.execution.kernels import fixing_variables

pytestmark = pytest.mark.slow

TABLE = "source/extranewton/configs/table2.yaml"
COUNTS = "results/counts.tsv"
GRADIENT = "problems/energy_norm.py", "return self._c * self.image"
LAST_BIT = *GRADIENT, "return np.nextafter(self._c * self.image, np.inf)"
WASTED_VALUE = (
    "solvers/first_order.py",
    "            x = driver.take(armijo(x,",
    "            x.at(x.x + 1).value\n            x = driver.take(armijo(x,",
)
WASTED_GRADIENT = *WASTED_VALUE[:2], WASTED_VALUE[2].replace(".value", ".gradient")
NEW_DEFAULT = (
    "solvers/first_order.py",
    "momentum: float = parameter(0.3",
    "momentum: float = parameter(0.4",
)
AT_SIZE_3 = "problems/energy_norm.py", "np.linspace(1, 100, n)", "np.linspace(1, 100 + (n == 3), n)"


class Clone:
    """A copy of the source, with Table 2 at a few sizes, one of them added, and its counts."""

    def __init__(self, workspace):
        self.workspace = workspace

    def mutate(self, file, old, new):
        text = self.workspace.read(name := f"source/extranewton/{file}")
        assert text.count(old) == 1
        self.workspace.write(name, text.replace(old, new))

    def run(self, command, *options, expect=0):
        arguments = TABLE, "--max-size=32", "--jobs=1", *options
        return self.workspace.run_process(command, *arguments, expect=expect)

    def forget_the_arithmetic(self):
        """As if the results came from a machine that rounds in another way."""
        text = self.workspace.read(COUNTS)
        self.workspace.write(COUNTS, re.sub(r"\w+\t1$", "abacus\t1", text, flags=re.MULTILINE))


@pytest.fixture
def clone(workspace, repository, monkeypatch):
    package = workspace.path / "source/extranewton"
    shutil.copytree(repository / "package", package)
    for folder in ("configs", "problems", "runners", "solvers"):
        shutil.copytree(repository / folder, package / folder)
    monkeypatch.setenv("PYTHONPATH", str(package.parent))
    workspace.write(TABLE, re.sub(r"\[2, 4.*\]", "[2, 3, 4, 8, 16, 32]", workspace.read(TABLE)))
    own = Clone(workspace)
    own.run("check", "--update")
    return own


def test_unchanged_code_passes_and_a_new_size_is_only_listed(clone):
    clone.mutate("configs/table2.yaml", "[2, 3,", "[2, 3, 5,")
    before = clone.workspace.read(COUNTS)
    output = clone.run("check")
    assert "30 runs were compared exactly" in output and "loosely" not in output
    assert output.count("\nnew table2: energy_norm n=5 ") + output.startswith("new") == 5
    assert clone.workspace.read(COUNTS) == before


@pytest.mark.parametrize(
    ("mutation", "failure"),
    [
        (LAST_BIT, r"n=\d+ \w+: (iterations|nfev) \d+ -> "),
        (WASTED_VALUE, r"n=2 gradient: nfev \d+ -> "),
        (AT_SIZE_3, r"n=3 gradient: iterations \d+ -> "),
    ],
    ids=["last bit", "wasted evaluation", "added size"],
)
def test_a_mutation_fails_until_it_is_accepted(clone, mutation, failure):
    clone.mutate(*mutation)
    output = clone.run("check", expect=1)
    assert re.search(f"FAILED table2: energy_norm {failure}", output)
    assert " 0 differ" in output  # the paper's counts alone would not have shown it
    assert re.search(f"moved table2: energy_norm {failure}", clone.run("check", "--update"))
    clone.run("check")


def test_code_that_leaves_the_paper_cannot_be_accepted(clone):
    clone.mutate(*NEW_DEFAULT)
    before = clone.workspace.read(COUNTS)
    assert re.search(r"FAILED table2 n=2 .*expected", clone.run("check", "--update", expect=1))
    assert "cannot be accepted" in clone.workspace.run_process("tables", "--max-size=2", expect=1)
    assert clone.workspace.read(COUNTS) == before
    clone.run("check", expect=1)


def test_a_new_parameter_of_a_problem_keeps_its_cells_covered(clone):
    clone.mutate(
        "problems/energy_norm.py",
        "    smallest_size = 2",
        "    scale: float = parameter(1.0, number(0))\n    smallest_size = 2",
    )
    assert "covers 25 of" in clone.run("check")


def test_a_solver_that_hangs_until_it_is_killed_fails(clone):
    clone.mutate("configs/table2.yaml", "seed: 47", "stall_limit: 1")
    clone.mutate(*WASTED_VALUE[:2], f"            __import__('time').sleep(60)\n{WASTED_VALUE[1]}")
    for options in ([], ["--update"]):
        output = clone.workspace.run_process("check", TABLE, "--max-size=2", *options, expect=1)
        assert "FAILED table2: energy_norm n=2 gradient" in output


def test_other_rounding_fails_nothing_and_is_reported(clone):
    clone.forget_the_arithmetic()
    clone.mutate(*LAST_BIT)
    output = " ".join(clone.run("check").split())
    assert "60 values: 24. Held only loosely" in output and "in the paper: 6." in output
    assert "abacus" in output and "--baseline baseline --strict" in output


def test_other_rounding_adds_its_own_lines_and_leaves_the_rest(clone):
    clone.forget_the_arithmetic()
    clone.mutate(*LAST_BIT)
    clone.mutate("configs/table2.yaml", "[2, 3,", "[2, 3, 5,")
    before = set(clone.workspace.read(COUNTS).splitlines())
    clone.run("check", "--update")
    after = set(clone.workspace.read(COUNTS).splitlines())
    assert before < after and len(after - before) == 5


@pytest.mark.parametrize("mutation", [WASTED_VALUE, WASTED_GRADIENT], ids=["value", "gradient"])
def test_other_rounding_excuses_no_wasted_evaluation(clone, mutation):
    clone.forget_the_arithmetic()
    clone.mutate(*mutation)
    assert "FAILED table2: energy_norm n=2 gradient: n" in clone.run("check", expect=1)


@pytest.mark.skipif(not fixing_variables(), reason="this is not x86-64 with AVX2")
def test_a_chosen_kernel_is_left_alone_and_changes_the_fingerprint(workspace, monkeypatch):
    def machines(*options):
        output = workspace.run_process("run", bundled.named("table4"), *options)
        assert "5 runs to do" in output
        found = json.loads(workspace.read("results/provenance.json"))["environments"]
        return found[workspace.current()[0]["environment"]]

    monkeypatch.delenv("OPENBLAS_CORETYPE", raising=False)
    fixed = machines()
    workspace.run_process("check", bundled.named("table4"), "--update")
    monkeypatch.setenv("OPENBLAS_CORETYPE", "Sandybridge")
    assert "Held only loosely" in workspace.run_process("check", bundled.named("table4"))
    chosen = machines()
    assert [own["blas"][0]["architecture"] for own in (fixed, chosen)] == ["Haswell", "Sandybridge"]
    assert fixed["arithmetic"] != chosen["arithmetic"]
