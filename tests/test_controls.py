"""Live controls: in Python, under nbval and papermill, and in a real JupyterLab."""

import os
import re
import secrets
import subprocess
import sys
import sysconfig
import time

import matplotlib.pyplot as plt
import nbformat
import numpy as np
import pandas as pd
import pytest

import repro
from repro.report.controls import VIEW
from repro.resources import DATA
from repro.tools.pages.page import write_page
from repro.tools.running.notebooks import execute

EXPLORE = """import repro
repro.explore(repro.solve(repro.read(repro.DATA / "examples" / "schedule.csv")))"""


def notebook_of(source, path):
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cells = [nbformat.v4.new_code_cell(source)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def test_a_bad_setting_is_a_sentence_and_leaves_no_figure_open():
    def answer(days=3):
        plt.subplots()
        if days == 0:
            raise repro.InfeasibleError("no plan takes <b>0</b> days")
        return f"{6 / (days - 1)} a day", pd.DataFrame({"<i>": ["<script>"]})

    were_open = plt.get_fignums()
    widget = repro.interact(answer, days=(0, 9, 1))
    assert "3.0 a day" in widget.output.value
    assert "&lt;script&gt;" in widget.output.value and "<i>" not in widget.output.value
    widget.controls["days"].value = 0
    assert "no plan takes &lt;b&gt;0" in widget.output.value
    widget.controls["days"].value = 1
    assert "ZeroDivisionError" in widget.output.value and "Traceback" not in widget.output.value
    assert plt.get_fignums() == were_open


def test_a_bug_in_the_first_answer_is_raised():
    with pytest.raises(ZeroDivisionError):
        repro.interact(lambda x=0: str(1 / x), x=(0, 3, 1))
    with pytest.raises(repro.InputError, match="x must be a widget"):
        repro.interact(lambda x: "", x=None)


@pytest.mark.parametrize(
    "form, default",
    [
        (False, True),
        ("", "8 1 7"),
        ((0, 1), 0.25),
        ((0, 10, 1), 25),
        ((0, 100, 10), 25),
        ((0.5, 1.0, 0.1), -2),
        (5, 3),
        (["a", "b"], "b"),
        (["a", "b"], "c"),
        ([("one", 1), ("two", 2)], 3),
        ({"one": 1}, 3),
    ],
)
def test_a_short_form_starts_at_the_default(form, default):
    widget = repro.interact(lambda x=default: f"It is {x == default}.", x=form)
    assert "It is True." in widget.output.value


@pytest.mark.parametrize(
    "form, default, step, digits",
    [
        ((0, 0.01, 0.0001), 0.005, 0.0001, ".4f"),
        ((0, 1), 0.25, 0.01, ".2f"),
        ((0, 90, 10), 25, 1, "d"),
    ],
)
def test_a_slider_stops_at_its_default_and_shows_each_step(form, default, step, digits):
    slider = repro.interact(lambda x=default: "", x=form).controls["x"]
    assert slider.step == step
    assert slider.readout_format == digits


def test_a_slider_and_its_still_picture_name_the_unit(monkeypatch):
    shown = []
    monkeypatch.setattr("repro.report.controls.display", lambda bundle, raw: shown.append(bundle))
    widget = repro.interact(lambda due_date=62: "", due_date=(55, 68, 1, "days"))
    widget._ipython_display_()
    assert widget.controls["due_date"].description == "due date (days)"
    assert shown[0]["text/plain"].startswith("A still picture, with due date (days): 62. ")


@pytest.mark.slow
@pytest.mark.parametrize("model", ["schedule", "risk", "portfolio", "allocation"])
def test_explore_leaves_the_plans_that_a_filter_of_the_table_leaves(model):
    problem = repro.read(DATA / "examples" / f"{model}.csv", model=model)
    front = repro.solve(problem, repro.NSGA2(population=30, generations=30))
    widget = repro.explore(front)
    goal, other = problem.objectives[:2]
    slider = widget.controls["limit_0"]
    slider.index = len(slider.options) // 2
    widget.controls["choose"].value = 1
    limit = float(slider.label.replace(",", ""))
    beyond = (front.objectives[goal.name] - limit) * (-1 if goal.maximise else 1)
    left = front.objectives[beyond <= 1e-7 * abs(limit)]
    best = left[other.name].max() if other.maximise else left[other.name].min()
    assert f"leave {len(left):,} of the {len(front):,} plans found" in widget.output.value
    assert f"{best:,.12g}" in widget.output.value
    assert widget.output.value.count("<img") == 2


@pytest.fixture(scope="module")
def school():
    return repro.solve(repro.read(DATA / "examples" / "school.csv"))


@pytest.fixture
def no_pictures(monkeypatch):
    monkeypatch.setattr("repro.report.explore._plot", lambda *_: None)
    monkeypatch.setattr("repro.report.explore._picture", lambda *_: None)


def test_a_typed_limit_is_exact_and_the_plan_has_its_number(school, no_pictures):
    widget = repro.explore(school)
    table = school.objectives
    rng = np.random.default_rng(1)
    for days, cost, _ in table.sample(8, random_state=rng).to_numpy():
        for budget in (cost, cost - 0.01):
            widget.boxes["limit_0"].value = f"{days:g}"
            widget.boxes["limit_1"].value = f"{budget:,.2f}"
            left = table[(table["duration"] <= days) & (table["cost"] <= budget)]
            wanted = "No plan of this front" if left.empty else f"plan {left['co2'].idxmin() + 1} ("
            assert wanted in widget.output.value


def test_explore_starts_from_given_limits_and_a_box_follows_its_slider(school, no_pictures):
    limits = {"duration": 90, "Cost": 632_000}
    widget = repro.explore(school, at_most=limits)
    picks = repro.pick(school, at_most=limits)
    slider, box = widget.controls["limit_1"], widget.boxes["limit_1"]
    assert f"plan {picks.rows[picks.main] + 1} (" in widget.output.value
    assert box.value == "632,000"
    assert len(slider.options) == school.objectives["cost"].nunique()
    slider.index = 0
    assert box.value == f"{school.objectives['cost'].min():,.0f}"
    slider.index = len(slider.options) - 1
    assert box.value == ""


@pytest.mark.parametrize("text", ["soon", "1,5", "0,500", "nan", "90 days"])
def test_a_limit_that_is_no_number_is_refused_beside_its_box(text, school, no_pictures):
    widget = repro.explore(school, at_most={"duration": 90})
    answer = widget.output.value
    widget.boxes["limit_0"].value = text
    assert "still for 90." in widget.children[0].children[-1].value
    assert widget.output.value == answer


def test_large_money_is_written_in_full_and_a_benefit_gets_a_least_value(no_pictures):
    goals = [repro.Objective("cost"), repro.Objective("return", maximise=True)]
    problem = repro.FunctionProblem(lambda x: x * [[27e11, 1]], repro.Integer(1, 5), goals)
    widget = repro.explore(repro.solve(problem), at_least={"return": 2.5})
    assert "with cost 8,100,000,000,000, return 3." in widget.output.value
    assert widget.controls["limit_1"].label == "3"


@pytest.mark.parametrize("function", [repro.pick, repro.explore])
def test_a_limit_on_the_wrong_side_is_advised_in_pythons_words(function, school):
    with pytest.raises(repro.InputError, match=r"most value \(at_most\)"):
        function(school, at_least={"cost": 1})


def test_explore_takes_a_problem_without_a_picture_and_says_when_nothing_is_left():
    problem = repro.MMF("MMF1")
    genes = problem.encoding.sample(np.random.default_rng(1), 50)
    widget = repro.explore(repro.Front.of(problem, genes, "chance"))
    assert widget.output.value.count("<img") == 1
    widget.controls["limit_0"].index = widget.controls["limit_1"].index = 0
    assert "No plan of this front meets" in widget.output.value
    with pytest.raises(repro.InputError, match="needs a Front"):
        repro.explore(problem)


@pytest.mark.slow
def test_an_executed_notebook_and_its_page_hold_a_still_that_nbval_accepts(visit, tmp_path):
    executed = tmp_path / "executed.ipynb"
    execute(notebook_of(EXPLORE, tmp_path / "play.ipynb"), executed, {})
    assert VIEW not in executed.read_text("utf-8") and "model_id" not in executed.read_text("utf-8")
    write_page(executed, "Play", tmp_path)
    page = visit(tmp_path / "executed.html")
    assert page.locator("img").count() == 2
    assert "open the notebook in JupyterLab" in page.inner_text("main")
    nbval = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", executed.name]
    done = subprocess.run(nbval, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


@pytest.fixture
def lab(tmp_path):
    """Serves `tmp_path` on loopback, and gives the address of a notebook there."""
    token = secrets.token_hex()
    own = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR")
    environment = os.environ | {name: str(tmp_path / ".jupyter") for name in own}
    environment["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    environment.pop("MPLBACKEND", None)
    options = [
        "--no-browser",
        "--allow-root",
        "--ip=127.0.0.1",
        "--port=0",
        f"--IdentityProvider.token={token}",
        # Nothing here may look for news, updates or extensions online.
        "--LabApp.news_url=None",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    log = tmp_path / ".log"
    with log.open("w") as output:
        command = [sys.executable, "-m", "jupyterlab", *options]
        server = subprocess.Popen(command, cwd=tmp_path, env=environment, stderr=output)
    try:
        began = time.monotonic()
        while not (address := re.search(r"http://127\.0\.0\.1:[1-9]\d*", log.read_text("utf-8"))):
            assert server.poll() is None and time.monotonic() < began + 180, log.read_text("utf-8")
            time.sleep(0.2)
        yield lambda name: f"{address[0]}/lab/tree/{name}?token={token}"
    finally:
        server.terminate()
        server.wait(60)


@pytest.mark.slow
def test_in_jupyterlab_a_moved_or_typed_limit_gives_the_plan_that_pick_gives(
    browser, lab, tmp_path
):
    notebook_of(EXPLORE, tmp_path / "play.ipynb")
    page = browser.new_page(viewport={"width": 1300, "height": 1300})
    page.set_default_timeout(240_000)  # the kernel may have to compile
    page.goto(lab("play.ipynb"))
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    page.locator(".jp-Notebook .cm-content").first.click()
    page.keyboard.press("Control+Enter")
    answer = page.locator(".widget-html-content")
    answer.get_by_text("leave 82 of the 82 efficient plans").wait_for()
    picture = answer.locator("img").first.get_attribute("src")
    assert page.get_by_text("A still picture").count() == 0

    page.locator(".noUi-handle").first.focus()
    page.keyboard.press("Home")
    front = repro.solve(repro.read(DATA / "examples" / "schedule.csv"))
    objectives = front.objectives
    fastest = objectives["duration"].eq(objectives["duration"].min()).sum()
    answer.get_by_text(f"leave {fastest} of the 82 efficient plans").wait_for()
    assert answer.locator("img").first.get_attribute("src") != picture

    limits = {"duration": 45.5, "cost": 150_123}  # neither is a stop of its slider
    for box, limit in zip(page.get_by_placeholder("no limit").all(), limits.values(), strict=False):
        box.fill(f"{limit:,}")
        box.press("Enter")
    picks = repro.pick(front, at_most=limits)
    assert "at most 150,123" in picks.main
    answer.get_by_text(f"plan {picks.rows[picks.main] + 1} ({picks.main})").wait_for()
    page.screenshot(path=tmp_path / "lab.png")

    repro.write_solution(picks, tmp_path)
    page.goto(lab("report.html"))
    report = page.frame_locator(".jp-HTMLViewer iframe")
    report.locator("noscript .warning").wait_for()
    page.screenshot(path=tmp_path / "report.png")
    page.get_by_text("Trust HTML", exact=True).click()
    report.locator("#picks").get_by_text(picks.main).wait_for()
    page.close()
