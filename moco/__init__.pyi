# The public names, and where each is defined. __init__.py imports one from here when it is first used.
from . import arrays as arrays
from . import authoring as authoring
from . import fuzzy as fuzzy
from . import io as io
from . import kernels as kernels
from . import metrics as metrics
from . import scalarisers as scalarisers
from . import testing as testing
from .archive.archive import Archive
from .asking.ask_tell import AskTell
from .compiler.marks import State, kernel
from .core.comparison import Comparison
from .core.encoding import Encoding
from .core.evaluating import EvaluatingWorkspace
from .core.linear import LinearModel
from .core.objectives import Objective, maximise, minimise
from .core.problem import Problem
from .core.settings import setting
from .core.sketch import Clock, Layer, Paths, Sites, Sketch, Ways
from .core.splitting import Part
from .core.workspace import Workspace
from .encodings.assignment import Assignment
from .encodings.composite import Composite
from .encodings.numbers import Integers, Reals
from .encodings.permutation import Permutation
from .encodings.routes import Routes
from .encodings.sequence import Sequence
from .encodings.subset import Binary, Subset
from .errors import InputError, MocoError, PluginError
from .examples import example
from .reporting.own_plans.appraisal import Appraisal, evaluate
from .result import Result
from .scalarisers import Scalariser
from .search.algorithm import Algorithm
from .search.goal import Aim
from .search.monitor import Progress
from .search.run import Run
from .search.steps import Search
from .search.stint import Stint
from .solver import solve
from .study.comparing import compare
from .study.results import StudyResult
from .study.tuning.tuner import TuningResult, tune
from .tracing.marking import incremental
from .version import __version__

__all__ = [
    "Aim",
    "Algorithm",
    "Appraisal",
    "Archive",
    "AskTell",
    "Assignment",
    "Binary",
    "Clock",
    "Comparison",
    "Composite",
    "Encoding",
    "EvaluatingWorkspace",
    "InputError",
    "Integers",
    "Layer",
    "LinearModel",
    "MocoError",
    "Objective",
    "Part",
    "Paths",
    "Permutation",
    "PluginError",
    "Problem",
    "Progress",
    "Reals",
    "Result",
    "Routes",
    "Run",
    "Scalariser",
    "Search",
    "Sequence",
    "Sites",
    "Sketch",
    "State",
    "Stint",
    "StudyResult",
    "Subset",
    "TuningResult",
    "Ways",
    "Workspace",
    "__version__",
    "compare",
    "evaluate",
    "example",
    "incremental",
    "kernel",
    "maximise",
    "minimise",
    "setting",
    "solve",
    "tune",
]
