"""From a YAML file to a checked experiment and its list of runs."""

from .components import SOLVERS, family_of, require_installed, solver_of
from .document import Document, Location
from .loading import labelled_solvers, load, load_all, load_bundled, without_solvers
from .plan import Experiment, RepeatBudget, Run, describe_case
from .presentation import COSTS, Label, Presentation
from .python_document import PythonDocument
