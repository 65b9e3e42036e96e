"""`rules="code"`, against the scores of the inventors' programs and plain statements of their moves.

The plain statements take the same random numbers as the solvers, so whole runs can be compared.
"""

import copy
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import plain_crowding
from scipy import stats
from scipy.spatial.distance import cdist

import repro
from repro.core.dominance import ranks
from repro.core.draws import below, bits, normal, roulette, uniform
from repro.solvers.base import Search

# The programs under GNU Octave, with 20 plans, 30 iterations and an archive of 20. Five of MOALO's
# 30 runs on ZDT1 emptied their archive, and are left out.
PUBLISHED = pd.read_csv(Path(__file__).parent / "expected/published_code_igd.csv")
LOWER, UPPER = np.array([1.0, -30, 0.5]), np.array([3.0, 10, 0.9])
N, L = 9, 14


class ZDT1(repro.Problem):
    encoding, objectives, cheap = repro.Real([0] * 6, 1), repro.MMF.objectives, True

    def evaluate(self, genes):
        g = 1 + 9 * genes[:, 1:].mean(axis=1)
        return np.column_stack([genes[:, 0], g - np.sqrt(genes[:, 0] * g)]), np.zeros(len(genes))

    def reference_front(self):
        f1 = np.linspace(0, 1, 400)
        return np.c_[f1, 1 - np.sqrt(f1)]


PROBLEMS = {"MMF1": repro.MMF("MMF1"), "MMF10": repro.MMF("MMF10"), "ZDT1": ZDT1()}


def against_the_program(method, name, rules):
    """Our median IGD over the program's, and the chance of so great a difference."""
    solver = getattr(repro, method)(population=20, generations=30, rules=rules)
    solver = solver if method == "MOSMA" else replace(solver, archive=20)
    problem = PROBLEMS[name]
    fronts = [solver.run(problem, seed).values for seed in range(60)]
    reference = problem.reference_front()
    ours = [cdist(reference, front).min(axis=1).mean() for front in fronts]
    theirs = PUBLISHED.query("algorithm == @method and problem == @name")["igd"]
    return np.median(ours) / theirs.median(), stats.mannwhitneyu(ours, theirs).pvalue


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("method", ["MOGOA", "MOALO", "MODA", "MOSMA"])
def test_the_codes_rules_score_as_the_program_does(method, name):
    ratio, chance = against_the_program(method, name, "code")
    # MOALO's program deletes both of two equal points, which helps those of its runs that survive.
    most = 1.4 if (method, name) == ("MOALO", "ZDT1") else 1.25
    assert 0.8 < ratio < most and chance > 0.001


@pytest.mark.parametrize(
    "case", ["MOGOA MMF1", "MOGOA ZDT1", "MOALO ZDT1", "MOSMA MMF1", "MOSMA MMF10", "MOSMA ZDT1"]
)
def test_the_same_test_rejects_the_papers_rules(case):
    assert against_the_program(*case.split(), "paper")[1] < 0.001


class Uneven(repro.Problem):
    """Unequal ranges, shifted bounds and an odd number of variables. It logs what it is asked."""

    encoding = repro.Real(LOWER, UPPER)
    objectives = (repro.Objective("a", scale=10), repro.Objective("b"))

    def __init__(self):
        self.asked = []

    def evaluate(self, genes):
        self.asked.append(genes.copy())
        return scores(genes) * [10, 1], np.zeros(len(genes))


def scores(x):
    return np.c_[x[:, 0] - x[:, 2], 5 / x[:, 0] + (x[:, 1] / 9 + 1) ** 2 + x[:, 2]]


class PlainArchive:
    """Oldest first, with one copy of equal points."""

    def __init__(self, size, stream, capacity=np.inf):
        self.x, self.stream, self.capacity = np.empty((0, size)), stream, capacity

    def offer(self, x):
        x = np.r_[self.x, x]
        covers = (scores(x)[:, None] <= scores(x)).all(axis=2)
        self.x = x[~((covers & ~covers.T) | np.triu(covers, 1)).any(axis=0)]
        crowding, kept = self.crowding(), list(range(len(self.x)))
        while len(kept) > self.capacity:
            place = below(self.stream, len(kept))
            if uniform(self.stream) * crowding.max() < crowding[kept[place]]:
                del kept[place]
        self.x = self.x[kept]

    def crowding(self):
        f = scores(self.x)
        return (abs(f[:, None] - f) < np.ptp(f, axis=0) / 20).all(axis=2).sum(axis=1).clip(1)

    def draw(self, exponent):
        return self.x[roulette(self.stream, np.cumsum(self.crowding() ** float(exponent)))]


def plain_mogoa(rng, stream):
    lower, upper = np.r_[LOWER, 0], np.r_[UPPER, 1]
    x, archive = rng.uniform(lower, upper, (N, 4)), PlainArchive(4, stream)
    for iteration in range(1, L + 1):
        yield x[:, :3]
        archive.offer(x)
        c = 1 - iteration * (1 - 0.00004) / L
        gaps = (x[None] - x[:, None]).reshape(N, N, 2, 2)
        apart = np.linalg.norm(gaps, axis=3, keepdims=True)
        r = 2 + apart % 2
        forces = (0.5 * np.exp(-r / 1.5) - np.exp(-r)) * gaps / (apart + 2.0**-52)
        hop = c * c * (upper - lower) / 2 * forces.sum(axis=1).reshape(N, 4)
        x = (archive.draw(-1) + hop).clip(lower, upper)


def plain_moalo(rng, stream):
    def steps(count):
        word = int(bits(stream))
        strides = [f"{word >> 12 * n & 4095:012b}" for n in range(count // 12 + 1)]
        strides[-1] = strides[-1][12 - count % 12 :]
        return [2 * int(bit) - 1 for bit in "".join(strides)]

    x, archive = rng.uniform(LOWER, UPPER, (N, 3)), PlainArchive(3, stream, capacity=4)
    for iteration in range(1, L + 1):
        yield x
        archive.offer(x)
        centres, read = np.array([archive.draw(-1), archive.x[0]]), iteration - 1
        shrink = 1
        for share, w in {0.1: 2, 0.5: 3, 0.75: 4, 0.9: 5, 0.95: 6}.items():
            shrink = 1 + 10**w * iteration / L if iteration > share * L else shrink
        walks = np.cumsum([[0, *steps(read), *steps(L - read)] for _ in range(N * 6)], axis=1)
        heights = ((walks[:, read] - walks.min(axis=1)) / np.ptp(walks, axis=1)).reshape(N, 2, 3)
        signs = np.reshape([-1 if uniform(stream) < 0.5 else 1 for _ in range(N * 4)], (N, 2, 2))
        p = centres + signs[..., :1] * LOWER / shrink
        q = centres + signs[..., 1:] * UPPER / shrink
        x = (p + (q - p) * heights).mean(axis=1).clip(LOWER, UPPER)


def plain_moda(rng, stream):
    x, steps = rng.uniform(LOWER, UPPER, (2, N, 3))
    archive, limit = PlainArchive(3, stream), (UPPER[0] - LOWER[0]) / 10
    for iteration in range(1, L + 1):
        yield x.copy()
        archive.offer(x)
        food, enemy, appetite = archive.draw(-1), archive.draw(1), 2 * uniform(stream)
        radius = (UPPER - LOWER) * (1 / 4 + 2 * iteration / L)
        inertia, flocking = 0.9 - 0.7 * iteration / L, max(0, 0.1 - 0.2 * iteration / L)
        for i in range(N):
            near = ((abs(x - x[i]) <= radius) & (x != x[i])).all(axis=1)
            s, a, c = 0, steps[i], 0
            if near.sum() >= 2:
                s, a, c = -(x[near] - x[i]).sum(0), steps[near].mean(0), x[near].mean(0) - x[i]
            if (abs(food - x[i]) <= radius).all():
                z = (enemy + x[i]) * (abs(enemy - x[i]) <= radius).all()
                step = inertia * steps[i] + flocking * (s + a + c + z) + appetite * (food - x[i])
            elif near.sum() >= 2:
                u = np.reshape([uniform(stream) for _ in range(9)], (3, 3)).T
                step = inertia * steps[i] + u[0] * a + u[1] * c + u[2] * s
            else:
                z1, z2 = np.reshape([normal(stream) for _ in range(6)], (3, 2)).T
                x[i] += 0.01 * 0.6965745026 * z1 / abs(z2) ** (1 / 1.5) * x[i]
                step = np.zeros(3)
            steps[i] = step.clip(-limit, limit)
            x[i] = (x[i] + steps[i]).clip(LOWER, UPPER)


def plain_mosma(rng, _):
    def survivors(x):
        rank, kept = ranks(scores(x), np.zeros(len(x))), []
        for level in range(rank.max() + 1):
            front = np.flatnonzero(rank == level)
            if len(kept) + len(front) > N:
                front = front[np.argsort(-plain_crowding(scores(x[front])), kind="stable")]
            kept += list(front)
        return x[kept[:N]]

    x = rng.uniform(LOWER, UPPER, (N, 3))
    yield x
    first, x, y, offspring = scores(x)[:, 0], survivors(x), np.zeros((N, 3)), np.zeros((N, 3))
    for iteration in range(1, L + 1):
        draws, smell, left = rng.random((N, 8)), offspring[:, 0], 1 - iteration / L
        better = stats.rankdata(smell, "ordinal") <= N / 2
        worth = np.log10(1 + (smell - smell.min()) / (np.ptp(smell) + 2.0**-52))
        weights = 1 + np.where(better, 1, -1) * draws[:, 0] * worth
        for i, (_, restart, choice, a, b, *swings) in enumerate(draws):
            base = x[i] - x[0]
            reach = np.arctanh(left) if (choice < np.tanh(abs(first[i] - base))).all() else left
            v = reach * (2 * np.array(swings) - 1)
            y[i] = base + v * (weights[i] * y[int(a * N)] - y[int(b * N)])
            if restart < 0.2:
                y[i] = LOWER + swings[0] * (UPPER - LOWER)
            offspring[i] = y[i].clip(LOWER, UPPER)
            if (scores(offspring[[i]]) <= scores(x[:1])).all():
                x[0] = offspring[i]
        yield offspring.copy()
        x = survivors(np.r_[x, offspring])


@pytest.mark.parametrize(
    "solver, plain",
    [
        (repro.MOGOA(), plain_mogoa),
        (repro.EMOGOA(tournament=False, opposition=False), plain_mogoa),
        (repro.MOALO(archive=4), plain_moalo),
        (repro.MODA(), plain_moda),
        (repro.MOSMA(z=0.2), plain_mosma),
    ],
    ids=lambda given: getattr(given, "name", "plain"),
)
def test_a_run_on_an_uneven_box_makes_the_programs_moves(solver, plain):
    for seed in range(5):
        problem = Uneven()
        search = Search(problem, repro.generator(seed))
        expected = np.vstack(list(plain(copy.deepcopy(search.rng), search.stream.copy())))
        list(replace(solver, population=N, generations=L, rules="code").steps(search))
        assert np.vstack(problem.asked) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("budget", [None, 7, 30, 333])
def test_mosma_gives_the_same_run_when_it_looks_ahead(highway, budget):
    solver = repro.MOSMA(population=20, generations=25, rules="code")
    for problem in (highway, repro.MMF("MMF10")):
        in_turn = copy.copy(problem)
        in_turn.cheap = False
        one, other = (solver.run(p, evaluations=budget) for p in (problem, in_turn))
        assert problem.cheap and np.array_equal(one.genes, other.genes)
        assert one.evaluations == other.evaluations == (budget or 20 * 26)


def test_mosmas_schedule_ends_with_the_budget(highway):
    solver = repro.MOSMA(population=20, generations=3, rules="code")
    assert solver.for_budget(highway, 20 * 26).generations == 25


def test_mosma_prefers_a_feasible_first_parent():
    problem = repro.FunctionProblem(
        lambda x: x, repro.Real([0, 0], 1), ["a", "b"], constraints=lambda x: 1.8 - x.sum(axis=1)
    )
    search = Search(problem, repro.generator(1))
    solver = repro.MOSMA(population=10, generations=40, rules="code", z=0.3)
    least = [held.violation.min() for held in solver.steps(search)]
    assert least == sorted(least, reverse=True) and least[0] > least[-1] == 0


@pytest.mark.parametrize(
    "method, setting, paper, code",
    [
        (repro.MOGOA, "distance", "range", "pairwise"),
        (repro.EMOGOA, "c_min", 0.00001, 0.00004),
        (repro.MOALO, "trap", "paper", "signed"),
    ],
)
def test_the_rules_set_only_what_the_user_left_to_them(method, setting, paper, code):
    usual = method(population=10, generations=8)
    coded = pickle.loads(pickle.dumps(replace(usual, rules="code")))
    given = replace(replace(usual, **{setting: paper}), rules="code")
    assert [getattr(solver, setting) for solver in (usual, coded, given)] == [paper, code, paper]
    assert replace(coded, rules="paper") == usual
    one, other = (solver.run(PROBLEMS["MMF1"]).genes for solver in (coded, given))
    assert not np.array_equal(one, other)
