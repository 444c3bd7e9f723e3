"""Only a change to the code redoes stored runs."""

import pytest

from extranewton.runners.source_hash import source_hash

CODE = b"""
def f(x, unit="m"):
    if x > 0:
        x += 1
    return [x, 1], 2

class Empty:
    pass
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"\ndef", b'"""A module."""\ndef'),
        (b"    if", b'    """A function."""\n    # why\n\n    if'),
        (b"+= 1", b'+= 1\n        """An attribute."""'),
        (b"pass", b'"""A class."""'),
        (b'x, unit="m"', b"\n    x,\n    unit='m',\n"),
        (b"\n", b"\r\n"),
    ],
)
def test_comments_docstrings_and_layout_leave_the_hash_alone(old, new):
    assert old in CODE and source_hash(CODE.replace(old, new)) == source_hash(CODE)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"+= 1", b"+= 1.0"),
        (b"+= 1", b"+= True"),
        (b"+=", b"-="),
        (b'"m"', b'"# m"'),
        (b'"m"', b"m"),
        (b"    return", b"        return"),
        (b"[x, 1], 2", b"[x], 1, 2"),
        (b"pass", b"(("),
    ],
)
def test_any_change_to_the_code_changes_the_hash(old, new):
    assert source_hash(CODE.replace(old, new)) != source_hash(CODE)


def test_a_docstring_that_the_code_reads_is_code(workspace):
    workspace.write("p.py", "def f(x): return x @ x + __import__('a').K")
    config = workspace.write("c.yaml", "problem: {objective: p.py:f, x0: 1}\nsolvers: gradient")
    for k in (1, 2):
        workspace.write("a.py", f'"{k}"\nK = int(__doc__)')
        output = workspace.run("run", config)
    assert "a.py has changed" in output


def test_a_comment_in_the_users_files_redoes_nothing(workspace):
    problem = "class P:\n x0 = [1.0]\n def value(self, x): return x @ x + __import__('lazy').C\n"
    config = workspace.write("c.yaml", "problem: p.py:P\nsolvers: gradient")
    for comment, to_do in (("", 1), ('"""Why."""  # and how\n', 0)):
        workspace.write("p.py", comment + problem)
        workspace.write("lazy.py", comment + "C = 1")
        assert f"{to_do} runs to do" in workspace.run("run", config)
    assert len(workspace.rows()) == 1
