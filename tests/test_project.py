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
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
MATHEMATICS = {"core", "models", "solvers", "exact", "slack_heuristics"}
BELOW_TOOLS = {*MATHEMATICS, "study", "report", "papers", "resources"}
MAY_IMPORT = {
    "resources": set(),
    "core": set(),
    "models": {"core"},
    "solvers": {"core"},
    "exact": {"core", "models"},
    "slack_heuristics": {"core", "models", "exact"},
    "study": {"core", "models", "solvers", "exact"},
    "report": {"core", "models", "study", "resources"},
    "papers": {"core", "study", "report", "resources"},
    "tools.readers": {"core", "models"},
    "experiments": {*MATHEMATICS, "study", "papers", "resources", "tools.readers"},
    "tools.planner": {"core", "models", "study", "report", "resources", "tools.readers"},
    "tools.pages": {"core", "report", "papers", "resources"},
    "tools.running": {"core", "study", "report", "papers", "resources", "tools.pages"},
    "tools.cli": {*BELOW_TOOLS, "experiments", "tools"},
}
ENTRANCES = {"__init__", "__main__", "tools.__init__"}
# These only forward earlier releases' names, so they are no layer, and no layer may import them.
FORWARDERS = {
    "moved",
    "cli",
    "exact.portfolio_milp",
    "report.paper",
    "report.results",
    "solvers.slack_heuristics",
    "solving",
}
MODULES = {
    ".".join(path.relative_to(ROOT / "repro").with_suffix("").parts): path
    for path in (ROOT / "repro").rglob("*.py")
}
MANUAL = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def public_homes():
    """Where each name of `repro` itself is defined."""
    stub = ast.parse((ROOT / "repro" / "__init__.pyi").read_text("utf-8"))
    homes = {}
    for statement in stub.body:
        if isinstance(statement, ast.ImportFrom):
            for alias in statement.names:
                homes[alias.name] = f"{statement.module or ''}.{alias.name}".lstrip(".")
    return homes


HOMES = public_homes()


def dotted_names(source):
    """All that some code imports or takes from `repro`, also inside its functions."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                assert not (alias.name == "repro" and alias.asname), "do not rename the package"
                yield alias.name
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Attribute):
            yield ast.unparse(node)


def imports(source):
    """The package's modules and folders that some code uses."""
    found = set()
    for name in dotted_names(source):
        if not name.startswith("repro."):
            continue
        first, *rest = name.split(".")[1:]
        parts = [*HOMES.get(first, first).split("."), *rest]
        # The longest start of the name that is a module or a folder; `__version__` has none.
        for length in range(len(parts), 0, -1):
            place = ".".join(parts[:length])
            if place in MODULES or f"{place}.__init__" in MODULES:
                found.add(place)
                break
    return found


def within(module, parts):
    return any(f"{module}.".startswith(f"{part}.") for part in parts)


def forbidden_imports(layer, source):
    allowed = {layer, *MAY_IMPORT[layer]}
    return {
        name for name in imports(source) if not within(name, allowed) or within(name, FORWARDERS)
    }


def test_every_module_is_in_a_layer():
    outside = {module for module in MODULES if not within(module, {*MAY_IMPORT, *FORWARDERS})}
    assert outside == ENTRANCES


def test_imports_run_one_way():
    faults = []
    for layer in MAY_IMPORT:
        for module, path in MODULES.items():
            if within(module, [layer]) and not within(module, FORWARDERS):
                names = forbidden_imports(layer, path.read_text("utf-8"))
                faults += [f"{module} imports {name}" for name in sorted(names)]
    assert faults == []


@pytest.mark.parametrize(
    "statement, forbidden",
    [
        ("import repro.tools.cli", "tools.cli"),
        ("from repro.tools import cli", "tools.cli"),
        ("from repro.tools.cli import main", "tools.cli"),
        ("from repro import read", "tools.readers.read"),
        ("from repro import Front, study", "study"),
        ("import repro; repro.read(repro.__version__)", "tools.readers.read"),
    ],
)
def test_an_import_from_a_higher_layer_is_seen_in_any_form(statement, forbidden):
    assert forbidden_imports("models", f"def function(): {statement}") == {forbidden}


def test_no_files_import_each_other():
    graph = {module: imports(path.read_text("utf-8")) for module, path in MODULES.items()}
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
    python, *stack, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text("utf-8"))[
        "dependencies"
    ]
    assert python.startswith(f"python{PROJECT['requires-python']},<")
    assert {line.replace("-base", "") for line in stack} <= set(PROJECT["dependencies"])
    assert pip["pip"] == ["--editable .[dev,cluster,pymoo]"]
    pins = [
        re.fullmatch(r"([\w.-]+)==([\w.]+)", line)
        for line in (ROOT / "requirements.lock").read_text("utf-8").splitlines()
    ]
    locked = {canonicalize_name(pin[1]): pin[2] for pin in pins}
    extras = [name for group in PROJECT["optional-dependencies"].values() for name in group]
    for needed in map(Requirement, PROJECT["dependencies"] + extras):
        assert locked[needed.name] in needed.specifier
    assert repro.__version__ == PROJECT["version"]


def test_every_export_exists_and_is_in_the_manual():
    manual = "".join((ROOT / "docs" / p).read_text("utf-8") for p in ("python.md", "notebooks.md"))
    for name in repro.__all__:
        assert getattr(repro, name).__doc__, name
        assert re.search(rf"\b{name}\b", manual), name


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
    [page.relative_to(ROOT).as_posix() for page in MANUAL if ">>>" in page.read_text("utf-8")],
)
def test_the_examples_in_the_manual_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "highway.csv").write_bytes(
        (DATA / "time_cost_carbon" / "highway_29.csv").read_bytes()
    )
    text = (ROOT / page).read_text("utf-8").replace("\n```", "\n\n```")
    example = doctest.DocTestParser().get_doctest(text, {"__name__": "__main__"}, page, page, 0)
    outcome = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example)
    assert outcome.attempted
    assert not outcome.failed


def test_the_manuals_links_lead_somewhere():
    for page in MANUAL:
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"


def test_the_manuals_anchors_are_headings():
    for page in MANUAL:
        for target, anchor in re.findall(r"\]\(([\w./-]*)#([^)]+)\)", page.read_text("utf-8")):
            text = (page.parent / target if target else page).read_text("utf-8")
            headings = re.findall(r"^#+ (.*)", text, re.M)
            anchors = {re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings}
            assert anchor in anchors, f"{page.name}: {target}#{anchor}"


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
