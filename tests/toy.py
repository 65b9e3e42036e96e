"""A paper that runs in a moment, for tests that need a notebook and no real one."""

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from repro.papers.parameters import COMMON

# It notes each execution and each run in a log, and fails while the file "broken" names its rule.
TOY = """
from pathlib import Path
import repro
paper = repro.Paper("toy", globals(), data=".")
def note(text):
    with open(LOG, "a") as log:
        print(text, file=log)
def draw(seed):
    note("run")
    return seed
note(f"{seed} {rule}")
if rule in Path(LOG).with_name("broken").read_text():
    raise repro.InputError(f"no rule {rule}")
(drawn,) = paper.run_all(draw, [(seed,)])
paper.ledger.runs.support("Table 1", "<b>$Seeds$</b> are odd", "", drawn, drawn % 2, "parity")
paper.ledger.exact.check("Table 1", "=The rule is a", "a", rule, rule == "a", "equal")
"""

# Each of its runs draws a number, and notes its process.
MANY_RUNS = """
import os, random, time
import pandas as pd
def slow(number):
    time.sleep(PAUSE)
    note(f"slow {os.getpid()}")
    return random.Random(number).random()
paper.table("draws", pd.DataFrame({"x": paper.run_all(slow, [(n,) for n in range(30)])}));
"""


def write_toy(parent, fourth_cell="", name="toy", last_cell="paper.finish()"):
    folder = parent / name
    folder.mkdir(parents=True, exist_ok=True)
    (parent / "broken").write_text("", "utf-8")
    facts = 'title = "<b>Toy</b>"\ncitation = "Made up"\n[choices]\nrule = ["a", "b", "c"]\n'
    (folder / "paper.toml").write_text(facts, "utf-8")
    values = COMMON | {"workers": 1, "rule": "a"}
    parameters = "\n".join(f"{key} = {value!r}" for key, value in values.items())
    cells = [
        new_markdown_cell("# Toy"),
        new_code_cell(parameters, metadata={"tags": ["parameters"]}),
        new_code_cell(f"LOG = {str(parent / 'log')!r}\n{TOY}"),
        new_code_cell(fourth_cell),
        new_code_cell(last_cell),
    ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        new_notebook(cells=cells, metadata={"kernelspec": kernel}), folder / f"{name}.ipynb"
    )
    return folder / f"{name}.ipynb"
