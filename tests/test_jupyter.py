"""What a notebook and an editor see of the package."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from jupyter_client.manager import start_new_kernel

import repro

SLOW_STUDY = """
import time
from repro.study.parallel import run_all

print(len(run_all(time.sleep, [(0.6,)] * 3)))
"""


@pytest.mark.slow
def test_displays_are_short_and_keep_text_as_text(tmp_path, visit):
    name = "<img src=x onerror=alert(1)>$a$"
    problem = repro.FunctionProblem(
        lambda x: x * [[1, -1]], repro.Integer(0, 99), [name, "b"], name=name
    )
    front = replace(repro.solve(problem), note=name)
    study = repro.compare(problem, {name: lambda *_: np.array([[1]])}, runs=2)
    (tmp_path / "page.html").write_text(front._repr_html_() + study._repr_html_(), "utf-8")
    page = visit(tmp_path / "page.html")
    assert not page.locator("img").count() and page.locator("tbody tr").count() == 8 + 1
    assert page.inner_text("body").count(name) == 6


def test_a_front_states_its_gap_rounded_up(highway):
    front = repro.NSGA2(generations=1).run(highway)
    assert "gap" not in repr(front)
    assert "gap at most 1.24%" in repr(replace(front, proven_gap=0.01231))
    assert "gap at most 7%" in replace(front, proven_gap=0.07)._repr_html_()


@pytest.mark.slow
def test_progress_shows_only_to_a_person_and_leaves_nothing_for_nbval_to_compare():
    manager, client = start_new_kernel()
    watched, unwatched = [], []
    try:
        for allowed, messages in ((True, watched), (False, unwatched)):
            client.execute_interactive(
                SLOW_STUDY, allow_stdin=allowed, output_hook=messages.append, timeout=300
            )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    assert {m["msg_type"] for m in unwatched} == {"status", "execute_input", "stream"}
    shown = [m["content"]["data"] for m in watched if m["msg_type"].endswith("display_data")]
    assert "/3 [" in shown[0]["text/plain"] and shown[-1] == {}


@pytest.mark.slow
def test_mypy_sees_the_public_names_types(tmp_path, monkeypatch):
    monkeypatch.chdir(Path(repro.__file__).parents[1])
    api = pytest.importorskip("mypy.api")
    program = "import repro\nreveal_type(repro.solve(repro.MMF('MMF4')))"
    # Other libraries' types would take a minute to read, and are not needed here.
    options = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    report = api.run(["-c", program, "--config-file=", f"--cache-dir={tmp_path}", *options])[0]
    assert 'Revealed type is "repro.core.front.Front"' in report
