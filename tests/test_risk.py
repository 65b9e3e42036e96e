import itertools

import numpy as np
import pytest
from builders import plain_front, rows
from scipy.optimize import lsq_linear

import repro
from repro import Risk, RiskActivity, RiskSchedule, State
from repro.core.seeds import generator
from repro.exact.enumeration import all_plans, plan_count
from repro.exact.network import decomposition
from repro.exact.network.budget import OutOfReach
from repro.exact.network.sweep import sweep
from repro.models.risk_generator import generate
from repro.slack_heuristics import improve, parabola
from repro.solvers.nnr_ga import assess
from repro.solvers.roulette_ga import _spin, _wheel


def plain_objectives(problem, genes):
    """Eqs. (4.1)-(4.8), from the activities as given."""
    finish, cost, picks = {}, 0, iter(genes)
    for activity in problem.activities:
        states = [risk.states[next(picks)] for risk in activity.risks]
        days = activity.duration * (1 + sum(s.probability * s.impact for s in states))
        finish[activity.id] = days + max((finish[p] for p in activity.predecessors), default=0)
        cost += activity.labour * days + sum(s.price for s in states)
    end = max(finish.values())
    return end, cost + problem.overhead * end + problem.penalty * max(0, end - problem.due_date)


@pytest.mark.parametrize("network", ["blocks", "unrestricted"])
def test_evaluation_follows_the_equations(network):
    problem = generate(25, 1, network)
    genes = problem.encoding.sample(generator(1), 50)
    found = problem.to_objectives(problem.evaluate(genes)[0]).to_numpy()
    assert found == pytest.approx(np.array([plain_objectives(problem, row) for row in genes]))


@pytest.mark.slow
def test_the_front_and_the_worst_values_equal_brute_force():
    drawn = (
        generate(size, seed, kind)
        for seed in range(150)
        for size, kind in [(7, "blocks"), (6, "unrestricted")]
    )
    small = list(itertools.islice((p for p in drawn if plan_count(p.encoding) < 150_000), 40))
    assert len(small) == 40
    for problem in small:
        values = np.vstack([problem.evaluate(block)[0] for block in all_plans(problem.encoding)])
        cheapest = values[np.lexsort(values.T[::-1])]
        cheapest = cheapest[np.unique(cheapest[:, 0], return_index=True)[1]]
        front = repro.solve(problem)
        assert front.exact
        assert rows(front.values) == plain_front(cheapest.tolist())
        assert problem.worst().tolist() == values.max(axis=0).tolist()


@pytest.mark.parametrize("network", ["blocks", "unrestricted"])
def test_the_front_equals_the_sweep(network):
    problem = generate(11, 3, network)
    swept, front = repro.solve(problem, "milp"), repro.solve(problem)
    assert swept.exact
    assert len(front) > 10
    assert rows(swept.values) == rows(front.values)
    assert rows(repro.solve(problem.modes).values) == rows(front.values)


def beside_a_long_task(problem):
    """Then the rest can be slower than it might, at no charge."""
    durations = repro.solve(problem).objectives["duration"]
    task = RiskActivity("long", round(durations.median()), 0)
    charges = {name: getattr(problem, name) for name in ("overhead", "penalty", "due_date")}
    return RiskSchedule([*problem.activities, task], **charges)


@pytest.mark.slow
def test_cp_sat_gets_the_charges_of_pieces_in_series_and_loses_no_point(monkeypatch):
    problems = [generate(8, seed, kind) for seed in range(8) for kind in ("blocks", "unrestricted")]
    problems += [beside_a_long_task(problem) for problem in problems]
    labelled = [repro.solve(problem) for problem in problems]
    had_charges = []

    def too_hard(*_):
        raise OutOfReach("left to CP-SAT")

    def watched(steps, budget, elimination, charges, hand_over):
        had_charges.append(charges is not None)
        return sweep(steps, budget, None, charges)

    monkeypatch.setattr(decomposition, "label", too_hard)
    monkeypatch.setattr(decomposition, "sweep", watched)
    for problem, expected in zip(problems, labelled, strict=True):
        front = repro.solve(problem)
        assert front.exact
        assert rows(front.values) == rows(expected.values)
    assert set(had_charges) == {True, False}


@pytest.mark.parametrize(
    "heuristic, curve",
    [("GAB", "hull"), ("FS", "hull"), *(("CCDM", c) for c in ("hull", "tangents", "falling"))],
)
def test_the_heuristics_keep_the_makespan_and_gab_never_costs_more(heuristic, curve):
    for seed in range(12):
        problem = generate(20, seed, ["blocks", "unrestricted"][seed % 2])
        genes = problem.encoding.sample(generator(seed), 25)
        before, after = (
            problem.evaluate(g)[0] for g in (genes, improve(problem, genes, heuristic, curve))
        )
        assert (after[:, 0] == before[:, 0]).all()
        assert (after[:, 1] < before[:, 1]).any()
        assert heuristic != "GAB" or (after[:, 1] <= before[:, 1]).all()


def test_two_parallel_risks_end_later_than_the_model_says():
    coin = (Risk("delay", (State(0.5, 1),)),)
    problem = RiskSchedule([RiskActivity(name, 10, 1, coin) for name in "ab"])
    assert repro.solve(problem).objectives["duration"][0] == 15
    assert problem.simulate(np.zeros(2, int), 40_000, generator(1)).mean() == pytest.approx(
        17.5, abs=0.1
    )


@pytest.mark.parametrize(
    "states, message",
    [
        (
            (State(1.2, 0.5),),
            "activity dig, risk rain, state 1: probability must be a number from 0 to 1",
        ),
        ((), "activity dig, risk rain has no states"),
    ],
)
def test_a_bad_risk_is_named(states, message):
    with pytest.raises(repro.InputError, match=message):
        RiskSchedule([RiskActivity("dig", 5, 10, (Risk("rain", states),))])


@pytest.mark.parametrize("heuristic", ["GAB", "FS"])
def test_each_move_lengthens_one_activity_and_saves_money(heuristic):
    problem = generate(15, 2)
    genes = problem.encoding.sample(generator(2), 10)
    trace = np.array(
        [problem.expected(improve(problem, genes, heuristic, moves=n)) for n in range(3)]
    )
    days, costs = np.diff(trace, axis=0).transpose(3, 0, 1, 2)
    assert (days >= 0).all()
    assert (days > 0).sum(axis=-1).max() == 1
    assert ((costs < 0) == (days > 0)).all()
    ended = improve(problem, genes, heuristic, moves=1000)
    assert np.array_equal(ended, improve(problem, genes, heuristic))


def test_the_plain_vega_takes_no_notice_of_the_gaps_to_the_ideal():
    problem = generate(15, 1)

    def found(strategy, ideal):
        vega = repro.VEGA(strategy=strategy, ideal=ideal, fitness="range", generations=10)
        return rows(vega.run(problem).values)

    assert found(0, (1, 1000)) == found(0, (100, 1))
    assert found(1, (1, 1000)) != found(1, (100, 1))


@pytest.mark.parametrize("width", [1, 2, 3, 4])
def test_nnr_fitness_and_elites_equal_a_comparison_of_all_pairs(width):
    for seed in range(30):
        rng = generator(seed, width)
        values, violation = rng.integers(0, 8, (25, width)) * 1.0, rng.integers(0, 2, 25) * 1.0
        fitness, elites = assess(values, violation, np.ones(width), False, 25)
        gaps = values - values[:, None]
        nearest = np.sort(np.linalg.norm(gaps, axis=2))[:, 1]
        dominated = ((gaps >= 0).all(axis=2) & gaps.any(axis=2)).sum(axis=1)
        assert fitness == pytest.approx(nearest * (dominated + 1))
        assert sorted(rows(values[elites])) == plain_front(values[violation == 0].tolist())


@pytest.mark.parametrize("spread", [0, 1, 30])
def test_the_wheel_stops_where_a_search_of_its_totals_does(spread):
    rng = generator(spread)
    fitness = rng.random(40) ** spread * (rng.random(40) < 0.7)
    wheel, guide = _wheel(fitness)
    turns = np.r_[0, rng.random(500), wheel[wheel < wheel[-1]] / wheel[-1]]
    stops = [_spin(wheel, guide, turn) for turn in turns]
    assert stops == np.searchsorted(np.cumsum(fitness), turns * wheel[-1], "right").tolist()


def test_a_wheel_without_weights_is_fair():
    assert [_spin(*_wheel(np.zeros(4)), turn) for turn in (0, 0.3, 0.6, 0.99)] == [0, 1, 2, 3]


def test_a_front_that_fills_the_population_survives_whole():
    found = repro.NNRGA(population=4, generations=300, elite_share=1).run(generate(15, 1))
    assert len(found) == 4
    assert found.evaluations < 300


def test_the_falling_parabola_is_the_best_of_those_that_fall():
    changed = 0
    for activity in generate(35, 1).activities:
        modes = activity.modes().query("efficient").sort_values("duration")
        points = modes[["duration", "cost"]].to_numpy()
        if len(points) < 3:
            continue
        x, turn = points[:, 0] - points[0, 0], 1.1 * np.ptp(points[:, 0])
        # Every convex parabola that falls until `turn` is a positive mix of the first two.
        shapes = np.column_stack([(x - turn) ** 2, -x, np.ones(len(x))])
        weights = lsq_linear(shapes, points[:, 1], ([0, 0, -np.inf], np.inf), "bvls").x
        fit = parabola(points, falling=True)
        assert np.polyval(fit, x) == pytest.approx(shapes @ weights, rel=1e-5)
        assert np.polyval(np.polyder(fit), x[-1]) < 0
        changed += not np.array_equal(fit, parabola(points))
    assert changed


def test_ccdm_gives_shared_slack_to_the_activity_that_saves_most():
    def activity(name, price, *before):
        risk = Risk("delay", (State(1, 1), State(0, 0, price)))
        return RiskActivity(name, 10, 0, (risk,), before)

    for prices, expected in {(100, 300): [1, 0], (300, 100): [0, 1]}.items():
        chain = [activity("a", prices[0]), activity("b", prices[1], "a")]
        problem = RiskSchedule([*chain, RiskActivity("critical", 30, 0)])
        assert improve(problem, np.array([[1, 1]]), "CCDM", moves=0).tolist() == [expected]
    assert improve(RiskSchedule(chain), np.array([[1, 1]]), "CCDM").tolist() == [[1, 1]]


def test_the_heuristics_refuse_a_state_that_a_risk_lacks():
    problem = generate(5, 1)
    with pytest.raises(repro.InputError, match="does not fit"):
        improve(problem, problem.encoding.upper[None] + 1, "GAB")
