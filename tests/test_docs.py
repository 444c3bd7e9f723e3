import doctest
import importlib
import inspect
import re
from collections.abc import Mapping

import pytest
import yaml

import extranewton
from extranewton import solvers
from extranewton.problems import FAMILIES

FUNCTIONS = [
    extranewton.make_problem,
    extranewton.run,
    extranewton.load,
    extranewton.race,
    solvers.armijo,
    solvers.NewtonWith,
]
METHODS = [each for each in vars(solvers).values() if isinstance(each, solvers.Solver)]


def name_of(documented):
    return getattr(documented, "__name__", type(documented).__name__)


@pytest.mark.parametrize("documented", [*FUNCTIONS, *METHODS, *FAMILIES.values()], ids=name_of)
def test_help_gives_every_section_and_every_parameter(documented):
    text = inspect.getdoc(documented)
    is_function = inspect.isfunction(documented)
    parameters = (
        inspect.signature(documented).parameters
        if is_function
        else getattr(documented, "parameters", {})
    )
    parameters = parameters if isinstance(parameters, Mapping) else {}
    for heading in ["Parameters"] * bool(parameters) + ["Returns", "References", "Examples"]:
        assert f"{heading}\n---" in text
    for name in parameters:
        assert re.search(rf"^[\w, *]*\b{name}\b[\w, ]*( :|$)", text, re.MULTILINE), name


def test_docstring_examples(repository, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for folder in ("package", "problems", "runners", "solvers"):
        for file in (repository / folder).rglob("*.py"):
            if ">>> " in file.read_text(encoding="utf-8"):
                parts = file.relative_to(repository).with_suffix("").parts
                name = ".".join(
                    ["extranewton", *(p for p in parts if p not in ("package", "__init__"))]
                )
                outcome = doctest.testmod(importlib.import_module(name))
                assert outcome.attempted > 0 and outcome.failed == 0, name


def test_the_citation_has_this_version(repository):
    citation = yaml.safe_load((repository / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == extranewton.__version__


@pytest.mark.parametrize(
    "page", ["README.md", "docs/minimising.md", "docs/solvers.md", "docs/extending.md"]
)
def test_the_python_shown_in_the_docs(repository, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (repository / page).read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_every_link_between_pages_leads_somewhere(repository):
    for page in [repository / "README.md", *repository.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
