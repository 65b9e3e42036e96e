"""Ordinary ipywidgets in a notebook under `repro run`."""

import threading

import nbformat
import pytest
from toy import write_toy

from repro.tools.running.notebooks import execute
from repro.tools.running.runner import run_papers

pytestmark = pytest.mark.slow

MISSPELT = 'paper.ledger.exact.match("Table 2", "A claim in a tab", 1, misspelt, 0.5)'
SHOWN = """
import io
import ipywidgets as w
import matplotlib.pyplot as plt
box, inner = w.Output(), w.Output()
with inner:
    print("IN THE " + "INNER BOX")
with box:
    print("WIPED " + "AWAY")
    box.clear_output()
    print("<i>IN THE " + "BOX</i>")
    display(inner, box)
    paper.ledger.exact.match("Table 2", "A claim in " + "a tab", 1, 1)
picture = io.BytesIO()
plt.imsave(picture, [[0, 1, 2]])
controls = [
    w.HTML("<em>bold" + "words</em>"),
    w.IntSlider(7, description="Crews"),
    w.Dropdown(options=["dig", "pour"], value="pour", description="Task:"),
    w.Image(value=picture.getvalue()),
]
w.Tab([box, w.VBox(controls)], titles=["First " + "<tab>", "Second"])
"""


@pytest.mark.parametrize(
    "cell",
    [
        f"with box:\n    {MISSPELT}",
        f"with box:\n    {MISSPELT}\nbox.clear_output()",
        f"ipywidgets.interact(lambda x: {MISSPELT}, x=1);",
    ],
    ids=["in an Output", "cleared again", "in interact"],
)
def test_an_error_inside_a_widget_fails_the_run(tmp_path, capsys, cell):
    toy = write_toy(tmp_path, f"import ipywidgets\nbox = ipywidgets.Output()\n{cell}")
    assert run_papers([str(toy)], {}, tmp_path / "out") == 1
    message = capsys.readouterr().err
    assert "NameError: name 'misspelt' is not defined" in message
    assert "In cell 4" in message
    assert not (tmp_path / "out" / "toy").exists()
    assert "NameError" in (tmp_path / "out" / "toy.failed.ipynb").read_text("utf-8")


def test_what_widgets_show_stays_on_the_page(tmp_path, visit):
    assert run_papers([str(write_toy(tmp_path, SHOWN))], {}, tmp_path / "out") == 0
    folder = tmp_path / "out" / "toy"
    nbformat.validate(nbformat.read(folder / "toy.ipynb", 4))
    page = visit(folder / "toy.html")
    text = "\n".join(page.locator(".output").all_inner_texts())
    for words in ("<i>IN THE BOX</i>", "IN THE INNER BOX", "First <tab>", "Crews: 7", "Task: pour"):
        assert words in text
    assert "reproduced Table 2: A claim in a tab" in text
    assert "WIPED AWAY" not in text
    assert page.locator(".output em").inner_text() == "boldwords"
    assert page.locator(".output img").evaluate("image => image.naturalWidth") == 3


def test_many_output_widgets_never_leave_a_run_waiting(tmp_path):
    """About one such cell in thirty loses the signal of a message."""
    cell = "box = ipywidgets.Output()\nwith box:\n    print(1)\nbox.clear_output()"
    path = write_toy(tmp_path, "import ipywidgets")
    notebook = nbformat.read(path, 4)
    notebook.cells += [nbformat.v4.new_code_cell(cell) for _ in range(80)]
    nbformat.write(notebook, path)

    stop = threading.Event()
    patience = threading.Timer(300, stop.set)
    patience.start()
    try:
        execute(path, tmp_path / "done.ipynb", {"workers": 1}, stop, cwd=path.parent)
    except KeyboardInterrupt:
        pytest.fail("the run waited for a reply that never came")
    finally:
        patience.cancel()
    assert nbformat.read(tmp_path / "done.ipynb", 4).cells[-1].execution_count > 80
