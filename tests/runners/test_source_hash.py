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
    config = workspace.write("c.yaml", "problem: {objective: p.py:f, x0: 1}\nsolvers: gradient")
    for k in (1, 2):
        workspace.write("p.py", f'"{k}"\ndef f(x): return x @ x + int(__doc__)')
        workspace.run("run", config, "--reuse")
    assert float(workspace.current()[0]["f"]) == pytest.approx(2)
