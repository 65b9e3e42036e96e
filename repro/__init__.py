"""Multi-objective planning with exact Pareto fronts. See docs/python.md."""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

# The public interface. Names load on first use, so that `repro --help` need not import numba.
_EXPORTS = {
    "core.encodings": ("Choice", "Integer", "Permutation", "Real"),
    "core.errors": ("InfeasibleError", "InputError"),
    "core.front": ("Front",),
    "core.function_problem": ("FunctionProblem",),
    "core.problem": ("Objective", "Problem"),
    "models.allocation": ("Allocation", "Facility"),
    "models.mmf": ("MMF",),
    "models.portfolio": ("Portfolio", "Project"),
    "models.risk": ("Risk", "RiskActivity", "RiskSchedule", "State"),
    "models.schedule": ("Activity", "Link", "Option", "Schedule"),
    "readers.plans": ("read_plans",),
    "readers.read": ("read",),
    "report.export": ("export",),
    "report.plots": ("plot_attainment", "plot_front", "plot_plan"),
    "solvers.adapters": ("Pymoo",),
    "solvers.base": ("Solver",),
    "solvers.emogoa": ("EMOGOA",),
    "solvers.moalo": ("MOALO",),
    "solvers.moda": ("MODA",),
    "solvers.mode": ("MODE",),
    "solvers.mogoa": ("MOGOA",),
    "solvers.mopso": ("MOPSO",),
    "solvers.mosgo": ("MOSGO",),
    "solvers.mosma": ("MOSMA",),
    "solvers.nnr_ga": ("NNRGA",),
    "solvers.nsga2": ("NSGA2",),
    "solvers.random_search": ("RandomSearch",),
    "solvers.vega": ("VEGA",),
    "solvers.weight_sets": ("WeightSets",),
    "solving.solve": ("solve",),
    "study.audit": ("Audit", "audit"),
    "study.compare": ("Study", "compare"),
    "study.picks": ("Picks", "pick"),
}
_MODULE_OF = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'repro' has no attribute {name!r}")
    return getattr(import_module(f"repro.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
