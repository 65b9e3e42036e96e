"""Inner modules that copied notebooks and older installs import, and where they are now.

A hook serves them, since files at the old places would import against the order of the layers.
"""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each earlier module, with the modules that hold its names.
MOVED = {
    "repro.cli": [],
    "repro.cli.main": ["repro.tools.cli"],
    "repro.exact.portfolio_milp": ["repro.exact.portfolio"],
    "repro.report.paper": ["repro.papers.paper", "repro.papers.parameters"],
    "repro.report.results": ["repro.tools.planner.results"],
    "repro.solvers.slack_heuristics": ["repro.slack_heuristics"],
    "repro.solving": [],
    "repro.solving.slack_heuristics": ["repro.slack_heuristics"],
}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=not MOVED[name]) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for place in MOVED[module.__name__]:
            for name, value in vars(import_module(place)).items():
                if not name.startswith("_"):
                    setattr(module, name, value)


def forward_imports() -> None:
    sys.meta_path.append(_Forwarder())
