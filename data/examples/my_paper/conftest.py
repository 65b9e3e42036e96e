"""nbval compares nothing in a cell whose outputs were cleared, so a wrong verdict would pass."""

import pytest

# Not `jupyter execute`, which garbles letters such as é on Windows.
STORE = "jupyter nbconvert --execute --inplace --ExecutePreprocessor.kernel_name=python3"


def pytest_collection_modifyitems(items):
    for item in items:
        cell = getattr(item, "cell", None)
        if cell and cell.source.strip() and not item.options["skip"] and not cell.execution_count:
            raise pytest.UsageError(
                f"{item.nodeid} has no stored outputs to compare. Store them with: "
                f"{STORE} {item.path.name}"
            )
