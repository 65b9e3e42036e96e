"""Run notebooks in full; store their outputs, and `figures/`.

python scripts/refresh.py [--robustness] [NOTEBOOK...]
"""

import argparse
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbconvert.preprocessors import CoalesceStreamsPreprocessor

from repro.resources import NOTEBOOKS, TEMPLATE, papers
from repro.tools.running.notebooks import execute
from repro.tools.running.runner import run_papers
from repro.tools.running.sweep import sweep_papers

ROOT = Path(__file__).parents[1]
WORK = ROOT / "results" / "refresh"  # kept between calls, so that a stopped one resumes
OTHERS = {path.stem: path for path in (NOTEBOOKS / "your_project.ipynb", *TEMPLATE.glob("*.ipynb"))}
SEEDS = 5


def refresh_papers(names: list[str], robustness: bool) -> None:
    for name in names:
        shutil.rmtree(WORK / name, ignore_errors=True)
    status = sweep_papers(names, SEEDS, {}, WORK) if robustness else run_papers(names, {}, WORK)
    if status:
        sys.exit(status)
    for name in names:
        store_outputs(WORK / name / f"{name}.ipynb", NOTEBOOKS / f"{name}.ipynb")
        figures = ROOT / "figures" / name
        for path in figures.glob("*"):
            if path.stem != "robustness":
                path.unlink()
        pages = shutil.ignore_patterns("*.ipynb", "*.html", "files.json")
        shutil.copytree(WORK / name, figures, ignore=pages, dirs_exist_ok=True)


def refresh_other(path: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        executed = Path(folder, path.name)
        execute(path, executed, {"out_dir": folder}, cwd=path.parent)
        store_outputs(executed, path)


def store_outputs(executed_path: Path, path: Path) -> None:
    executed = nbformat.read(executed_path, 4)
    # papermill may split a stream where nbval's rerun does not.
    CoalesceStreamsPreprocessor().preprocess(executed, {})
    outputs = {cell.id: cell.get("outputs") for cell in executed.cells}
    notebook = nbformat.read(path, 4)
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), start=1):
        cell.outputs, cell.execution_count = outputs[cell.id], count
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
    nbformat.write(notebook, path)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebooks", nargs="*", default=[*OTHERS, *papers()])
    parser.add_argument("--robustness", action="store_true", help="renew the sweeps too")
    arguments = parser.parse_args()
    for other in OTHERS.keys() & arguments.notebooks:
        refresh_other(OTHERS[other])
    if chosen := [name for name in arguments.notebooks if name not in OTHERS]:
        refresh_papers(chosen, arguments.robustness)
