"""The columns, the costs and the reference solver that a race shows."""

from ...solvers.contract.parameters import checked, one_of
from ..config import Experiment
from ..config.presentation import COSTS, SUMMARY_COLUMNS, Presentation
from ..config.values import measure_names
from .request import Request

DEFAULT_COLUMNS = ("solved", "lowest", "values", "gradients")


def presentation(
    request: Request, problems: Experiment, own: list[str], rivals: list[str]
) -> Presentation:
    timed = ("time",) * request.rerun_rivals
    usual = DEFAULT_COLUMNS + ("hessians",) * problems.config.hessians + timed
    columns = tuple(measure_names("columns", request.columns or usual, SUMMARY_COLUMNS))
    plotted = request.cost or ("evaluations", *(timed or ["gradients"]))
    cost = tuple(measure_names("cost", plotted, COSTS))
    if "time" in columns + cost and not timed:
        raise ValueError(
            "the rivals' stored runs have no times that yours could be compared with; "
            "add --rerun-rivals (from Python, rerun_rivals=True) to time them here"
        )
    if "hessians" in columns + cost and not problems.config.hessians:
        raise ValueError("hessians cannot be compared on a track that offers none")
    default = problems.config.reference if problems.config.reference in rivals else rivals[0]
    try:
        reference = checked("reference", request.reference or default, one_of(*own, *rivals))
    except ValueError:
        names = ", ".join([*own, *rivals])
        message = f"the reference must be in this race, which has {names}"
        raise ValueError(f"{message}; {request.reference!r} is not") from None
    compared = cost if request.cost else ()
    return Presentation(columns, reference, cost, featured=tuple(own), compared=compared)
