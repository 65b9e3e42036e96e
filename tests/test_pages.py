"""The pages, in headless Chromium with the network off."""

import pandas as pd
import pytest

import repro
from repro.resources import DATA
from repro.tools.planner.results import write_audit, write_solution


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


def test_a_pick_brings_its_plan_into_view_and_a_risk_is_named(visit, tmp_path):
    problem = repro.read(DATA / "examples" / "risk.csv", "risk")
    picks = repro.pick(repro.solve(problem))
    write_solution(picks, tmp_path)
    page = visit(tmp_path / "report.html")
    page.set_viewport_size({"width": 1200, "height": 500})
    page.locator("#picks").get_by_text("fastest").click()
    page.wait_for_function("document.getElementById('plan').getBoundingClientRect().bottom < 500")
    shown = []
    for row in page.locator("#plan tbody tr").all():
        activity, risks = row.locator("td").all_inner_texts()[:2]
        shown += [f"{activity}: {risk}" for risk in risks.split(", ") if risk]
    plan = picks.front.plans.iloc[picks.rows["fastest"]]
    assert shown == [f"{risk} = {state}" for risk, state in plan.items()]
    assert "Trust HTML" not in page.inner_text("body")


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


def test_the_crashing_table_names_the_best_total_and_leads_to_its_plans(visit, tmp_path):
    problem = repro.read(DATA / "examples" / "schedule.csv", indirect_cost=2000)
    problem.warnings = ("Warning: a column was not used.",)
    picks = repro.pick(repro.solve(problem))
    write_solution(picks, tmp_path)
    page = visit(tmp_path / "report.html")
    best = picks.table.loc["least total cost"]
    page.get_by_text(f"best total is {best['cost']:,.0f}, at {best['duration']:g} days").wait_for()
    assert page.locator(".warning").all_inner_texts() == list(problem.warnings)
    page.locator("#crashing tbody tr").last.click()
    assert page.inner_text("#plan-title").startswith("Plan 1: duration (days) 38")


def test_printed_values_are_drawn_by_status_and_scored_by_algorithm(visit, tmp_path):
    problem = repro.read(DATA / "examples" / "schedule.csv")
    front = repro.solve(problem)
    printed = front.objectives.iloc[[0, 0, 0]].assign(Algorithm=["GA", "GA", "<b>PSO</b>"])
    printed["cost"] += [0, 100, -100]
    write_audit(repro.audit(problem, printed), repro.pick(front), tmp_path)
    page = visit(tmp_path / "audit.html")
    for status in ("efficient", "dominated", "impossible"):
        page.locator(".legend").get_by_text(f"audited: {status}").wait_for()
    for table in ("algorithms", "coverage"):
        assert page.locator(f"#{table} td:first-child").all_inner_texts() == ["GA", "<b>PSO</b>"]
