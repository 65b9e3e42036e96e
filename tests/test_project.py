"""The package's structure, its dependency lists and its manual."""

import ast
import doctest
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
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
    "study": {"core", "models", "solvers", "exact.methods"},
    "report": {"core", "models", "study", "resources"},
    "papers": {"core", "study", "report", "resources"},
    "tools.readers": {"core", "models"},
    "tools.planner": {"core", "models", "study", "report", "resources", "tools.readers"},
    "tools.pages": {"core", "report", "papers", "resources"},
    "tools.running": {"core", "study", "report", "papers", "resources", "tools.pages"},
}
MODULES = {
    ".".join(path.relative_to(ROOT / "repro").with_suffix("").parts): path
    for path in (ROOT / "repro").rglob("*.py")
}


def imports(module):
    """The package's modules that one of them imports, also inside its functions."""
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert not node.level
            if node.module.startswith("repro."):
                place = node.module.removeprefix("repro.")
                names = {f"{place}.{alias.name}" for alias in node.names}
                found |= names & set(MODULES) or {place}
    return found


def within(module, parts):
    return any(f"{module}.".startswith(f"{part}.") for part in parts)


def test_imports_run_one_way():
    outside = {module for module in MODULES if not within(module, MAY_IMPORT)}
    assert outside == {"__init__", "__main__", "moved", "resources", "tools.__init__", "tools.cli"}
    for part, allowed in MAY_IMPORT.items():
        for module in (module for module in MODULES if within(module, [part])):
            for name in imports(module):
                assert within(name, {part, *allowed}), f"{module} imports {name}"


def test_no_files_import_each_other():
    graph = {module: imports(module) for module in MODULES}
    assert len(list(TopologicalSorter(graph).static_order())) >= len(MODULES)


def test_kernels_call_no_kernel_that_the_cache_cannot_see():
    kernels = {}
    for path in (ROOT / "repro").rglob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            if any(ast.unparse(d).endswith("kernel") for d in getattr(node, "decorator_list", ())):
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
    python, *stack, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.startswith(f"python{PROJECT['requires-python']},<")
    assert {line.replace("-base", "") for line in stack} <= set(PROJECT["dependencies"])
    assert pip["pip"] == ["--editable .[dev,cluster,pymoo]"]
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
    "page",
    ["README.md", *(f"docs/{n}.md" for n in ("python", "architecture", "notebooks", "your-paper"))],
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


def test_the_large_engines_load_only_for_a_network_that_needs_them():
    script = """
import sys, repro
from benchmarks.networks import tangled
highway = repro.read(repro.DATA / "time_cost_carbon" / "highway_29.csv")
for problem in (highway, repro.risk_generator.generate(35, seed=1), tangled(30, seed=2)):
    print(repro.solve(problem).exact, "repro.exact.large" in sys.modules)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert printed.splitlines() == ["True False", "True False", "True True"]
