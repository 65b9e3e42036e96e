"""The guard against cleared outputs that a new paper gets. Here `make refresh` stores them."""

import runpy

from repro.resources import TEMPLATE

_GUARD = runpy.run_path(str(TEMPLATE / "conftest.py"))
pytest_collection_modifyitems = _GUARD["pytest_collection_modifyitems"]
