"""Imports run one way, as the README says."""

import ast
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FLOORS = ["contract", "evaluation", "loop", "steps", "peers"]
STAGES = ["config", "records", "execution", "tables", "analysis", "figures", "report", "commands"]


def imports_under(folder):
    for file in (ROOT / folder).rglob("*.py"):
        package = ".".join(["extranewton", *file.relative_to(ROOT).parent.parts])
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.level:
                name = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{name}.{alias.name}".split(".")[1:3] for alias in node.names)


@pytest.mark.parametrize("floor", FLOORS)
def test_a_floor_of_solvers_imports_only_from_below(floor):
    allowed = [["solvers", below] for below in FLOORS[: FLOORS.index(floor) + 1]]
    assert all(target in allowed for target in imports_under(f"solvers/{floor}"))


def test_problems_know_only_the_contract():
    outside = {tuple(target) for target in imports_under("problems") if target[0] != "problems"}
    assert outside == {("solvers", "contract")}


@pytest.mark.parametrize("stage", STAGES[:-1])
def test_a_stage_of_runners_imports_no_later_one(stage):
    later = [["runners", name] for name in STAGES[STAGES.index(stage) + 1 :]]
    assert not [target for target in imports_under(f"runners/{stage}") if target in later]
