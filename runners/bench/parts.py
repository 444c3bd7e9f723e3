"""`bench`: measures each speed target beside its baseline."""

from threadpoolctl import threadpool_info, threadpool_limits

from ...solvers.contract.names import unknown_name
from .. import terminal
from ..errors import InputError
from ..records import environment
from ..tables.formats import as_markdown
from ..tables.layout import Lines, Table
from . import commands, everyday, paper_problems, solvers

PARTS = {
    "check": commands.check,
    "products": paper_problems.products,
    "scipy": paper_problems.against_scipy,
    "large": paper_problems.large,
    "sweep": commands.sweep,
    "user": commands.users_sweep,
    "noise": commands.beside_busy_processes,
    "help": commands.help_screen,
    "race": commands.small_race,
    "s2mpj": solvers.compiled,
    "overhead": solvers.overhead,
    "trust": solvers.large,
    "everyday": everyday.against_bfgs,
}


def measure_targets(chosen: list[str]) -> None:
    """Prints a Markdown table. A miss is reported, and is no error."""
    for name in chosen:
        if name not in PARTS:
            raise InputError(unknown_name("part", name, PARTS))
    lines: Lines = []
    with threadpool_limits(1):
        machine = environment.describe(1, threadpool_info())
        for name in chosen or PARTS:
            terminal.note(f"measuring {name}")
            lines += [[*line[:3], "met" if line.met else "MISSED"] for line in PARTS[name]()]
    columns = ["work", "target", "measured", "verdict"]
    print(as_markdown(Table.plain("bench", columns, lines, environment.in_words(machine))))
