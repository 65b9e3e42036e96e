"""Run notebooks in full; store their outputs, `figures/`, and the README's scoreboard.

python scripts/refresh.py [NOTEBOOK...]
"""

import re
import shutil
import sys
import tempfile
from pathlib import Path

import nbformat
from nbconvert.preprocessors import CoalesceStreamsPreprocessor

from repro.cli.notebooks import execute
from repro.papers.claims import VERDICTS
from repro.papers.scoreboard import describe, tally
from repro.resources import NOTEBOOKS, papers

ROOT = Path(__file__).parents[1]


def refresh(name: str) -> None:
    path = NOTEBOOKS / f"{name}.ipynb"
    with tempfile.TemporaryDirectory() as folder:
        execute(path, Path(folder, "executed.ipynb"), {"out_dir": folder})
        executed = nbformat.read(Path(folder, "executed.ipynb"), 4)
        if name in papers():
            shutil.rmtree(ROOT / "figures" / name, ignore_errors=True)
            shutil.copytree(Path(folder, name), ROOT / "figures" / name)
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


def scoreboard() -> str:
    lines = [f"| Paper | {' | '.join(VERDICTS)} |", "|---|" + "--:|" * len(VERDICTS)]
    for paper, count in tally(ROOT / "figures").items():
        facts = describe(paper)
        link = f"[{facts['title']}](notebooks/{paper}.ipynb) ({facts['citation']})"
        lines.append(f"| {link} | {' | '.join(str(count[verdict]) for verdict in VERDICTS)} |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for notebook_name in sys.argv[1:] or sorted(path.stem for path in NOTEBOOKS.glob("*.ipynb")):
        refresh(notebook_name)
    readme = ROOT / "README.md"
    text = re.sub(
        r"^\| Paper \|.*\n(\|.*\n)+", lambda _: scoreboard(), readme.read_text("utf-8"), flags=re.M
    )
    readme.write_text(text, encoding="utf-8")
