"""The command line, and the one place where our study of the paper is joined to the engine.

Each command imports its own work, so that `--help` answers at once.
"""

import faulthandler
import os
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .cli_options import Configs, Figures, Out, Results, run_options
from .errors import InputError

if TYPE_CHECKING:
    from .commands.printing import Study
    from .config.plan import Experiment
    from .execution.batch import Options

ConfigsOrPaper = Annotated[
    list[Path] | None, typer.Argument(metavar="[CONFIG]...", help="The paper's, if none is given.")
]
JobsPerCore = Annotated[
    int | None, typer.Option(metavar="N", help="Runs at the same time; one per core by default.")
]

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


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def study() -> "Study":
    from .paper.study import STUDY

    return STUDY


def _configs_or_tables(configs: list[Path] | None) -> "list[Experiment]":
    from .commands.run import load_bundled
    from .config.loading import load_all
    from .paper import experiments

    return load_all(configs) if configs else load_bundled(experiments.configs("table"))


@app.command()
@run_options()
def run(options: "Options", configs: Configs, out: Out = Path("results")) -> None:
    """Run configs and write their tables."""
    from .commands.run import run

    raise typer.Exit(run(_configs_or_tables(configs), out, options, study()))


@app.command()
@run_options()
def tables(options: "Options", out: Out = Path("results")) -> None:
    """Regenerate Tables 1-5 and compare them with the paper."""
    from .commands.run import run

    raise typer.Exit(run(_configs_or_tables(None), out, options, study()))


@app.command()
@run_options("fresh")
def check(
    options: "Options",
    configs: ConfigsOrPaper = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Compare with these results, not the paper.")
    ] = None,
    tolerance: Annotated[
        float,
        typer.Option(min=0, metavar="SHARE", help="With --baseline: 0.05 lets a count move 5%."),
    ] = 0.0,
) -> None:
    """Recompute the paper's counts or your own, and fail if one has moved."""
    from .commands.compare import check_baseline
    from .paper.commands.check import check_counts

    if baseline is not None:
        raise typer.Exit(check_baseline(_configs_or_tables(configs), baseline, tolerance, options))
    if tolerance:
        raise InputError("--tolerance goes with --baseline; the paper's cells have fixed factors")
    raise typer.Exit(check_counts(_configs_or_tables(configs), options, every_table=not configs))


@app.command()
def compare(
    before: Annotated[Path, typer.Argument(metavar="DIR")],
    after: Annotated[Path, typer.Argument(metavar="DIR")],
) -> None:
    """Show what changed between two results folders."""
    from .commands.compare import compare

    compare(before, after)


@app.command()
@run_options()
def figures(
    options: "Options",
    configs: ConfigsOrPaper = None,
    out: Out = Path("figures"),
    results: Annotated[Path, typer.Option(metavar="DIR", help="Where runs are stored.")] = Path(
        "results"
    ),
) -> None:
    """Draw the paper's seven figures, or the plots of your configs."""
    from .commands.figures import figures as of_configs
    from .paper.commands.plots import figures as of_paper

    if configs:
        raise typer.Exit(of_configs(configs, out, results, options, study()))
    raise typer.Exit(of_paper(out, results, options))


@app.command()
@run_options("oracle")
def studies(
    options: "Options", out: Out = Path("results/studies"), figures: Figures = Path("figures")
) -> None:
    """Test the conclusions: as printed, the gaps, seeds, rounding."""
    from .paper.commands.plots import studies

    raise typer.Exit(studies(out, figures, options))


@app.command()
@run_options("jobs", "scheduler", oracle="plain")
def timings(
    options: "Options",
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/ORACLE.")
    ] = None,
) -> None:
    """Time the tables and studies. The report judges on dense, and checks on plain."""
    from .paper.commands.timings import timings

    raise typer.Exit(timings(out or Path("results", options.oracle), options))


@app.command()
@run_options("max_size", "oracle", "threads", "scheduler", "memory")
def theory(
    options: "Options", out: Out = Path("results/theory"), figures: Figures = Path("figures")
) -> None:
    """Measure what the lemmas and theorems predict."""
    from .paper.commands.plots import theory

    raise typer.Exit(theory(out, figures, options))


@app.command()
@run_options("oracle", "threads", "jobs")
def cutest(
    options: "Options",
    out: Out = Path("results/cutest"),
    figures: Figures = Path("figures"),
    jobs: JobsPerCore = None,
) -> None:
    """Rerun our own race on CUTEst: every solver on all six tracks."""
    from .race.command import cutest

    raise typer.Exit(cutest(out, figures, _with_jobs(options, jobs)))


def _with_jobs(options: "Options", jobs: int | None) -> "Options":
    from .execution.resources import usable_cores

    return options.replace(jobs=usable_cores() if jobs is None else jobs)


def _names(text: str) -> Any:
    return typer.Option(metavar="NAME,...", help=text)


@app.command()
@run_options("oracle", "threads", "jobs", "scheduler", "memory")
def race(
    options: "Options",
    solvers: Annotated[
        list[str],
        typer.Argument(
            metavar="SOLVER...", help="my_file.py:my_method, or a YAML file that lists `solvers`."
        ),
    ],
    track: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="standard, perturbed, large, gradient (no Hessians), tight or rescaled.",
        ),
    ] = "standard",
    out: Out = Path("race"),
    rivals: Annotated[
        str | None, _names("Compare with these alone, such as ipopt,scipy:CG.")
    ] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="NAME", help="The solver to which costs are relative.")
    ] = None,
    columns: Annotated[
        str | None, _names("For the tables: solved, lowest, saddles, iterations, or any cost.")
    ] = None,
    cost: Annotated[
        str | None, _names("For the plots: values, gradients, hessians, evaluations or time.")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Restart your function if it stops, as rivals are.")
    ] = False,
    rerun_rivals: Annotated[
        bool, typer.Option("--rerun-rivals", help="Run the rivals too, to compare times (slow).")
    ] = False,
    jobs: JobsPerCore = None,
) -> None:
    """Race your own solver against IPOPT, GALAHAD, SciPy and ours on CUTEst."""
    from .race.command import race
    from .race.run import Request

    request = Request(solvers, track, out, rivals, reference, columns, cost, rerun_rivals, restart)
    raise typer.Exit(race(request, _with_jobs(options, jobs)))


@app.command()
def report(
    results: Results = Path("results"),
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default `figures`, beside RESULTS.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="By default RESULTS/report.html.")
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Show this experiment alone; may repeat."),
    ] = None,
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
    write_page(page, collection, saved, list(filter(None, [of_paper, of_race])), study().references)
    if page.parent == results and not only:
        paper.write_index(collection)
    print(page)


@app.command()
def outdated(results: Results = Path("results")) -> None:
    """List the stored results whose code, config or libraries have since changed."""
    from .commands.outdated import list_outdated

    list_outdated(results)


@app.command()
def prune(results: Results = Path("results")) -> None:
    """Remove the rows of runs.csv that are not current. Those with a note of yours stay."""
    from .records.folder import ResultsFolder

    removed, noted = ResultsFolder.existing(results).prune()
    print(f"removed {removed} rows; kept {noted} that are not current but have a note")


@app.command()
@run_options("oracle", "threads", "jobs", "scheduler", "fresh")
def check_derivatives(options: "Options", configs: Configs) -> None:
    """Compare gradients and Hessians with finite differences."""
    from .commands.check_derivatives import check_problems

    raise typer.Exit(check_problems(configs, options))


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="[FOLDER]")] = Path("configs")) -> None:
    """Copy the paper's configs out for editing. Overwrites nothing."""
    from .config import bundled

    copied, kept = bundled.copy_to(folder)
    print(f"copied {len(copied)} configs to {folder}; left {len(kept)} existing ones alone")
    print(f"edit one, then: extranewton run {folder / 'table2.yaml'}")


@app.command("list")
def list_everything() -> None:
    """List the problems, solvers and bundled configs."""
    from .commands.list import everything

    print(everything())


@app.command()
def bench(
    parts: Annotated[
        list[str] | None,
        typer.Argument(metavar="[PART]...", help="As in docs/performance.md; all by default."),
    ] = None,
) -> None:
    """Measure the speed, and how well times repeat. All parts take about twenty minutes."""
    from .commands.bench import measure_targets
    from .paper import benchmarks as paper
    from .race import benchmarks as race

    measure_targets(paper.PARTS | race.PARTS, parts or [])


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
        advice = "in a clone, `make setup` installs everything"
        print(f"error: this needs the package {error.name}; {advice}", file=sys.stderr)
        sys.exit(2)
