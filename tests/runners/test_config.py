import codecs
import math

import pytest
import yaml

from extranewton.runners.config import bundled
from extranewton.runners.config.loading import load, load_all
from extranewton.runners.errors import InputError
from extranewton.runners.user_code import loading

CLEAN = """\
name: essai
tolerance: 1e-4  # précision
problem:
  name: energy_norm
  params: {mu: 1e-4}
  sizes: [8]
solvers:
  - gradient
  - {name: heavy_ball, label: élan, params: {momentum: 0.9}}
"""


def runs_of(workspace, content, name="config.yaml"):
    path = workspace.path / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(path).runs


def test_the_values_of_a_clean_config(workspace):
    gradient, ball = runs_of(workspace, CLEAN)
    assert (gradient.experiment, gradient.n, gradient.seed, gradient.settings.tolerance) == (
        "essai",
        8,
        47,
        1e-4,
    )
    assert gradient.problem.params == {"mu": 1e-4, "hessian": "exact"}
    assert (ball.label, ball.solver.params["momentum"]) == ("élan", 0.9)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \t\n"),
        CLEAN.replace("  ", "\xa0\xa0"),
        CLEAN.replace("1e-4", "!!float 1e-4").replace("[8]", "[!!int 8]"),
        f"---\n{CLEAN}---\n",
        CLEAN.replace("heavy_ball", "Heavy-Ball").replace("energy_norm", "Energy Norm"),
        CLEAN.replace("sizes", "Sizes").replace("momentum", "Momentum"),
        CLEAN.replace("[8]", "8"),
        CLEAN.replace("[8]", "[8.0]"),
        CLEAN.replace("1e-4", "'1E-4'"),
        CLEAN.replace("1e-4", ".0001"),
        CLEAN.replace("{mu: 1e-4}", "{<<: {mu: 5}, mu: 1e-4}"),
        CLEAN + "time_limit:\nformat: 1\n",
    ],
    ids=range(18),
)
def test_a_file_as_people_save_it_is_the_clean_one(workspace, content):
    assert runs_of(workspace, content, "été 2.yml") == runs_of(workspace, CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("tolerance", "tolerence", 2, "did you mean 'tolerance'"),
        ("  sizes", "sizes", 6, "sizes goes under `problem`"),
        ("params: {momentum: 0.9}", "momentum: 0.9", 9, "parameters go under `params`"),
        ("sizes", "size", 6, "did you mean 'sizes'"),
        ("energy_norm", "enrgy_norm", 4, "did you mean 'energy_norm'"),
        ("gradient", "gradeint", 8, "did you mean 'gradient'"),
        ("gradient", "scipy:BGFS", 8, "did you mean 'scipy:BFGS'"),
        ("momentum", "momentun", 9, "did you mean 'momentum'"),
        ("mu: 1e-4", "hessian: infered", 5, "did you mean 'inferred'"),
        ("0.9", "1.5", 9, "momentum must be a number in [0, 1)"),
        ("1e-4  #", "0,0001  #", 2, "tolerance must be a number"),
        ("name: essai", "name: a\nname: b", 2, "duplicate key 'name', first set on line 1"),
        ("name: essai", "name: a\nName: b", 2, "duplicate key"),
        ("élan", "gradient", 9, "duplicate label 'gradient'"),
        ("  sizes", "\tsizes", 6, "a tab"),
        ("[8]", "[8, 0]", 6, "a size must be a whole number"),
        ("[8]", "\n    - 8\n    - 2.5", 8, "a size must be a whole number"),
        ("[8]", "[true]", 6, "a size must be a whole number"),
        ("[8]", "[1]", 6, "at least 2"),
        ("[8]", "[8, 8]", 6, "duplicate entry 8"),
        ("[8]", "[]", 6, "sizes is empty"),
        ("[8]", "[512, 1,024]", 6, "leading zero"),
        ("[8]", "[8]\n  x0: [1, 2]", 7, "x0 has 2 entries, but the size is 8"),
        ("[8]", "[8]\n  x0: .nan", 7, "x0 must be a number"),
        ("[8]", "[8", 7, "not valid YAML"),
        ("essai", "../outside", 1, "becomes a file name"),
        ("essai", "RUNS", 1, "our own files"),
        ("essai", "!!python/name:os.system ''", 1, "tag"),
        ("élan", r'"\UFFFFFFFF"', 9, "out of range"),
        ("élan", r'"\U00110000"', 9, "out of range"),
        ("0.9", r'"\uD800"', 9, "no character"),
        ("name: essai", "hessians: !!bool maybe", 1, "'maybe' cannot have the tag !!bool"),
        ("name: essai", "time_limit: !!null 5", 1, "cannot have the tag !!null"),
        ("0.9", "!!int 0.5", 9, "cannot have the tag !!int"),
        ("0.9", "!!float high", 9, "cannot have the tag !!float"),
        ("name: essai", "format: 2", 1, "format must be 1"),
        ("name: essai", "seed: 1\nseeds: [2]", 2, "either seed or seeds"),
        ("name: essai", "seeds: 9..1", 1, "rising range"),
        ("name: essai", "seeds: 1..999999999", 1, "limit of 20,000 runs"),
        ("name: essai", "seeds: 1..15000", 1, "30,000 runs are more than the limit"),
        ("gradient", "missing.py:step", 8, "missing.py"),
        (CLEAN, "", 1, "the file is empty"),
        (CLEAN, "- a\n- b", 1, "expected `key: value` pairs"),
        (CLEAN, "problem: box2", 1, "'solvers' is missing"),
        (CLEAN, "a: &a [*a]", 1, "nested deeper"),
        (CLEAN, "[" * 5000, 1, "nested deeper"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_fault_is_named_with_its_file_and_line(workspace, old, new, line, message):
    with pytest.raises(InputError) as caught:
        runs_of(workspace, CLEAN.replace(old, new))
    assert f"config.yaml, line {line}: " in str(caught.value)
    assert message in str(caught.value)


def test_limits_on_size_aliases_and_encoding(workspace):
    with pytest.raises(InputError, match="256 KiB"):
        runs_of(workspace, CLEAN + "#" * 300_000)
    bomb = "a0: &a0 [1]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12))
    with pytest.raises(InputError, match="aliases expanded"):
        runs_of(workspace, bomb)
    with pytest.raises(InputError, match="save it as UTF-8"):
        runs_of(workspace, CLEAN.encode("utf-16-le"))


@pytest.mark.parametrize(
    "seeds", ["[1, 2, 3]", "1..3", "1-3", "1:3", "1, 2, 3", "{from: 1, to: 3}"]
)
def test_seeds_as_a_list_or_a_range(workspace, seeds):
    runs = runs_of(workspace, f"seeds: {seeds}\nproblem: student_t\nsolvers: gradient")
    assert [run.seed for run in runs] == [1, 2, 3]


def test_labels_stay_as_typed(workspace):
    solvers = "[{name: gradient, label: 0.90}, {name: gradient, label: no}]"
    assert [r.label for r in runs_of(workspace, f"problem: box2\nsolvers: {solvers}")] == [
        "0.90",
        "no",
    ]


def test_a_name_may_be_in_any_script(workspace):
    name = "試験 👩\u200d🔬"
    assert runs_of(workspace, CLEAN.replace("essai", name))[0].experiment == name


def test_other_sizes_never_change_a_run(workspace):
    alone = runs_of(workspace, CLEAN)
    assert [
        run for run in runs_of(workspace, CLEAN.replace("[8]", "[32, 8, 5]")) if run.n == 8
    ] == alone


def test_two_configs_cannot_share_a_name(workspace):
    with pytest.raises(InputError, match="same name"):
        load_all([workspace.write("a.yaml", CLEAN), workspace.write("b.yaml", CLEAN)])


@pytest.mark.parametrize("path", bundled.everything(), ids=lambda path: path.stem)
def test_a_resolved_config_is_the_same_experiment(workspace, path):
    experiment = load(path)
    assert runs_of(workspace, yaml.safe_dump(experiment.resolved)) == experiment.runs


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1", 1),
        ("0.90", 0.9),
        ("1e-4", 1e-4),
        ("1_000", 1000),
        ("0x10", 16),
        ("true", True),
        ("null", None),
        (".inf", math.inf),
        ("-.Inf", -math.inf),
        (".NaN", math.nan),
        ("[1, .inf]", [1, math.inf]),
        ("{name: 2}", {"name": 2}),
        ("'1'", "1"),
        ("!!str 1e-4", "1e-4"),
        ("!!float 1", 1.0),
        ("inf", "inf"),
    ],
)
def test_users_code_receives_from_yaml_what_it_would_from_a_dict(workspace, text, value):
    workspace.write("p.py", "def problem(**params): ...")
    params = f"params: {{label: {text}, cap: {text}}}, sweep: {{name: [{text}]}}"
    (run,) = runs_of(workspace, f"problem: {{name: 'p.py:problem', {params}}}\nsolvers: gradient")
    assert repr(run.problem.arguments) == repr({"label": value, "cap": value, "name": value})


def test_a_function_gets_its_file_in_its_label_only_beside_another_of_its_name(workspace):
    for name in ("a.py", "b.py"):
        workspace.write(name, "def CG(fun, x0): return x0")
    for first, labels in (("scipy:CG", "scipy:CG CG"), ("a.py:CG", "a.py:CG b.py:CG")):
        with loading.session():
            runs = runs_of(workspace, f"problem: box2\nsolvers: ['{first}', 'b.py:CG']")
        assert [run.label for run in runs] == labels.split()
