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
    return found


def section(text, *titles):
    """The text under any of these headings, in NumPy's style."""
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", text, flags=re.M)
    return "".join(
        body for title, body in zip(parts[::2], parts[1::2], strict=True) if title in titles
    )


def bare_entries(text):
    """Those of a section that have no indented description under them."""
    return re.findall(r"^(\S.*)$(?!\n +\S)", text, flags=re.M)


def faults_of_form(value):
    text = inspect.getdoc(value)
    if not text:
        yield "has no docstring"
        return
    signature = inspect.signature(value)
    headings = re.findall(r"^\S[^:\n]*", section(text, "Parameters", "Attributes"), flags=re.M)
    listed = re.findall(r"\w+", " ".join(headings))
    for name in signature.parameters:
        if name not in ["self", *listed] and not name.startswith("_"):
            yield f"does not describe `{name}`"
    if not inspect.isroutine(value):
        return
    result = section(text, "Returns", "Yields")
    if signature.return_annotation is not None and not result:
        yield "has no Returns section"
    for entry in bare_entries(result):
        yield f"returns `{entry}` without saying what that is"
    for error in ("InputError", "InfeasibleError"):
        if f"raise {error}" in inspect.getsource(value) and error not in section(text, "Raises"):
            yield f"does not say that it raises {error}"


def test_the_public_names_document_their_parameters_results_and_errors():
    faults = []
    for name, value in public_callables().items():
        faults += [f"{name} {fault}" for fault in faults_of_form(value)]
    faults += [
        f"{name} has no example" for name in MAIN if ">>> " not in getattr(repro, name).__doc__
    ]
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_give_what_they_show(module, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = doctest.testmod(
        importlib.import_module(module),
        extraglobs={"repro": repro},
        optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS,
    )
    assert outcome.attempted
    assert not outcome.failed
