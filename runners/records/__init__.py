"""What runs leave behind, in today's formats. `migration.py` converts the earlier ones."""

from .environment import THREAD_VARIABLES, in_words, versions
from .folder import Contents, ResultsFolder, folders_in
from .grouping import current_rows, grouped, varies
from .params import format_params, parse_params
from .provenance import machines, mixed_code, mixed_processors
from .rows import (
    CRASHED,
    ERROR_STATUSES,
    INSTANCE,
    MORE_THREADS,
    RESULT,
    WALL_CLOCK,
    Row,
    SolveTime,
    diagnostic_column,
    make_row,
    measure_of,
    pack,
)
from .spreadsheet import read_csv, to_csv
from .store import Store
