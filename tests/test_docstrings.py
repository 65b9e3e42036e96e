"""In Jupyter, `repro.solve?` is the manual: it names every parameter, and its examples run."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest

import repro

PACKAGE = Path(repro.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
MAIN = ["read", "solve", "compare", "score", "audit", "pick", "explore", "NSGA2", "Schedule"]


def public_callables():
    for name in repro.__all__:
        value = getattr(repro, name)
        if inspect.ismodule(value):
            for inner, member in vars(value).items():
                is_its_own = getattr(member, "__module__", "") == value.__name__
                if callable(member) and is_its_own and not inner.startswith("_"):
                    yield f"{name}.{inner}", member
        elif callable(value) and not (inspect.isclass(value) and issubclass(value, Exception)):
            yield name, value


@pytest.mark.parametrize("name, value", [pytest.param(*p, id=p[0]) for p in public_callables()])
def test_a_public_name_documents_its_parameters(name, value):
    text = inspect.getdoc(value) or ""
    parameters = [p for p in inspect.signature(value).parameters if not p.startswith("_")]
    assert text and [p for p in parameters if not re.search(rf"\b{p}\b", text)] == []
    if parameters and "." not in name:
        assert re.search(r"^(Parameters|Attributes)\n---", text, flags=re.M)


@pytest.mark.parametrize("name", MAIN)
def test_a_main_name_has_an_example(name):
    assert ">>> " in getattr(repro, name).__doc__


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(
        importlib.import_module(module),
        extraglobs={"repro": repro},
        optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS,
    )
    assert outcome.attempted and not outcome.failed
