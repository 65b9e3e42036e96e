"""The tables that we write, compiled by pdflatex in a plain article with booktabs alone."""

import os
import re
import shutil
import subprocess
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import repro

FIGURES = Path(__file__).parents[1] / "figures"

pytestmark = pytest.mark.slow


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a document's body in `tmp_path`, and gives the log and the printed text."""
    if not (shutil.which("pdflatex") and shutil.which("pdftotext")):
        assert not os.environ.get("CI"), "CI must compile the tables"
        pytest.skip("install TeX Live and Poppler to compile the tables")

    def run(body, size=10):
        preamble = rf"\documentclass[{size}pt]{{article}}\usepackage{{booktabs}}\pagestyle{{empty}}"
        document = "\n".join([preamble, r"\begin{document}", *body, r"\end{document}"])
        (tmp_path / "document.tex").write_text(document, encoding="utf-8")
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
        # Fonts that TeX makes on first use stay in the test's folder.
        environment = os.environ | {"TEXMFVAR": str(tmp_path), "max_print_line": "1000"}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
        log = (tmp_path / "document.log").read_text("utf-8", errors="replace")
        assert done.returncode == 0, log[-3000:]
        command = ["pdftotext", "-layout", "-enc", "UTF-8", "document.pdf", "-"]
        printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
        return log, unicodedata.normalize("NFC", printed)

    return run


def each_on_its_pages(names):
    return [rf"\typeout{{TABLE {name}}}\input{{{name}}}\clearpage" for name in names]


def misfits(log):
    """By table: what stands out of the page, or was left out."""
    _, *parts = re.split(r"^TABLE (\S+)$", log, flags=re.M)
    faults = r"Overfull \\[hv]box \(.*?\)|Float too large.*|Missing character.*"
    found = {
        name: re.findall(faults, part) for name, part in zip(parts[::2], parts[1::2], strict=True)
    }
    assert found
    return {name: faults for name, faults in found.items() if faults}


def test_every_table_of_the_papers_compiles_and_fits_an_upright_page(pdflatex, tmp_path):
    names = []
    for path in sorted(FIGURES.glob("*/*.tex")):
        names.append(f"{path.parent.name}-{path.name}")
        shutil.copyfile(path, tmp_path / names[-1])
    log, _ = pdflatex(each_on_its_pages(names))
    assert misfits(log) == {}


def random_table(rng):
    """Of any shape, in which each number stands once."""
    rows, columns = rng.choice([1, 4, 30, 120]), rng.choice([1, 3, 8, 25])
    words = [
        "cost",
        "CO₂",
        "(printed)",
        "WWW",
        "minimum",
        "hypervolume",
        "a",
        "of",
        "x_y" * 12,
        "中",
    ]

    def phrase(most):
        return " ".join(rng.choice(words, rng.integers(1, most + 1)))

    numbers = 7_000_000 + np.arange(rows * columns).reshape(rows, columns)
    table = pd.DataFrame(numbers, columns=[phrase(5) for _ in range(columns)])
    table.index = pd.Index([phrase(3) for _ in range(rows)], name="solver")
    if rng.random() < 0.5:
        table["remark"] = [phrase(15) for _ in range(rows)]
    return table, numbers.ravel().tolist()


@pytest.mark.parametrize("size", [10, 12])
def test_a_table_of_any_shape_fits_and_prints_each_number_once(size, pdflatex, tmp_path):
    rng = np.random.default_rng(size)
    names = [f"table-{number}.tex" for number in range(10)]
    expected = []
    for name, caption in zip(names, ["", "A caption."] * 5, strict=True):
        table, numbers = random_table(rng)
        repro.export(table, tmp_path / name, caption=caption)
        expected += numbers
    log, printed = pdflatex(each_on_its_pages(names), size)
    assert misfits(log) == {}
    assert sorted(map(int, re.findall(r"7\d{6}", printed))) == sorted(expected)


def test_any_text_compiles_and_no_sign_is_lost(pdflatex, tmp_path):
    shown = {
        "1FS − 3": "1FS − 3",
        "-1.5": "−1.5",
        "x ≤ 2 ± 1 ≈ α": "x ≤ 2 ± 1 ≈ α",
        "Δ": "∆",
        "CO₂ m²": "CO2 m2",
        "a--b <c> 5% & #1 {d}": "a--b <c> 5% & #1 {d}",
        "[1] *": "[1] *",
        "中文 Ж 😀": "[U+4E2D][U+6587] [U+0416] [U+1F600]",
        "one\rtwo\x07": "one two[U+0007]",
        "Kılıç": "Kılıç",
    }
    repro.export(pd.DataFrame({"text": list(shown)}), tmp_path / "a.tex", caption="CO₂ 中 5%")
    signs = [chr(code) for code in [*range(0x400), *range(0x1E00, 0x2300), 0xD800, 0xFB01]]
    repro.export(pd.DataFrame(np.resize(signs, (289, 8))), tmp_path / "b.tex")
    log, printed = pdflatex(each_on_its_pages(["a.tex", "b.tex"]))
    lines = ["".join(line.split()) for line in printed.splitlines()]
    assert [text for text in shown.values() if "".join(text.split()) not in lines] == []
    assert misfits(log) == {}


def test_a_table_goes_into_the_readers_own_float_or_box_and_has_its_own_label(pdflatex, tmp_path):
    shapes = {"small": (3, 3), "wide": (3, 30), "long": (120, 3)}
    body = []
    for name, shape in shapes.items():
        repro.export(pd.DataFrame(np.full(shape, 0.12345)), tmp_path / f"{name}.tex")
        body.append(rf"\begin{{table}}\centering\caption{{Mine}}\input{{{name}}}\end{{table}}")
        body.append(rf"\sbox0{{\input{{{name}}}}}\typeout{{WIDTH \the\wd0}}")
    repro.export(pd.DataFrame(np.ones((120, 3))), tmp_path / "own.tex", caption="Ones", label="t:1")
    log, printed = pdflatex([*body, r"\input{own}"])
    widths = [float(width) for width in re.findall(r"WIDTH ([\d.]+)pt", log)]
    assert len(widths) == 3
    assert max(widths) < 345 + 7  # the text's width, and the spaces that \input leaves
    assert printed.count("Table 4, continued") == 2
    assert r"\newlabel{t:1}{{4}" in (tmp_path / "document.aux").read_text("utf-8")
