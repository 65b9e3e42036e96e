"""The package's structure, its dependency lists and its manual."""

import ast
import doctest
import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import repro
from repro.papers.parameters import defaults
from repro.resources import DATA, NOTEBOOKS

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
MAY_IMPORT = {
    "core": set(),
    "models": {"core"},
    "solvers": {"core", "models.network", "models.risk", "exact.highs"},
    "exact": {"core", "models"},
    "solving": {"solvers"},
    "study": {"core", "models", "solvers", "exact.methods"},
    "readers": {"core", "models"},
    "report": {"core", "models", "study", "resources"},
    "papers": {"core", "study", "report", "resources"},
    "cli": {"core", "study", "readers", "report", "papers", "resources"},
}
EARLIER_PLACES = {ROOT / "repro" / "report" / "paper.py"}


def imports(path):
    nodes = [
        n for n in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(n, ast.ImportFrom)
    ]
    assert not any(node.level for node in nodes)
    return {
        node.module.removeprefix("repro.") for node in nodes if node.module.startswith("repro.")
    }


def test_imports_run_one_way():
    assert {path.parent.name for path in ROOT.glob("repro/*/__init__.py")} == set(MAY_IMPORT)
    for part, allowed in MAY_IMPORT.items():
        for path in set((ROOT / "repro" / part).rglob("*.py")) - EARLIER_PLACES:
            for name in imports(path):
                assert {name, name.split(".")[0]} & {part, *allowed}, f"{path} imports {name}"


def test_kernels_call_no_kernel_that_the_cache_cannot_see():
    kernels = {}
    for path in (ROOT / "repro").rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if "kernel" in map(ast.unparse, getattr(node, "decorator_list", ())):
                kernels[path, node.name] = {
                    n.func.id
                    for n in ast.walk(node)
                    if isinstance(n, ast.Call) and isinstance(n.func, ast.Name)
                }
    foreign = {
        name for path, name in kernels if path.stem not in ("draws", "elementary", "sorting")
    }
    assert len(foreign) > 40
    for (path, name), called in kernels.items():
        assert all((path, callee) in kernels for callee in called & foreign), f"{path}: {name}"


def test_the_environment_and_the_lock_name_the_projects_dependencies():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python == f"python{PROJECT['requires-python']}"
    assert pip["pip"] == [*PROJECT["dependencies"], "--editable ."]
    pins = [
        re.fullmatch(r"([\w.-]+)==([\w.]+)", line)
        for line in (ROOT / "requirements.lock").read_text().splitlines()
    ]
    locked = {canonicalize_name(pin[1]): pin[2] for pin in pins}
    extras = [name for group in PROJECT["optional-dependencies"].values() for name in group]
    for needed in map(Requirement, PROJECT["dependencies"] + extras):
        assert locked[needed.name] in needed.specifier
    assert repro.__version__ == PROJECT["version"]


def test_every_export_exists_and_is_in_the_manual():
    manual = "".join((ROOT / "docs" / p).read_text("utf-8") for p in ("python.md", "notebooks.md"))
    for name in repro.__all__:
        assert getattr(repro, name).__doc__ and re.search(rf"\b{name}\b", manual), name


def test_every_notebook_parameter_is_in_the_manual():
    manual = "".join(path.read_text("utf-8") for path in (ROOT / "docs").rglob("*.md"))
    missing = {
        name
        for path in NOTEBOOKS.glob("*.ipynb")
        for name in defaults(path)
        if f"`{name}`" not in manual
    }
    assert not missing


@pytest.mark.parametrize(
    "page", ["README.md", "docs/python.md", "docs/architecture.md", "docs/notebooks.md"]
)
def test_the_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "highway.csv").write_bytes(
        (DATA / "time_cost_carbon" / "highway_29.csv").read_bytes()
    )
    text = (ROOT / page).read_text("utf-8").replace("\n```", "\n\n```")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted and not outcome.failed


def test_the_manuals_links_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
