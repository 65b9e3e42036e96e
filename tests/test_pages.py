"""The pages, in headless Chromium with the network off."""

import pandas as pd
import pytest

import repro
from repro.report.results import write_audit, write_solution
from repro.resources import DATA


def test_clicking_a_point_shows_its_gantt_chart_and_changes(visit, tmp_path):
    problem = repro.read(DATA / "examples" / "schedule.csv")
    front = repro.solve(problem)
    write_solution(repro.pick(front), tmp_path)
    page = visit(tmp_path / "report.html")
    page.locator(".scatterlayer .trace").first.locator(".point").first.click(force=True)
    page.get_by_text("Plan 1: duration (days) 38, cost (EUR) 157,600").wait_for()
    times = problem.timetable(front.genes[0])
    critical = page.locator("#plan tr:has(.critical) td:first-child").all_inner_texts()
    assert [text.split()[0] for text in critical] == times["activity"][times["critical"]].tolist()
    cheapest = front.genes[front.values[:, 1].argmin()]
    assert page.locator("#changes tbody tr").count() == (front.genes[0] != cheapest).sum()
    page.locator("#picks").get_by_text("cheapest").click()
    assert page.inner_text("#gaps") == "This is that plan."
    page.select_option("#y", label="CO2 (kg)")
    page.locator(".ytitle").get_by_text("CO2 (kg)").wait_for()


@pytest.mark.parametrize("model, rows", [("risk", 5), ("portfolio", 5), ("allocation", 3)])
def test_each_model_shows_its_plan(visit, tmp_path, model, rows):
    write_solution(
        repro.pick(repro.solve(repro.read(DATA / "examples" / f"{model}.csv", model))), tmp_path
    )
    assert visit(tmp_path / "report.html").locator("#plan tbody tr").count() == rows


def test_names_stay_text(visit, tmp_path):
    name = "</script><b>x</b><!--"
    table = pd.DataFrame(
        {"activity": name, "option": [name, "b"], "duration": [1, 2], "<b>y</b>": [2, 1]}
    )
    problem = repro.read(table)
    problem.name = name
    front = repro.solve(problem)
    write_audit(repro.audit(problem, front.plans.assign(label=name)), repro.pick(front), tmp_path)
    page = visit(tmp_path / "audit.html")
    assert page.locator("b").count() == 0 and page.locator(".ytitle").text_content() == "<b>y</b>"
    assert all(name in page.inner_text(part) for part in ("h1", "#plan", "#audit"))


def test_the_scoreboard_links_to_each_papers_page(visit, cli, tmp_path):
    assert cli("run", "port_planning", "--quick").returncode == 0
    page = visit(tmp_path / "results" / "index.html")
    verdicts = pd.read_csv(tmp_path / "results" / "port_planning" / "claims.csv")["verdict"]
    shown = dict(
        zip(page.locator("th").all_inner_texts(), page.locator("td").all_inner_texts(), strict=True)
    )
    assert {
        verdict: int(shown[verdict]) for verdict in verdicts
    } == verdicts.value_counts().to_dict()
    page.get_by_text("Green projects in a port").click()
    page.locator("table.claims").wait_for()
    assert (
        page.locator("table.claims tbody tr").count() == len(verdicts)
        and page.locator("img").count() > 5
    )
