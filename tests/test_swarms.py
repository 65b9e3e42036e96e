"""The swarms' open choices, each against a plain statement of its rule."""

import numpy as np
import pytest

import repro
from repro.core.draws import new_stream
from repro.solvers.archive import Archive
from repro.solvers.base import Population, Search

ARCHIVED = [repro.EMOGOA, repro.MOGOA, repro.MODA, repro.MOALO, repro.MOPSO]


def archive_of(values, capacity, pruning="niche"):
    plans = Population(np.arange(len(values), dtype=float)[:, None], values, np.zeros(len(values)))
    return Archive(plans, capacity, new_stream(repro.generator(1)), pruning=pruning)


def points_on_a_plane(seed, count, width):
    """None dominates another."""
    return repro.generator(seed).dirichlet(np.ones(width), count) * np.arange(1, width + 1)


@pytest.mark.parametrize("size", [2, 4, 5])
def test_the_pairwise_force_acts_within_pairs_of_coordinates(size):
    encoding = repro.Real([-2] * size, list(range(3, 3 + size)))
    problem = repro.FunctionProblem(lambda x: x[:2], encoding, ["a", "b"])
    solver = repro.MOGOA(generations=10, distance="pairwise")
    box = solver.box(Search(problem, repro.generator(1)))
    x, target, c = box.scatter(70), (box.lower + box.upper) / 2, 1 - 8 * (1 - 0.00001) / 10
    assert x.shape[1] == size + size % 2 and np.array_equal(box.decode(x), x[:, :size])

    pairs = x.reshape(70, -1, 2)
    gaps = pairs[None] - pairs[:, None]
    apart = np.linalg.norm(gaps, axis=3, keepdims=True)
    r = 2 + apart % 2
    social = (0.5 * np.exp(-r / 1.5) - np.exp(-r)) * gaps / np.where(apart, apart, 1)
    expected = target + c * c * (box.upper - box.lower) / 2 * social.sum(axis=1).reshape(70, -1)
    assert solver.hop(x, target, box, 8) == pytest.approx(box.clip(expected))


@pytest.mark.parametrize("method", [repro.MOGOA, repro.EMOGOA])
@pytest.mark.parametrize("name, same", [("MMF1", True), ("MMF13", False)])
def test_modulo_is_the_pairwise_force_only_for_two_variables(method, name, same):
    pairwise, modulo = (
        method(population=20, generations=10, distance=distance).run(repro.MMF(name))
        for distance in ("pairwise", "modulo")
    )
    assert np.array_equal(pairwise.genes, modulo.genes) == same


@pytest.mark.parametrize("width", [2, 3])
@pytest.mark.parametrize("capacity", [1, 8, 30])
def test_pruning_by_crowding_distance_removes_the_most_crowded_in_turn(width, capacity):
    values = points_on_a_plane(capacity, 60, width)
    scaled, kept = values / np.ptp(values, axis=0), list(range(60))
    while len(kept) > capacity:
        distance = np.zeros(len(kept))
        for column in scaled[kept].T:
            order = np.argsort(column)
            distance[order] += np.r_[1e6, column[order][2:] - column[order][:-2], 1e6]
        del kept[distance.argmin()]
    assert archive_of(values, capacity, "crowding").members.genes[:, 0].tolist() == kept


@pytest.mark.parametrize("width", [2, 3])
def test_a_leader_is_drawn_in_inverse_proportion_to_its_niche_count(width):
    values = points_on_a_plane(1, 90, width)
    scaled = values / np.ptp(values, axis=0)
    weights = 1 / (np.abs(scaled[None] - scaled[:, None]) < 1 / 20).all(axis=2).sum(axis=1)
    drawn = np.bincount(archive_of(values, 100).leaders(500_000)[:, 0].astype(int))
    assert drawn / drawn.sum() == pytest.approx(weights / weights.sum(), rel=0.08)


@pytest.mark.parametrize("method", ARCHIVED)
def test_pruning_by_crowding_distance_never_loses_a_best_value(highway, method):
    solver = method(population=20, generations=30, archive=8, pruning="crowding")
    kept, seen = solver.run(highway), solver.run(highway, keep="all")
    assert len(kept) == 8 and np.array_equal(kept.values.min(axis=0), seen.values.min(axis=0))


def test_an_unknown_pruning_is_refused():
    with pytest.raises(repro.InputError, match="pruning must be one of niche, crowding"):
        repro.MODA(pruning="grid")


@pytest.mark.parametrize("distance", ["range", "pairwise", "modulo"])
def test_grasshoppers_on_one_spot_stay_together_to_the_last_bit(distance):
    rng, box = repro.generator(1), repro.Real([0] * 4, 1)
    spots, place = rng.random((9, 4)), rng.integers(0, 9, 60)
    solver = repro.MOGOA(generations=10, distance=distance)
    moved = solver.hop(spots[place], np.full(4, 0.5), box, 9)
    assert len(np.unique(moved, axis=0)) == len(set(place))
    if distance == "pairwise":  # there, one pair of coordinates is enough
        x = np.c_[spots[place, :2], rng.random((60, 2))]
        moved = solver.hop(x, np.full(4, 0.5), box, 9)
        assert len(np.unique(moved[:, :2], axis=0)) == len(set(place))


@pytest.mark.parametrize(
    "tie, signs, turned", [("keep", [1, -1], 0), ("coin", [1, -1], 0.5), ("coin", [1, 1], None)]
)
def test_a_coin_decides_only_where_neither_opposite_dominates(tie, signs, turned):
    asked, stayed = [], []

    def function(x):
        asked.append(x[:, 0].copy())
        return x[:, :1] * signs

    class Watched(repro.EMOGOA):
        def hop(self, positions, *_):
            stayed.append(positions[:, 0])
            return positions.copy()

    problem = repro.FunctionProblem(function, repro.Real([0, 0], 1), ["a", "b"])
    Watched(population=400, generations=3, tournament=False, opposition_tie=tie).run(problem)
    own, opposite = asked[1].reshape(2, -1)
    if turned is None:
        assert np.array_equal(stayed[1], np.minimum(own, opposite))
    else:
        assert (stayed[1] == opposite).mean() == pytest.approx(turned, abs=0.07)
