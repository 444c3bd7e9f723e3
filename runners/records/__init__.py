"""What runs leave behind, and its stored formats."""

from .environment import THREAD_VARIABLES, in_words, versions
from .folder import Contents, ResultsFolder, folders_in
from .outcome import (
    CRASHED,
    ERROR_STATUSES,
    MORE_THREADS,
    RESULT,
    WALL_CLOCK,
    Finished,
    Outcome,
    SolveTime,
    Store,
    pack,
)
from .params import format_params, parse_params
from .provenance import machines, mixed_code, mixed_processors
from .rows import (
    INSTANCE,
    Row,
    current_rows,
    diagnostic_column,
    grouped,
    make_row,
    measure_of,
    rows_of,
    varies,
)
from .spreadsheet import read_csv, to_csv
