"""In Jupyter, `repro.solve?` is the manual: it is in NumPy's style, and its examples run."""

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


def public_names():
    for name in repro.__all__:
        value = getattr(repro, name)
        if inspect.ismodule(value):
            for inner, member in vars(value).items():
                is_its_own = getattr(member, "__module__", "") == value.__name__
                if callable(member) and is_its_own and not inner.startswith("_"):
                    yield f"{name}.{inner}", member
        elif callable(value):
            yield name, value
    yield "Section", type(repro.Ledger().exact)


def public_callables():
    """With the classes' methods, but without `Section` itself, which only a ledger makes."""
    found = {}
    for name, value in public_names():
        if name != "Section":
            found[name] = value
        for inner, method in inspect.getmembers(value, callable):
            is_ours = (getattr(method, "__module__", None) or "").startswith("repro.")
            if inspect.isclass(value) and is_ours and not inner.startswith("_"):
                found[method.__qualname__] = method
    return [pytest.param(value, id=name) for name, value in found.items()]


def section(text, *titles):
    """The text under any of these headings, in NumPy's style."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", text, flags=re.M)
    return "".join(
        body for title, body in zip(parts[::2], parts[1::2], strict=True) if title in titles
    )


@pytest.mark.parametrize("value", public_callables())
def test_a_public_name_documents_its_parameters_result_and_errors(value):
    text, signature = inspect.getdoc(value), inspect.signature(value)
    listed = re.findall(r"^\S[^:\n]*", section(text, "Parameters", "Attributes"), flags=re.M)
    parameters = {name for name in signature.parameters if not name.startswith("_")} - {"self"}
    assert text and parameters <= set(re.findall(r"\w+", " ".join(listed)))
    if inspect.isroutine(value):
        assert signature.return_annotation is None or section(text, "Returns", "Yields")
        raised = re.findall(r"raise (InputError|InfeasibleError)", inspect.getsource(value))
        assert all(error in section(text, "Raises") for error in raised)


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
