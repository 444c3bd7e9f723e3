"""The command line, and the one place where our study of the paper is joined to the engine.

Each command imports its own work, so that `--help` answers at once.
"""

import faulthandler
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from .cli_options import argument, option, running_command
from .errors import InputError

if TYPE_CHECKING:
    from .commands.printing import Study
    from .execution.batch import Options

Configs = Annotated[list[Path], argument("CONFIG...", "YAML experiments.")]
ConfigsOrPaper = Annotated[list[Path] | None, argument("[CONFIG]...", "The paper's by default.")]
Folder = Annotated[Path, argument("DIR")]
Results = Annotated[Path, argument("[RESULTS]", "A results folder.")]
Out = Annotated[Path, option("DIR", "The folder to write to.")]
Figures = Annotated[Path, option("DIR", "The folder of the figures.")]


BASELINE_HELP = "Compare with this results folder. For a race's folder, name solvers or nothing."
STRICT_HELP = "With --baseline: also fail if evaluation counts or final values have changed."
UPDATE_HELP = "Accept the new counts: rewrite results/counts.tsv, and show what moved."
TOLERANCE_HELP = "With --baseline: 0.05 lets a count move 5%."
SOLVER_HELP = (
    "my_file.py:my_method, LABEL=my_file.py:my_method, or a YAML file that lists `solvers`."
)
TRACK_HELP = "standard, perturbed, large, gradient (no Hessians), tight or rescaled."
RIVALS_HELP = "Compare with these alone, such as ipopt,scipy:CG."
PROBLEMS_HELP = "Names such as BEALE,ROSENBR; a file of names; tuning; or held-out."
COLUMNS_HELP = "For the tables: solved, lowest, saddles, or any cost."
COST_HELP = (
    "For the plots: values, gradients, hessians, evaluations, iterations, time, or a number that "
    "you pass to callback."
)
SHOW_HELP = "Run this problem alone, and show its iterations beside a rival's."
ONLY_HELP = "Of your configs' plots: convergence, profiles, scaling or sweeps."
RESTART_HELP = "Restart your function if it stops, as rivals are."
RERUN_HELP = "Run the rivals too, to compare times (slow)."

app = typer.Typer(
    help="Regenerate the experiments of Phat and Tran's globalized Newton-type methods.",
    epilog="Exit codes: 0 success, 1 a run or check failed, 2 bad input, 130 interrupted.",
    context_settings={"help_option_names": ["-h", "--help"]},
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"extranewton {version('extranewton')}")
        raise typer.Exit


_VERSION = option(None, "Show the version.", "--version", callback=_print_version, is_eager=True)


@app.callback()
def _before_any_command(version: Annotated[bool, _VERSION] = False) -> None:
    pass


def study() -> "Study":
    from .paper.study import STUDY

    return STUDY


@running_command(app)
def run(options: "Options", configs: Configs, out: Out = Path("results")) -> int:
    """Run configs and write their tables."""
    from .commands.run import run

    return run(configs, out, options, study())


@running_command(app)
def tables(options: "Options", out: Out = Path("results")) -> int:
    """Regenerate Tables 1-5 and compare them with the paper."""
    from .paper.commands.tables import tables

    return tables(out, options)


@running_command(app, "fresh", "reuse", jobs=None)
def check(
    options: "Options",
    configs: ConfigsOrPaper = None,
    baseline: Annotated[Path | None, option("DIR", BASELINE_HELP)] = None,
    tolerance: Annotated[float, option("SHARE", TOLERANCE_HELP, min=0)] = 0.0,
    strict: Annotated[bool, option(None, STRICT_HELP, "--strict")] = False,
    update: Annotated[bool, option(None, UPDATE_HELP, "--update")] = False,
) -> int:
    """Recompute the paper's tables or your own runs, and fail if a count has changed."""
    from .commands.baseline import check_baseline
    from .paper.commands.check import check_tables, configs_or_tables
    from .records.folder import ResultsFolder

    if baseline is None:
        if tolerance:
            raise InputError(
                "--tolerance goes with --baseline; the paper's tables are held exactly"
            )
        return check_tables(configs or [], options, update)
    if update:
        raise InputError("--update is for the paper's tables; to renew a baseline, run it again")

    from .race.baseline import check_race, is_race

    folder = ResultsFolder.existing(baseline).read()
    if is_race(folder, configs or []):
        return check_race(configs or [], folder, tolerance, strict, options)
    return check_baseline(configs_or_tables(configs or []), folder, tolerance, strict, options)


@app.command()
def compare(before: Folder, after: Folder) -> None:
    """Show what changed between two results folders."""
    from .commands.compare import compare

    compare(before, after)


@running_command(app)
def figures(
    options: "Options",
    configs: ConfigsOrPaper = None,
    out: Out = Path("figures"),
    results: Annotated[Path, option("DIR", "Where runs are stored.")] = Path("results"),
    only: Annotated[str | None, option("KIND,...", ONLY_HELP)] = None,
) -> int:
    """Draw the paper's seven figures, or the plots of your configs."""
    from .commands.figures import figures as of_configs
    from .paper.commands.plots import figures as of_paper

    if configs:
        return of_configs(configs, out, results, only, options, study())
    if only is not None:
        raise InputError("--only chooses among the plots of your own configs")
    return of_paper(out, results, options)


@running_command(app, "oracle")
def studies(
    options: "Options", out: Out = Path("results/studies"), figures: Figures = Path("figures")
) -> int:
    """Test the conclusions: as printed, the gaps, seeds, rounding."""
    from .paper.commands.plots import studies

    return studies(out, figures, options)


@running_command(app, "jobs", "scheduler", oracle="plain")
def timings(
    options: "Options",
    out: Annotated[Path | None, option("DIR", "By default results/ORACLE.")] = None,
) -> int:
    """Repeat the timed solves. The report judges time on dense, and checks that on plain."""
    from .paper.commands.timings import timings

    return timings(out, options)


@running_command(app, "max_size", "oracle", "threads", "scheduler", "memory")
def theory(
    options: "Options", out: Out = Path("results/theory"), figures: Figures = Path("figures")
) -> int:
    """Measure what the lemmas and theorems predict."""
    from .paper.commands.plots import theory

    return theory(out, figures, options)


@running_command(app, "oracle", "threads", jobs=None)
def cutest(
    options: "Options", out: Out = Path("results/cutest"), figures: Figures = Path("figures")
) -> int:
    """Rerun our own race on CUTEst: every solver on all six tracks."""
    from .race.command import cutest

    return cutest(out, figures, options)


@running_command(app, "oracle", "threads", "scheduler", "memory", jobs=None)
def race(
    options: "Options",
    solvers: Annotated[list[str], argument("SOLVER...", SOLVER_HELP)],
    track: Annotated[str, option("NAME", TRACK_HELP)] = "standard",
    out: Out = Path("race"),
    problems: Annotated[str | None, option("WHICH", PROBLEMS_HELP)] = None,
    min_size: Annotated[int | None, option("N", "Leave out smaller sizes.")] = None,
    budget: Annotated[str | None, option("N", "The most evaluations on a problem.")] = None,
    tolerance: Annotated[float | None, option("NORM", "The gradient's norm to reach.")] = None,
    show: Annotated[str | None, option("PROBLEM", SHOW_HELP)] = None,
    rivals: Annotated[str | None, option("NAME,...", RIVALS_HELP)] = None,
    reference: Annotated[str | None, option("NAME", "Costs are relative to this solver.")] = None,
    columns: Annotated[str | None, option("NAME,...", COLUMNS_HELP)] = None,
    cost: Annotated[str | None, option("NAME,...", COST_HELP)] = None,
    restart: Annotated[bool, option(None, RESTART_HELP, "--restart")] = False,
    rerun_rivals: Annotated[bool, option(None, RERUN_HELP, "--rerun-rivals")] = False,
) -> int:
    """Race your own solver against IPOPT, GALAHAD, SciPy and ours on CUTEst."""
    given = dict(locals())  # the options have the names of the request's fields
    from .race.command import race
    from .race.request import Request

    return race(Request(**{k: v for k, v in given.items() if k != "options"}), options)


@app.command()
def report(
    results: Results = Path("results"),
    figures: Annotated[Path | None, option("DIR", "By default `figures`, beside RESULTS.")] = None,
    out: Annotated[Path | None, option("FILE", "By default RESULTS/report.html.")] = None,
    only: Annotated[list[str] | None, option("NAME", "Show this experiment; may repeat.")] = None,
) -> None:
    """Write an HTML report from a results folder and its subfolders."""
    from .paper.report import section as paper
    from .race import report as race
    from .report.collection import Collection
    from .report.page import write_page
    from .report.pictures import FigureFolder

    page = out or results / "report.html"
    collection = Collection.read(results, only or [])
    saved = FigureFolder(figures or results.resolve().parent / "figures")
    of_paper, of_race = paper.section(collection, saved), race.section(collection)
    if of_paper and of_race:
        race_page = page.with_stem(f"{page.stem}_race")
        of_race = race.on_its_own_page(of_race, results, race_page, saved.path)
    write_page(page, collection, saved, list(filter(None, [of_paper, of_race])))
    if page.parent == results and not only:
        paper.write_index(collection)
    print(page)


@app.command()
def outdated(results: Results = Path("results")) -> None:
    """List the stored runs whose built-in code, built-in config or libraries have changed."""
    from .commands.outdated import list_outdated

    list_outdated(results)


@app.command()
def prune(results: Results = Path("results")) -> None:
    """Remove the rows of runs.csv that are not current. Those with a note of yours stay."""
    from .records.folder import ResultsFolder

    removed, noted = ResultsFolder.existing(results).prune()
    print(f"removed {removed} rows; kept {noted} that are not current but have a note")


@running_command(app, "oracle", "threads", "jobs", "scheduler", "fresh", "reuse")
def check_derivatives(options: "Options", configs: Configs) -> int:
    """Compare gradients and Hessians with finite differences."""
    from .commands.check_derivatives import check_problems

    return check_problems(configs, options)


@app.command()
def init(folder: Annotated[Path, argument("[FOLDER]")] = Path("configs")) -> None:
    """Copy the paper's configs out for editing. Overwrites nothing."""
    from .config import bundled

    copied, kept = bundled.copy_to(folder)
    print(f"copied {copied} configs to {folder}; left {kept} existing ones alone")
    print(f"edit one, then: extranewton run {folder / 'table2.yaml'}")


@app.command("list")
def list_everything() -> None:
    """List the problems, solvers and bundled configs."""
    from .commands.list import everything

    print(everything())


@app.command()
def bench(parts: Annotated[list[str] | None, argument("[PART]...")] = None) -> None:
    """Measure the speed, and how well times repeat.

    docs/performance.md names the parts. All are run by default, which takes about ten minutes.
    """
    from .bench.parts import measure_targets

    measure_targets(parts or [])


def main() -> None:
    if sys.__stderr__:
        faulthandler.enable(sys.__stderr__)  # some commands call the user's code in this process
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)  # as orderly as Ctrl-C
    os.environ["MPLBACKEND"] = "agg"  # a notebook passes down its own, which may not load here
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # a label's accents, on a console without them
    try:
        app(prog_name="extranewton")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except ModuleNotFoundError as error:  # each make target installs only what it needs
        advice = "in a clone, run `make setup` or `pip install .`"
        message = f"this needs the package {error.name}; {advice}" if error.name else error
        print(f"error: {message}", file=sys.stderr)
        sys.exit(2)
