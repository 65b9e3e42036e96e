"""Whoever does as a refusal says gets the answer meant, a warning, or another refusal."""

import re
from pathlib import Path

import pytest
from builders import rows

import repro
from repro import InputError
from repro.tools.planner.projects import solve_project
from repro.tools.readers.read import READERS

INPUTS = Path(__file__).parent / "inputs"
ELSEWHERE = INPUTS / "elsewhere"
FLAG = r'--column "[^"]+"|--decimal [.,]'

# The fastest plan that each piece of advice means, worked by hand.
MEANT = {
    "min_max.csv": {'--column "duration=min"': (10,), '--column "duration=max"': (42,)},
    "two_estimates.csv": {'--column "duration=O"': (10,), '--column "duration=P"': (42,)},
    "lone_crash_cost.csv": {
        '--column "cost_per_day=Crash cost"': (7, 140),
        '--column "extra_cost=Crash cost"': (7, 80),
    },
    "two_columns_of_links.csv": {
        '--column "activity=Task" --column "predecessors=Kwanza"': (7,),
        '--column "activity=Task" --column "predecessors=Pili"': (5,),
    },
    "thousands_or_decimals.csv": {"--decimal .": (2, 1.5), "--decimal ,": (2, 1500)},
}


def advice_in(message):
    """Each alternative, with the flags that go together."""
    return re.findall(rf"(?:{FLAG})(?:(?: |, and )(?:{FLAG}))*", message)


def as_arguments(advice):
    columns = dict(re.findall(r'--column "(\w+)=([^"]+)"', advice))
    decimal = re.search(r"--decimal (.)", advice)
    return {"columns": columns, "decimal": decimal and decimal[1]}


def read_text(tmp_path, text, **arguments):
    (tmp_path / "plan.csv").write_text(text, encoding="utf-8")
    return repro.read(tmp_path / "plan.csv", **arguments)


def fastest(problem):
    return rows(repro.solve(problem).objectives)[0]


def test_the_advice_on_every_refused_file_leads_to_no_silent_misread():
    followed = set()
    for path in sorted(INPUTS.rglob("*.*")):
        for model in READERS:
            try:
                repro.read(path, model)
                continue
            except InputError as refusal:
                alternatives = advice_in(str(refusal))
            for advice in alternatives:
                try:
                    problem = repro.read(path, model, **as_arguments(advice))
                except InputError:
                    continue
                followed.add((path.name, advice))
                is_right = fastest(problem) == MEANT.get(path.name, {}).get(advice)
                is_warned = any("taken as a unit" in warning for warning in problem.warnings)
                assert is_right or is_warned, f"{path.name} as a {model}, with {advice}"
    assert followed == {(name, advice) for name in MEANT for advice in MEANT[name]}


@pytest.mark.parametrize(
    "header, days",
    [
        ("min,mode,max", 22),
        ("Minimum,Mode,Maximum", 22),
        ("duration_min,duration_mode,duration_max", 22),
        ("Duration (min),Duration (mode),Duration (max)", 22),
        ("Duration (min),Duration (most likely),Duration (max)", 22),
        ("Min (weeks),Mode (weeks),Max (weeks)", 110),
    ],
)
def test_min_mode_and_max_are_three_estimates(tmp_path, header, days):
    text = (ELSEWHERE / "min_mode_max.csv").read_text("utf-8").replace("min,mode,max", header)
    assert fastest(read_text(tmp_path, text)) == (days,)


def test_a_mode_stays_an_option_beside_a_duration(tmp_path):
    text = "id,predecessors,mode,duration,min crew,max crew\nA,,1,5,1,3\nA,,2,4,2,6"
    (activity,) = read_text(tmp_path, text).activities
    assert [(option.name, option.duration) for option in activity.options] == [("1", 5), ("2", 4)]


def test_a_minimum_in_brackets_is_not_in_minutes(tmp_path):
    text = "id,predecessors,Duration (min),Duration (max)\nA,,2,12"
    assert fastest(read_text(tmp_path, text, columns={"duration": "Duration (min)"})) == (2,)


def test_minutes_are_still_minutes(tmp_path):
    assert fastest(read_text(tmp_path, "id,predecessors,Duration (min)\nA,,960")) == (2,)


@pytest.mark.parametrize("roles", [{}, {"cost": "Normal_Cost_per_day"}])
def test_costs_for_each_day_of_work_are_refused(roles):
    with pytest.raises(InputError, match="'Normal_Cost_per_day' is a cost for each unit of time"):
        repro.read(ELSEWHERE / "daily_rates.csv", columns=roles)


@pytest.mark.parametrize("title", ["Cost ($/day)", "Cost per week", "Daily cost", "CostPerHour"])
def test_a_rate_is_never_summed_as_the_cost(tmp_path, title):
    text = f"id,predecessors,duration,{title}\nA,,4,100"
    with pytest.raises(InputError, match="no activity's whole cost"):
        read_text(tmp_path, text, columns={"cost": title})


def test_a_rate_that_is_summed_as_an_objective_gets_a_warning(tmp_path):
    problem = read_text(tmp_path, "id,predecessors,duration,Cost per day\nA,,4,100\nA,,3,150")
    assert "not multiplied by the durations" in problem.warnings[0]


def test_options_that_each_have_their_own_crashing_get_one_sentence():
    with pytest.raises(InputError, match=r"row 3: .* each with its own crashing") as refusal:
        repro.read(ELSEWHERE / "methods_and_crashing.csv")
    assert len(refusal.value.problems) == 1


def test_a_budget_without_a_cost_names_the_column_that_may_be_it(tmp_path):
    path = ELSEWHERE / "compound_cost_heading.csv"
    with pytest.raises(InputError) as refusal:
        solve_project(repro.read(path), tmp_path, "auto", 1, None, ({"cost": 400}, {}))
    (advice,) = advice_in(str(refusal.value))
    front = repro.solve(repro.read(path, **as_arguments(advice)))
    assert front.objectives.to_dict("list") == {"duration": [5, 7], "cost": [500, 300]}


def test_so_does_an_indirect_cost():
    with pytest.raises(InputError, match='--column "cost=TotalAssemblyCost"'):
        repro.read(ELSEWHERE / "compound_cost_heading.csv", indirect_cost=10)


def test_a_file_of_another_model_is_told_so():
    with pytest.raises(InputError, match="these are the headings of the model portfolio"):
        repro.read(INPUTS / "planner" / "portfolio_dominated.csv", "allocation")
