"""Tables of objective values without plans, and how audits and picks display."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import brute_force, random_schedule, rows

import repro
from repro import Activity, Option, Schedule
from repro.resources import DATA

INPUTS = Path(__file__).parent / "inputs" / "unfamiliar"
POINTS = [(10, 3612.34), (12, 2500.0), (15, 2000.0)]
JOB = Activity("job", tuple(Option(f"in {d}", d, (c,)) for d, c in POINTS))
SMALL = Schedule([JOB, *(Activity(name, (Option("only", 0, (0,)),)) for name in ("x1", "x2"))])


def audit_text(tmp_path, text, problem=SMALL, **options):
    (tmp_path / "printed.csv").write_text(text, "utf-8")
    return repro.audit(problem, repro.read_plans(tmp_path / "printed.csv", problem), **options)


@pytest.mark.parametrize(
    "heading, cost, status",
    [
        ("Cost", "3612.34", "efficient"),
        ("Cost", "3612", "efficient"),
        ("Cost", "3612.3", "efficient"),
        ("Cost", "3612.30", "impossible"),
        ("Cost", "3612.40", "dominated"),
        ("Cost", "3611", "impossible"),
        ("Cost", "3.6E+03", "efficient"),
        ("Cost", "3.60E+03", "impossible"),
        ("Total cost (1000 USD)", "3.61", "efficient"),
        ("Total cost (million USD)", "0.0036", "efficient"),
        ("Cost", "", "invalid"),
    ],
)
def test_values_are_judged_within_their_printed_precision(tmp_path, heading, cost, status):
    result = audit_text(tmp_path, f"Solution,Time,{heading}\n1,10,{cost}\n2,10,{cost}\n")
    assert result.table["status"].tolist() == [status, status]
    assert result.better["job"].tolist() == (["in 10"] * 2 if status == "dominated" else [])
    assert result.table["cost"].isna().all()  # a printed number is never shown as ours


@pytest.mark.parametrize(
    "text, message",
    [
        ("No,Time\n1,10", "to audit values alone, add a column for cost"),
        ("Time (weeks),Cost\n2,3612", "it is in weeks, but the project is in days"),
    ],
)
def test_values_that_would_be_misjudged_are_refused(tmp_path, text, message):
    with pytest.raises(repro.InputError, match=message):
        audit_text(tmp_path, text)


def test_a_plan_that_lacks_a_column_is_not_taken_for_values(tmp_path, highway):
    with pytest.raises(repro.InputError, match="no column for 3, 4"):
        audit_text(tmp_path, "duration,cost,co2,1,2\n70,36230,4000,1,1", highway)


@pytest.mark.parametrize("seed", range(8))
def test_statuses_equal_brute_force_and_a_gap_never_overreaches(seed):
    problem, rng = random_schedule(seed, amounts=2), np.random.default_rng(seed)
    true = np.array(brute_force(problem))
    claims = true[rng.integers(len(true), size=40)] + rng.choice([-9, -1, 0, 0, 0, 1, 9], (40, 3))
    table = pd.DataFrame(claims, columns=problem.objective_names)
    reached = np.array([(true <= claim).all(axis=1).any() for claim in claims])
    on_front = [tuple(claim) in rows(true) for claim in claims]
    expected = np.where(on_front, "efficient", np.where(reached, "dominated", "impossible"))
    exact = repro.solve(problem)
    assert repro.audit(problem, table, front=exact).table["status"].tolist() == expected.tolist()

    some = repro.Front.of(problem, exact.genes[::2], "some")
    gap = max((some.values / point - 1).max(axis=1).min() for point in exact.values) + 1e-12
    for front in (some, replace(some, proven_gap=gap)):
        status = repro.audit(problem, table, front=front).table["status"]
        assert (status.eq(expected) | status.eq("unbeaten")).all()
        assert front.gap is not None or not status.eq("impossible").any()


def test_without_a_proof_only_the_gap_makes_a_row_impossible():
    front = replace(repro.solve(SMALL), exact=False, proven_gap=0.01)
    table = pd.DataFrame({"duration": 12, "cost": [2600, 2500, 2480, 2470]})
    status = repro.audit(SMALL, table, front=front).table["status"]
    assert status.tolist() == ["dominated", "unbeaten", "unbeaten", "impossible"]


def test_an_allocations_values_are_settled_by_proof():
    problem = repro.read(DATA / "examples" / "allocation.csv", "allocation")
    one = repro.Front.of(problem, np.array([[0] * 8 + [20]]), "given")
    best = repro.pick(one, time_limit=120).table.loc[["most return"] * 3].round(2)
    best[["cost", "return"]] += np.array([[0, 0], [1, -5000], [0, 1]])
    status = repro.audit(problem, best, front=one).table["status"]
    assert status.tolist() == ["efficient", "dominated", "impossible"]


def test_each_algorithm_is_scored_and_held_against_the_others(tmp_path):
    text = "Algorithm,Time,Cost\nGA,10,3612\n,12,2500\n,15,2000\nPSO,12,2600\n,15,2000\n,10,100\n"
    result = audit_text(tmp_path, text)
    counts = result.algorithms[["rows", "efficient", "dominated", "impossible", "points"]]
    assert rows(counts) == [(3, 3, 0, 0, 3), (3, 1, 1, 1, 2)]
    assert result.algorithms["hv_share"]["GA"] == pytest.approx(1)
    assert (result.coverage.loc["GA", "PSO"], result.coverage.loc["PSO", "GA"]) == (1, 1 / 3)


def test_a_maximised_objective_is_picked_limited_and_audited():
    options = (
        Option("basic", 5, (100, 0.6)),
        Option("fine", 5, (130, 0.9)),
        Option("poor", 5, (130, 0.5)),
    )
    problem = Schedule([Activity("wall", options)], ("cost", "Quality"), maximise=["Quality"])
    picks = repro.pick(repro.solve(problem), at_least={"quality": 0.7})
    assert picks.table.loc[["most Quality", picks.main], "cost"].tolist() == [130, 130]
    (unmet,) = repro.pick(picks.front, at_least={"Quality": 1}).unmet
    assert unmet.startswith("No plan has Quality at least 1; the nearest is 0.9")
    table = pd.DataFrame(
        {"wall": ["poor", "", "", ""], "duration": 5, "cost": 130, "Quality": [0.5, 0.8, 0.9, 1.1]}
    )
    status = repro.audit(problem, table).table["status"]
    assert status.tolist() == ["dominated", "dominated", "efficient", "impossible"]


def test_audits_and_picks_display_users_text_as_text():
    problem = Schedule(SMALL.activities, ("<u>cost</u>",))
    problem.warnings = ("Warning: <u>unused</u>",)
    front = repro.solve(problem)
    for result in (repro.pick(front), repro.audit(problem, front.plans.assign(label="<u>x</u>"))):
        html = result._repr_html_()
        assert "<table" in html and "<u>" not in html and "&lt;u&gt;unused" in html


def audit_files(project, printed, **settings):
    problem = repro.read(INPUTS / project, **settings)
    return repro.audit(problem, repro.read_plans(INPUTS / printed, problem))


def test_each_cell_has_its_own_precision_in_any_company():
    problem = repro.read(INPUTS / "precision_project.csv")
    printed = repro.read_plans(INPUTS / "precision_printed.csv", problem)
    front = repro.solve(problem)
    right = ["impossible", "dominated", "impossible", "impossible"]

    def statuses(table, **options):
        return repro.audit(problem, table, front=front, **options).table["status"].tolist()

    assert statuses(printed) == right and statuses(printed[::-1]) == right[::-1]
    assert [statuses(printed.iloc[[n]])[0] for n in range(4)] == right
    assert statuses(pd.read_csv(INPUTS / "precision_printed.csv", dtype=str)) == right
    assert statuses(printed, relative_tolerance=1e-9)[3] == "efficient"
    with pytest.raises(repro.InputError, match="a tolerance's objective"):
        statuses(printed, tolerance={"Cost": 5})


def test_the_values_beside_a_plan_keep_their_precision_too(tmp_path):
    text = "job,x1,x2,cost\nin 10,only,only,3612\nin 10,only,only,3612.00"
    assert audit_text(tmp_path, text).table["claim"].tolist() == ["right", "wrong"]


def test_a_project_without_a_unit_takes_that_of_the_printed_table():
    result = audit_files("weeks_project.csv", "weeks_printed.csv", crashing="daily")
    assert result.table["status"].tolist() == ["efficient"] * 4
    assert "names no unit" in result.warnings[-1]
    in_days = pd.read_csv(INPUTS / "weeks_project.csv").rename(
        columns={"Normal time": "Normal days"}
    )
    with pytest.raises(repro.InputError, match="the project is in days"):
        repro.read_plans(INPUTS / "weeks_printed.csv", repro.read(in_days))
    other = audit_files("weeks_project.csv", "printed_other_heading.csv", crashing="daily")
    assert other.table["status"].tolist() == ["efficient"] * 4 and not other.warnings


@pytest.mark.parametrize(
    "text",
    ["Duration,Gharama\n12,2500", "Run,Plazo,Coste de obra\n7,12,2500", "Time,CPU,Overall cost\n12,3,2500"],
)  # fmt: skip
def test_objectives_under_other_headings_are_named_in_a_warning(tmp_path, text):
    result = audit_text(tmp_path, text)
    assert result.table["status"].tolist() == ["efficient"] and "cost = " in result.warnings[0]


def test_a_guessed_code_page_is_a_warning_of_the_audit(tmp_path):
    (tmp_path / "printed.csv").write_text("Algorithm,Time,Cost\n蚁群,12,2500", encoding="gbk")
    assert "--encoding" in repro.read_plans(tmp_path / "printed.csv", SMALL).attrs["warnings"][0]
    for written_in in ("gbk", "utf-8"):
        (tmp_path / "printed.csv").write_text("Algorithm,Time,Cost\n蚁群,12,2500", written_in)
        result = repro.audit(
            SMALL, repro.read_plans(tmp_path / "printed.csv", SMALL, encoding="gbk")
        )
        assert result.algorithms.index.tolist() == ["蚁群"] and not result.warnings


def test_bare_points_are_the_reference_for_the_scores():
    printed = pd.DataFrame(POINTS[:2], columns=["duration", "cost"])
    assert repro.audit(SMALL, printed).scores["hv_share"] < 0.99
    for points in (printed, printed.to_numpy(), POINTS[:2]):
        result = repro.audit(SMALL, printed, front=points)
        assert result.scores["hv_share"] == pytest.approx(1)
        assert result.table["status"].tolist() == ["efficient"] * 2
    with pytest.raises(repro.InputError, match="a number for each of"):
        repro.audit(SMALL, printed, front=np.ones((2, 3)))
