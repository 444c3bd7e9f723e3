"""The command line. Each command imports its own work, so that `--help` answers at once."""

import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from .cli_options import (
    Configs,
    ConfigsOrPaper,
    Figures,
    Fresh,
    Jobs,
    MaxSize,
    Memory,
    Oracle,
    OracleName,
    Out,
    Results,
    Scheduler,
    Threads,
)
from .errors import InputError
from .execution.options import MOST_AT_ONCE, Options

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


@app.command()
def run(
    configs: Configs,
    out: Out = Path("results"),
    max_size: MaxSize = None,
    oracle: Oracle = OracleName.fast,
    threads: Threads = 1,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    memory: Memory = None,
) -> None:
    """Run configs and write their tables."""
    from .commands.run import run

    options = Options(max_size, oracle.value, threads, jobs, scheduler, fresh, memory)
    raise typer.Exit(run(configs, out, options))


@app.command()
def tables(
    out: Out = Path("results"),
    max_size: MaxSize = None,
    oracle: Oracle = OracleName.fast,
    threads: Threads = 1,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    memory: Memory = None,
) -> None:
    """Regenerate Tables 1-5 and compare them with the paper."""
    run([], out, max_size, oracle, threads, jobs, scheduler, fresh, memory)


@app.command()
def check(
    configs: ConfigsOrPaper = None,
    max_size: MaxSize = None,
    oracle: Oracle = OracleName.fast,
    threads: Threads = 1,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    memory: Memory = None,
    baseline: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Compare with these results, not the paper.")
    ] = None,
    tolerance: Annotated[
        float,
        typer.Option(min=0, metavar="SHARE", help="With --baseline: 0.05 lets a count move 5%."),
    ] = 0.0,
) -> None:
    """Recompute the paper's counts or your own, and fail if one has moved."""
    from .commands.check import check_baseline, check_counts

    options = Options(max_size, oracle.value, threads, jobs, scheduler, memory=memory)
    if baseline is not None:
        raise typer.Exit(check_baseline(configs, baseline, tolerance, options))
    if tolerance:
        raise InputError("--tolerance goes with --baseline; the paper's cells have fixed factors")
    raise typer.Exit(check_counts(configs, options))


@app.command()
def compare(
    before: Annotated[Path, typer.Argument(metavar="DIR")],
    after: Annotated[Path, typer.Argument(metavar="DIR")],
) -> None:
    """Show what changed between two results folders."""
    from .commands.compare import compare

    compare(before, after)


@app.command()
def figures(
    configs: ConfigsOrPaper = None,
    out: Out = Path("figures"),
    results: Annotated[Path, typer.Option(metavar="DIR", help="Where runs are stored.")] = Path(
        "results"
    ),
    max_size: MaxSize = None,
    oracle: Oracle = OracleName.fast,
    threads: Threads = 1,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    memory: Memory = None,
) -> None:
    """Draw the paper's seven figures, or the plots of your configs."""
    from .commands.figures import figures

    options = Options(max_size, oracle.value, threads, jobs, scheduler, fresh, memory)
    raise typer.Exit(figures(configs, out, results, options))


@app.command()
def studies(
    out: Out = Path("results/studies"),
    figures: Figures = Path("figures"),
    max_size: MaxSize = None,
    threads: Threads = 1,
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    memory: Memory = None,
) -> None:
    """Test the conclusions: as printed, the gaps, seeds, rounding."""
    from .commands.studies import studies

    options = Options(max_size, "fast", threads, jobs, scheduler, fresh, memory)
    raise typer.Exit(studies(out, figures, options))


@app.command()
def timings(
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="By default results/ORACLE.")
    ] = None,
    max_size: MaxSize = None,
    oracle: Oracle = OracleName.plain,
    threads: Threads = 1,
    fresh: Fresh = False,
    memory: Memory = None,
) -> None:
    """Time the tables and studies. The report judges on dense, and checks on plain."""
    from .commands.timings import timings

    options = Options(max_size, oracle.value, threads, fresh=fresh, memory=memory)
    raise typer.Exit(timings(out or Path("results", oracle.value), options))


@app.command()
def theory(
    out: Out = Path("results/theory"),
    figures: Figures = Path("figures"),
    jobs: Jobs = 1,
    fresh: Fresh = False,
) -> None:
    """Measure what the lemmas and theorems predict."""
    from .commands.theory import theory

    raise typer.Exit(theory(out, figures, Options(jobs=jobs, fresh=fresh)))


@app.command()
def cutest(
    out: Out = Path("results/cutest"),
    figures: Figures = Path("figures"),
    max_size: MaxSize = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MOST_AT_ONCE,
            metavar="N",
            help="Runs at the same time; one per core by default.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
    memory: Memory = None,
) -> None:
    """Race our solvers, IPOPT, GALAHAD and SciPy on CUTEst."""
    from .commands.cutest import cutest
    from .execution.resources import usable_cores

    options = Options(
        max_size, jobs=jobs or usable_cores(), scheduler=scheduler, fresh=fresh, memory=memory
    )
    raise typer.Exit(cutest(out, figures, options))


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
    """Write one HTML page from a results folder and its subfolders."""
    from .report.page import write_report

    page = out or results / "report.html"
    write_report(results, figures or results.resolve().parent / "figures", page, only or [])
    print(page)


@app.command()
def prune(results: Results = Path("results")) -> None:
    """Remove the rows of runs.csv that are not current. Those with a note of yours stay."""
    from .records.folder import ResultsFolder

    removed, noted = ResultsFolder.existing(results).prune()
    print(f"removed {removed} rows; kept {noted} that are not current but have a note")


@app.command()
def check_derivatives(configs: Configs, max_size: MaxSize = None, memory: Memory = None) -> None:
    """Compare gradients and Hessians with finite differences."""
    from .commands.check_derivatives import check_problems

    raise typer.Exit(check_problems(configs, Options(max_size, memory=memory)))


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
    """Measure the speed targets. All parts take about twenty minutes."""
    from .commands import bench

    bench.measure_targets(parts)


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as orderly as Ctrl-C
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
