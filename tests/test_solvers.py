from dataclasses import fields, replace

import numpy as np
import pytest
from builders import plain_crowding, plain_front, rows
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm
from pymoo.problems import get_problem
from scipy import stats

import repro
from repro.core.dominance import ranks
from repro.core.draws import new_stream
from repro.core.seeds import generator
from repro.solvers.archive import Archive
from repro.solvers.base import Population, Search
from repro.solvers.catalogue import SOLVERS
from repro.solvers.moalo import stride_table, walk_heights
from repro.solvers.moda import levy_sigma
from repro.solvers.nnr_ga import assess
from repro.solvers.survival import rank_of, survive
from repro.solvers.swarm import Box
from repro.solvers.variation import vary

ENCODINGS = {
    "real": repro.Real([-1, 0, 2, 1], [1, 5, 2, 9]),
    "integer": repro.Integer([-3, 0, 2, 1], [3, 50, 2, 9]),
    "choice": repro.Choice([3, 1, 5, 2]),
    "permutation": repro.Permutation(4),
}


def population(values, violation=None):
    values = np.asarray(values, float)
    violation = np.zeros(len(values)) if violation is None else violation
    return Population(np.arange(len(values), dtype=float)[:, None], values, violation)


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name", SOLVERS)
def test_every_solver_returns_valid_counted_repeatable_plans(name, encoding):
    seen = []

    def function(x):
        seen.append(x)
        return np.c_[(x * [1, 2, 3, 4]).sum(axis=1), ((x - 2) ** 2 * [4, 3, 2, 1]).sum(axis=1)]

    problem = repro.FunctionProblem(
        function, ENCODINGS[encoding], ["a", "b"], constraints=lambda x: 1 - x[:, 3]
    )
    solver = replace(SOLVERS[name](), population=13, generations=9)
    if encoding == "permutation" and name in ("vega1", "vega2", "nnr-ga"):
        with pytest.raises(repro.InputError, match="cannot search permutations"):
            solver.run(problem)
        return
    run = solver.run(problem, 3, history=True)
    assert run.evaluations == sum(map(len, seen)) == run.history["evaluations"].iloc[-1]
    assert problem.encoding.holds(np.vstack(seen)).all() and len(run.history) == 9
    values, violation = problem.evaluate(run.genes)
    assert len(run) and not violation.any() and not run.exact
    assert rows(values) == rows(run.values) == plain_front(values.tolist())
    assert np.array_equal(solver.run(problem, 3).genes, run.genes)


@pytest.mark.parametrize("name", [name for name in SOLVERS if name != "random"])
def test_every_solver_gets_nearer_than_random_search(name):
    def bowls(x):
        return 1 + np.c_[((x - 1) ** 2).sum(axis=1), ((x - 1.5) ** 2).sum(axis=1)]

    problem = repro.FunctionProblem(bowls, repro.Real([-5] * 8, 5), ["a", "b"])

    def best(solver):
        runs = [
            replace(solver, population=50, generations=100).run(problem, seed) for seed in range(5)
        ]
        return np.median([run.values.sum(axis=1).min() for run in runs])

    assert best(SOLVERS[name]()) < best(repro.RandomSearch())


def test_emogoa_pays_for_its_opposites_and_without_additions_is_mogoa(highway):
    assert repro.EMOGOA(population=10, generations=5).run(highway).evaluations == 10 + 4 * 20
    bare = repro.EMOGOA(generations=10, tournament=False, opposition=False).run(highway)
    assert np.array_equal(bare.genes, repro.MOGOA(generations=10).run(highway).genes)


@pytest.mark.parametrize("count, length", [(70, 1.5), (7, 0.4), (2, 30), (8, 0.15), (9, 1e-9)])
@pytest.mark.parametrize("distance", ["range", "modulo"])
def test_the_grasshoppers_hop_is_equation_13(distance, count, length):
    problem = repro.FunctionProblem(lambda x: x, repro.Real([0, -2, 1], [1, 6, 9]), list("abc"))
    box = Box(Search(problem, generator(1)), "floor")
    x, target, span = box.scatter(count), np.array([0.5, 2, 5]), box.upper - box.lower
    gaps = x[None] - x[:, None]
    apart = np.linalg.norm(gaps, axis=2, keepdims=True)
    r = 1 + 3 * np.abs(gaps) / span if distance == "range" else 2 + apart % 2
    social = (0.5 * np.exp(-r / length) - np.exp(-r)) * gaps / np.where(apart, apart, 1)
    c = 1 - 8 * (1 - 0.00001) / 10
    expected = np.clip(target + c * (c * span / 2 * social).sum(axis=1), box.lower, box.upper)
    solver = repro.MOGOA(generations=10, distance=distance, length_scale=length)
    assert solver.hop(x, target, box, 8) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("infeasible", [0, 0.4, 1])
def test_few_rows_get_the_ranks_that_moocore_gives(width, infeasible):
    for size in [1, 2, 63, 64, 65, 200]:
        rng = generator(size, width)
        values = rng.integers(-4, 5, (size, width)) * rng.choice([-1.0, 1.0], (size, width))
        violation = np.where(rng.random(size) < infeasible, rng.choice([0.5, 7, np.inf], size), 0)
        assert rank_of(values, violation).tolist() == ranks(values + 0.0, violation).tolist()


@pytest.mark.parametrize("step, length", [(3, 7), (70, 150), (1000, 1000)])
def test_the_ants_walks_match_plain_random_walks(step, length):
    ours = walk_heights(3000, step, length, stride_table(), new_stream(generator(1)))
    walks = np.c_[np.zeros(3000), generator(2).choice([-1, 1], (3000, length)).cumsum(axis=1)]
    plain = (walks[:, step] - walks.min(axis=1)) / np.ptp(walks, axis=1)
    assert stats.ks_2samp(ours, plain).pvalue > 0.01


def test_the_levy_scale_is_mantegnas():
    assert levy_sigma(1.5) == pytest.approx(0.6966, abs=5e-5)


@pytest.mark.parametrize("divisions", [0, 30])
def test_the_archive_holds_the_front_and_thins_the_crowd(divisions):
    stream, batches = new_stream(generator(1)), generator(1).integers(0, 15, (6, 30, 3))
    archive = Archive(population(batches[0]), 1000, stream, divisions)
    for batch in batches[1:]:
        archive.offer(population(batch))
    assert sorted(rows(archive.members.values)) == plain_front(batches.reshape(-1, 3).tolist())

    x = np.r_[np.linspace(0, 0.01, 90), np.linspace(0.1, 1, 10)]
    archive = Archive(population(np.c_[x, -x]), 30, stream, divisions)
    assert len(archive.members.values) == 30 and (archive.members.values[:, 0] > 0.05).sum() >= 9
    assert (x[archive.leaders(1000)[:, 0].astype(int)] > 0.05).mean() > 0.8


@pytest.mark.parametrize(
    "size, width, levels", [(9, 1, 5), (60, 2, 8), (200, 3, 9), (200, 3, 10**6), (700, 4, 7)]
)
def test_survival_equals_plain_sorting_by_rank_and_crowding(size, width, levels):
    for seed in range(10):
        rng = generator(seed)
        values = (rng.integers(0, levels, (size, width)) ** (1 + 2 * (seed % 2))).astype(float)
        everyone = population(values, rng.integers(0, 3, size) * (seed == 0) * 1.0)
        rank, crowding = ranks(values, everyone.violation), np.zeros(size)
        firsts = np.zeros(size, bool)
        firsts[np.unique(np.c_[values, rank], axis=0, return_index=True)[1]] = True
        for level in set(rank):
            crowding[firsts & (rank == level)] = plain_crowding(values[firsts & (rank == level)])
        half = np.arange(size // 2)
        kept, their_rank, their_crowding = survive(
            everyone.take(half), everyone.take(np.arange(size // 2, size)), size // 2
        )
        best, chosen = np.lexsort((-crowding, rank))[half], kept.genes[:, 0].astype(int)
        assert their_rank.tolist() == rank[best].tolist() == rank[chosen].tolist()
        assert np.array_equal(kept.values, values[chosen])
        if seed:  # repeats that differ in violation alone are not told apart
            assert their_crowding == pytest.approx(crowding[best])


def test_nnr_fitness_is_equation_4_16():
    values = generator(1).integers(0, 40, (60, 2)) * [1.0, 100.0]
    fitness, elites = assess(values, np.zeros(60), np.ones(2), True, 60)
    scaled = values / np.ptp(values, axis=0)
    nearest = (np.linalg.norm(scaled[:, None] - scaled, axis=2) + np.diag([np.inf] * 60)).min(
        axis=1
    )
    dominated = (
        (values[:, None] <= values).all(axis=2) & (values[:, None] < values).any(axis=2)
    ).sum(axis=1)
    assert fitness == pytest.approx(nearest * (dominated + 1))
    assert sorted(rows(values[elites])) == plain_front(values.tolist())
    line = np.c_[np.arange(9.0), -np.arange(9.0)]
    assert assess(line, np.zeros(9), np.ones(2), True, 3)[1].tolist() == [0, 4, 8]


def test_mutation_and_crossover_happen_at_their_rates():
    encoding, stream = repro.Choice([4] * 100), new_stream(generator(1))
    assert (vary(encoding, np.zeros((400, 100), int), 0, 0.05, stream) > 0).mean() == pytest.approx(
        0.05, abs=0.004
    )
    parents = np.tile([[0], [1]], (500, 100))
    children = vary(encoding, parents.copy(), 0.6, 0, stream)
    assert (children != parents).mean() == pytest.approx(0.3, abs=0.03)
    assert (children[::2] + children[1::2] == 1).all()


def test_a_bad_setting_is_named():
    with pytest.raises(repro.InputError, match="NSGA-II: crossover must be a number from 0 to 1"):
        repro.NSGA2(crossover=2)


@pytest.mark.parametrize("name", SOLVERS)
def test_an_unknown_word_is_refused_for_every_setting(name):
    solver = SOLVERS[name]()
    for setting in sorted({field.name for field in fields(solver)} - {"label", "initial"}):
        with pytest.raises(repro.InputError, match=setting.removesuffix("s")):
            replace(solver, **{setting: "no"})


@pytest.mark.parametrize("index", [1, 15])
def test_the_bounded_operators_draw_as_pymoos_do(index):
    box, count = repro.Real([-1, 2, 0], [1, 12, 0.1]), 4000
    pair = np.array([[-0.98, 3, 0.099], [0.2, 11.9, 0.05]])
    parents, rng, ones = np.tile(pair, (count, 1)), generator(1), np.ones((count, 1))
    bounds, by_parent = (box.lower, box.upper), np.repeat(pair[:, None], count, axis=1)
    crossed = cross_sbx(by_parent, *bounds, index * ones, ones / 2, ones / 2, random_state=rng)
    each = np.ones(2 * count)
    mutated = mut_pm(parents, *bounds, index * each, each, False, random_state=rng)
    for chances, theirs in [((1, 0), crossed[0]), ((0, 1), mutated[::2])]:
        for bounded in (True, False):
            ours = vary(box, parents.copy(), *chances, new_stream(rng), (index, index), bounded)
            alike = stats.ks_2samp(ours[::2], theirs).pvalue.min() > 0.001
            inside = ((box.lower < ours) & (ours < box.upper)).all()
            assert alike == inside == bounded


@pytest.mark.parametrize("encoding", [ENCODINGS["real"], ENCODINGS["integer"]])
def test_the_bounded_operators_keep_plans_valid_at_the_bounds(encoding):
    parents = np.tile([encoding.lower, encoding.upper], (200, 1))
    children = vary(encoding, parents.copy(), 1, 0.5, new_stream(generator(1)), bounded=True)
    assert encoding.holds(children).all() and len(np.unique(children, axis=0)) > 20


def test_only_clipping_lands_on_zdt6s_optimal_bound():
    zdt6 = repro.FunctionProblem(get_problem("zdt6").evaluate, repro.Real([0] * 10, 1), ["a", "b"])
    clipped, bounded = (
        repro.NSGA2(generations=250, bounded=bounded).run(zdt6).genes[:, 1:]
        for bounded in (False, True)
    )
    assert (clipped == 0).mean() > 0.95
    assert (bounded > 0).all() and np.median(bounded) < 1e-4


def test_a_deadline_may_be_given_in_seconds():
    solver = repro.NSGA2(population=10, generations=5)
    assert solver.run(repro.MMF("MMF1"), deadline=0).note == "stopped after generation 1"
    assert solver.run(repro.MMF("MMF1"), deadline=3600).evaluations == 50
    with pytest.raises(repro.InputError, match="time limit must be a number"):
        solver.run(repro.MMF("MMF1"), deadline="soon")


@pytest.mark.parametrize("name", SOLVERS)
def test_a_generation_that_was_yielded_is_not_changed_by_later_ones(name):
    solver = replace(SOLVERS[name](), population=10, generations=6)

    def steps():
        return solver.steps(Search(repro.MMF("MMF1"), repro.generator(1)))

    when_yielded = [plans.values.tolist() for plans in steps()]
    assert [plans.values.tolist() for plans in list(steps())] == when_yielded
