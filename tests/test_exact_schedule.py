from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from builders import brute_force, plain_front, plain_objectives, random_schedule, rows

import repro
from benchmarks import networks
from repro.core.deadline import Deadline
from repro.core.front import Front
from repro.exact.enumeration import enumerate_front
from repro.exact.large.elimination import Elimination
from repro.exact.large.staircase import Staircase
from repro.exact.network import budget as limits
from repro.exact.network.budget import Budget
from repro.exact.network.events import event_piece, grid_width, small_points
from repro.exact.network.labelling import label
from repro.exact.network.routing import efficient_choices
from repro.exact.network.steps import network_steps, piece_steps, totals
from repro.exact.network.sweep import CpSatModel, sweep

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
    for seed in range(50):
        schedule = random_schedule(seed, **FAMILIES[family])
        choices = efficient_choices(schedule.network, Budget(Deadline()))
        found = sorted(plain_objectives(schedule, choice) for choice in choices)
        assert found == brute_force(schedule), seed


def with_decimals(schedule, seed):
    """The same links, with durations to six decimals and costs of millions, to the cent."""
    rng = np.random.default_rng(seed)

    def blurred(option):
        amounts = [round(1e5 * (amount + rng.random()), 2) for amount in option.amounts]
        return repro.Option(option.name, round(option.duration + rng.random(), 6), tuple(amounts))

    activities = [replace(a, options=tuple(map(blurred, a.options))) for a in schedule.activities]
    return repro.Schedule(activities, schedule.amounts)


def every_plan(schedule):
    return rows(enumerate_front(schedule, Deadline()).values)


def test_the_sweep_on_cp_sat_equals_brute_force():
    for seed in range(20):
        schedule = random_schedule(seed, percent=seed % 2)
        front = repro.solve(schedule, "milp")
        assert front.exact, seed
        assert rows(front.objectives) == brute_force(schedule), seed


@pytest.mark.parametrize("method", ["milp", "exact"])
def test_six_decimals_and_money_lose_no_point(method):
    for seed in range(20):
        schedule = with_decimals(random_schedule(seed, size=9), seed)
        front = repro.solve(schedule, method)
        assert front.exact, seed
        assert rows(front.values) == every_plan(schedule), seed


def stretched(schedule, seed, bits):
    """The same links, with totals of duration and of cost that reach up to about 2**bits."""
    rng, size = np.random.default_rng(seed), len(schedule.activities)

    def wide(option, bits):
        days, cost = (int(rng.integers(2**b // size)) for b in bits)
        return repro.Option(option.name, days, (cost,))

    activities = [
        replace(a, options=tuple(wide(option, bits) for option in a.options))
        for a in schedule.activities
    ]
    return repro.Schedule(activities, schedule.amounts)


@pytest.mark.parametrize("bits", [(6, 45), (6, 52), (30, 30), (41, 8), (51, 8), (51, 52)], ids=str)
def test_each_engine_is_right_or_declines_up_to_the_largest_numbers(bits):
    for seed in range(8):
        schedule = stretched(random_schedule(seed, kinds=("FS",), lags=0), seed, bits)
        network, right = schedule.network, brute_force(schedule)
        front = repro.solve(schedule, "exact")
        assert front.exact, seed
        assert rows(front.objectives) == right, seed
        if grid_width(network) < np.inf:
            choices = Staircase(network, Budget(Deadline())).finish()
            assert sorted(plain_objectives(schedule, c) for c in choices) == right, seed
        piece, budget = event_piece(network), Budget(Deadline())
        steps = piece_steps(piece)
        for makespan, cost in label(steps, budget, np.inf)[0].tolist():
            modes = Elimination(piece, budget).cheapest(makespan)
            assert modes is None or totals(steps, modes) == [makespan, cost], seed


def test_numbers_past_the_limit_are_refused():
    with pytest.raises(repro.InputError, match="15 digits"):
        stretched(random_schedule(1), 1, (8, 56))


@pytest.mark.slow
def test_durations_that_are_quantities_over_rates():
    schedule = repro.read(Path(__file__).with_name("inputs") / "unfamiliar" / "rates.csv")
    front = repro.solve(schedule, "exact")
    assert front.exact
    assert len(front) == 84


def test_the_sweep_keeps_a_point_that_floating_point_loses():
    schedule = repro.read(Path(__file__).with_name("expected") / "six_decimals.csv")
    front = repro.solve(schedule, "milp")
    assert front.exact
    assert rows(front.values) == every_plan(schedule)
    assert (131.521975, 104672) in rows(front.objectives)


def test_elimination_equals_labelling_without_reduction():
    for seed in range(60):
        piece = event_piece(random_schedule(seed, size=18, kinds=("FS", "FS", "SS")).network)
        budget = Budget(Deadline())
        points, _ = sweep(piece_steps(piece), budget, Elimination(piece, budget).cheapest)
        assert "CP-SAT" not in budget.methods
        assert rows(points) == rows(label(piece_steps(piece), budget, 1e9)[0]), seed


@pytest.mark.parametrize("seed", range(2))
def test_cross_linked_chains_agree_with_cp_sat(seed):
    schedule = networks.chains(60, 4, 14, seed)
    front, steps = repro.solve(schedule), network_steps(schedule.network)
    assert front.exact
    assert "elimination" in front.method
    solver = CpSatModel(steps, Budget(Deadline()))
    shortest, longest = front.values[[0, -1], 0]
    for makespan in np.linspace(shortest, longest, 5).round():
        cheapest = totals(steps, solver.cheapest(int(makespan)))[1]
        assert cheapest == front.values[front.values[:, 0] <= makespan, 1].min()
    assert solver.cheapest(int(shortest) - 1) is None


def test_day_by_day_crashing_needs_no_search(monkeypatch):
    small = [networks.daily(9, 8, seed).network for seed in range(15)]
    expected = [label(network_steps(network), Budget(Deadline()), 1e9)[0] for network in small]
    monkeypatch.delattr(Elimination, "_search")
    for network, points in zip(small, expected, strict=True):
        budget, piece = Budget(Deadline()), event_piece(network)
        _, steps, bases = small_points(network)
        found = sweep(piece_steps(piece), budget, Elimination(piece, budget).cheapest)[0]
        assert rows(found * steps + bases) == rows(points)


def test_an_indirect_cost_keeps_only_the_days_worth_buying():
    for seed in range(20):
        direct = random_schedule(seed, size=8)
        front = repro.solve(repro.Schedule(direct.activities, indirect_cost=2.5))
        expected = plain_front((days, cost + 2.5 * days) for days, cost in brute_force(direct))
        assert front.exact
        assert rows(front.objectives) == expected


def test_the_highway_equals_the_independent_front(highway, expected):
    front = repro.solve(highway)
    assert front.exact
    assert rows(front.objectives) == rows(expected("front_highway_29.csv"))
    for row in range(0, len(front), 37):
        recomputed = plain_objectives(highway, highway.genes(front.plans.iloc[row]))
        assert recomputed == pytest.approx(front.objectives.iloc[row].tolist())


def test_out_of_reach_says_so_and_holds_the_best_of_each_objective():
    schedule = networks.dense(120, seed=1)
    front = repro.solve(schedule, time_limit=2)
    assert not front.exact
    assert "proof" in front.note
    options = [activity.options for activity in schedule.activities]
    quickest = [min(range(len(o)), key=lambda k, o=o: o[k].duration) for o in options]
    least = [sum(min(option.amounts[n] for option in o) for o in options) for n in (0, 1)]
    assert front.objectives.min().tolist() == [plain_objectives(schedule, quickest)[0], *least]


def test_no_time_gives_plans_that_are_not_called_exact(highway):
    front = repro.solve(highway, time_limit=0)
    assert len(front) >= 2
    assert not front.exact
    assert np.array_equal(Front.of(highway, front.genes, "").values, front.values)


def test_the_memory_budget_ends_a_proof(highway, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 1000)
    front = repro.solve(highway)
    assert not front.exact
    assert "memory" in front.note
