import numpy as np
import pytest
from builders import brute_force, plain_front, plain_objectives, random_schedule, rows

import repro
from benchmarks import networks
from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.exact.network import effort as limits
from repro.exact.network.efficient import efficient_choices
from repro.exact.network.effort import Effort
from repro.exact.network.elimination import Elimination
from repro.exact.network.events import event_piece
from repro.exact.network.labelling import label
from repro.exact.network.milp import Milp
from repro.exact.network.steps import network_steps, piece_steps, totals
from repro.exact.network.sweep import sweep

FAMILIES = {
    "all links": {},
    "three objectives": {"amounts": 2},
    "four objectives": {"amounts": 3, "kinds": ("FS", "FF")},
    "finish to start": {"kinds": ("FS",), "lags": 0, "size": 8},
    "lags": {"kinds": ("FS", "SS"), "size": 8},
    "percent lags": {"percent": True},
    "duration only": {"amounts": 0},
}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_front_equals_brute_force(family):
    for seed in range(80):
        schedule = random_schedule(seed, **FAMILIES[family])
        choices = efficient_choices(schedule.network, Effort(Deadline()))
        found = sorted(plain_objectives(schedule, choice) for choice in choices)
        assert found == brute_force(schedule), seed


def test_the_milp_sweep_equals_brute_force():
    for seed in range(12):
        schedule = random_schedule(seed)
        points, _ = sweep(network_steps(schedule.network), Effort(Deadline()))
        assert rows(points) == brute_force(schedule), seed


def test_elimination_equals_labelling_without_reduction():
    for seed in range(150):
        piece = event_piece(random_schedule(seed, size=18, kinds=("FS", "FS", "SS")).network)
        effort = Effort(Deadline())
        points, _ = sweep(piece_steps(piece), effort, Elimination(piece))
        assert "MILP" not in effort.methods
        assert rows(points) == rows(label(piece_steps(piece), effort, 1e9)[0]), seed


@pytest.mark.parametrize("seed", range(3))
def test_cross_linked_chains_agree_with_highs(seed):
    schedule = networks.chains(60, 4, 14, seed)
    front, steps = repro.solve(schedule), network_steps(schedule.network)
    assert front.exact and "elimination" in front.method
    shortest, longest = front.values[[0, -1], 0]
    for makespan in np.linspace(shortest, longest, 5).round():
        cheapest = totals(steps, Milp(steps).cheapest(makespan, Deadline()))[1]
        assert cheapest == front.values[front.values[:, 0] <= makespan, 1].min()
    assert Milp(steps).cheapest(shortest - 1, Deadline()) is None


def test_an_indirect_cost_keeps_only_the_days_worth_buying():
    for seed in range(20):
        direct = random_schedule(seed, size=8)
        front = repro.solve(repro.Schedule(direct.activities, indirect_cost=2.5))
        expected = plain_front((days, cost + 2.5 * days) for days, cost in brute_force(direct))
        assert front.exact and rows(front.objectives) == expected


def test_the_highway_equals_the_independent_front(highway, expected):
    front = repro.solve(highway)
    assert front.exact
    assert rows(front.objectives) == rows(expected("front_highway_29.csv"))
    for row in range(0, len(front), 37):
        recomputed = plain_objectives(highway, highway.genes(front.plans.iloc[row]))
        assert recomputed == pytest.approx(front.objectives.iloc[row].tolist())


def test_out_of_reach_says_so_and_holds_the_best_of_each_objective():
    schedule = networks.dense(120, seed=1)
    front = repro.solve(schedule)
    assert not front.exact and "proof" in front.note
    options = [activity.options for activity in schedule.activities]
    quickest = [min(range(len(o)), key=lambda k, o=o: o[k].duration) for o in options]
    least = [sum(min(option.amounts[n] for option in o) for o in options) for n in (0, 1)]
    assert front.objectives.min().tolist() == [plain_objectives(schedule, quickest)[0], *least]


def test_no_time_gives_plans_that_are_not_called_exact(highway):
    front = repro.solve(highway, time_limit=0)
    assert len(front) >= 2 and not front.exact
    assert np.array_equal(Front.of(highway, front.genes, "").values, front.values)


def test_the_memory_budget_ends_a_proof(highway, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    front = repro.solve(highway)
    assert not front.exact and "memory" in front.note
