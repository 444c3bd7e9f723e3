import doctest
import importlib
import inspect
import re
import runpy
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
    extranewton.profile,
    extranewton.convergence,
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


def anchors(page):
    """As GitHub makes them from the headings."""
    text = re.sub(r"```.*?```", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_between_pages_leads_somewhere(repository):
    pages = [
        repository / "README.md",
        repository / "CHANGELOG.md",
        repository / "results/README.md",
        *repository.glob("docs/*.md"),
    ]
    for page in pages:
        for path, anchor in re.findall(
            r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            assert not anchor or anchor in anchors(target), f"{page.name} links to {path}#{anchor}"


@pytest.fixture
def logistic(repository, tmp_path):
    def build(text, encoding="utf-8"):
        (tmp_path / "a.csv").write_bytes(text.encode(encoding))
        example = runpy.run_path(str(repository / "docs/examples/logistic.py"))
        return example["Logistic"](tmp_path / "a.csv", ridge=0)

    return build


@pytest.mark.parametrize(
    "text",
    [
        "hours,sleep,passed\r\n1,8,0\r\n\r\n3,6,1\r\n",
        "hours; sleep; passed\n1; 8; 0\n3; 6; 1\n",
        ",passed,note,sleep,hours\n0,0,tired,8,1\n1,1,,6,3\n",
    ],
)
def test_the_worked_example_takes_its_columns_by_name(logistic, text):
    problem = logistic(text, "utf-8-sig")
    assert (problem.a.tolist(), problem.y.tolist()) == ([[1, -1, 1], [1, 1, -1]], [0, 1])


@pytest.mark.parametrize(
    "line", ["3,,1", "3,NA,1", "#DIV/0!,7,1", "3,7", "3,7,2", "3,5,7,1", '"1,234",7,1']
)
def test_the_worked_example_refuses_a_bad_line(logistic, line):
    with pytest.raises(ValueError, match=r"could not convert|NaNs|0 or 1|Expected 3 fields"):
        logistic(f"hours,sleep,passed\n1,8,0\n{line}\n3,6,1\n")
