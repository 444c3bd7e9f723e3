"""import-linter holds the imports. This holds the names, which it cannot see."""

import ast
import re

from extranewton.problems import FAMILIES
from extranewton.runners.config import bundled
from extranewton.runners.config.components import SOLVERS

ENGINE = "analysis commands config execution figures records report tables user_code"


def test_the_engine_names_no_experiment_solver_or_problem(repository):
    names = {*SOLVERS, *FAMILIES, *(path.stem for path in bundled.everything())}
    names.remove("gradient")  # also a method of every problem
    files = [
        file
        for folder in ENGINE.split()
        for file in (repository / "runners" / folder).rglob("*.py")
    ]
    # `__init__.py` has examples in its docstrings, and `migration.py` knows the earlier names.
    joins = ("cli.py", "__init__.py", "migration.py")
    files += [file for file in (repository / "runners").glob("*.py") if file.name not in joins]
    assert len(files) > 40
    for file in files:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str):
                words = set(re.findall(r"[\w-]+(?::[\w-]+)?", node.value))
                found = names & words
                assert not found, f"{file.name}, line {node.lineno}: {found}"
