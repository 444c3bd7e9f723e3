import doctest
import importlib
import re

import pytest


@pytest.mark.parametrize(
    "module", ["problems", "problems.matlab_stream", "solvers.newton", "solvers.loop.solver"]
)
def test_docstring_examples(module):
    outcome = doctest.testmod(importlib.import_module(f"extranewton.{module}"))
    assert outcome.attempted > 0 and outcome.failed == 0


@pytest.mark.parametrize("page", ["README.md", "docs/solvers.md"])
def test_the_python_shown_in_the_docs(repository, page):
    text = (repository / page).read_text(encoding="utf-8").replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page, page, 0)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.attempted > 0 and outcome.failed == 0


def test_every_link_between_pages_leads_somewhere(repository):
    for page in [repository / "README.md", *repository.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
