"""MOGOA with tournament selection and opposition-based learning (Pham et al. 2023, Table 2).

In each iteration, grasshopper i

1. hops as in MOGOA, by Eq. (13);
2. takes each coordinate v from a tournament's winner, x_iv = winner_v, with some chance: Eq. (16);
3. moves to its opposite, lower + upper - x_i, if that is better: Eq. (19).

Our copy of the paper lacks the equations' bodies. Eqs. (16) and (19) are inferred from its prose,
which does not give the chance, Eq. (17).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import choice_field, count_field, number_field
from repro.core.draws import below, uniform
from repro.solvers.base import Population, Search
from repro.solvers.mogoa import MOGOA
from repro.solvers.survival import rank_of


@dataclass(frozen=True, kw_only=True)
class EMOGOA(MOGOA):
    """MOGOA with tournament selection and opposition-based learning (Pham et al. 2023).

    After each hop a grasshopper copies coordinates from a tournament's winner, and then tries the
    opposite point. The tournament is held among the plans last evaluated, so a generation costs
    two evaluations a head; one without `opposition`.

    The defaults are not the settings of Pham et al. (2023). Those are in
    `repro.experiment(name).solvers`, for the names "highway" and "cec2020".

    Parameters
    ----------
    population, generations, label
        The number of grasshoppers (at least 2), of generations, and a name for tables; see `Solver`.
    decoding, archive, pruning, c_max, c_min, attraction, length_scale, distance
        As in `MOGOA`.
    rules : {"paper", "code"}
        Those of the `MOGOA` on which it is built. We know of no published program of eMOGOA.
    tournament_size
        The number of entrants. The one of lowest non-domination rank wins.
    copy_rule : {"constant", "rising", "falling", "rank"}
        The chance of copying a coordinate, Eq. (17), is unknown to us. In iteration l of L it is
        `copy_probability`, l / L, 1 - l / L, or the grasshopper's rank over the worst rank.
    copy_probability
        That chance, under the constant rule.
    tournament, opposition
        Whether to take each of the two steps. Without either it is MOGOA.
    opposition_tie : {"keep", "coin"}
        Where neither a point nor its opposite dominates, the point stays, or a coin decides.
        The paper does not say.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.

    Examples
    --------
    >>> repro.EMOGOA(population=10, generations=5, rules="code").run(repro.MMF("MMF1")).evaluations
    90
    """

    tournament_size: int = count_field(5)
    copy_rule: str = choice_field("constant", "rising", "falling", "rank")
    copy_probability: float = number_field(0.5, 0, 1)
    tournament: bool = True
    opposition: bool = True
    opposition_tie: str = choice_field("keep", "coin")

    method = "eMOGOA"

    def steps(self, search: Search) -> Iterator[Population]:
        box = self.box(search)
        swarm = box.evaluate(box.scatter(self.population))
        archive = self.new_archive(swarm, search)
        chances = np.empty(self.population)
        yield archive.members
        for generation in range(2, self.generations + 1):
            target = archive.leaders(1)[0]
            positions = self.hop(swarm.genes, target, box, generation)  # Eq. (13)
            if self.tournament:
                rank = rank_of(swarm.values, swarm.violation)
                winner = _tournament(rank, self.tournament_size, search.stream)
                chances[:] = self._copy_chance(rank, generation)  # Eq. (17)
                _copy(positions, swarm.genes[winner], chances, search.stream)  # Eq. (16)
            if self.opposition:
                tried = box.evaluate(_with_opposites(positions, box.lower, box.upper))  # Eq. (19)
                swarm = self._better_of_each_pair(tried, search.rng)
            else:
                tried = box.evaluate(positions)
                swarm = tried
            archive.offer(tried)
            yield archive.members

    def _copy_chance(self, rank: Array, generation: int) -> float | Array:
        """One for all grasshoppers, or one for each."""
        if self.copy_rule == "constant":
            return self.copy_probability
        if self.copy_rule == "rank":
            return rank / max(1, rank.max())
        progress = self._iteration(generation) / self.generations
        return progress if self.copy_rule == "rising" else 1 - progress

    def _better_of_each_pair(self, tried: Population, rng: np.random.Generator) -> Population:
        """`tried` holds the grasshoppers, and then their opposites."""
        count = self.population
        own = tried.part(0, count)
        opposite = tried.part(count, 2 * count)
        turns = opposite.beats(own)
        if self.opposition_tie == "coin":
            heads = rng.random(count) < 0.5
            turns |= heads & ~own.beats(opposite)
        return own.replaced(turns, opposite)


@kernel
def _tournament(rank: Array, size: int, stream: Array) -> int:
    """Of `size` distinct plans, that of least `rank`. They come in random order, which breaks ties."""
    rows = np.arange(len(rank))  # from `drawn` on, those who have not yet entered
    winner = -1
    for drawn in range(min(size, len(rank))):
        place = drawn + below(stream, len(rank) - drawn)
        entrant = rows[place]
        rows[place] = rows[drawn]
        if winner < 0 or rank[entrant] < rank[winner]:
            winner = entrant
    return winner


@kernel
def _copy(positions: Array, winner: Array, chances: Array, stream: Array) -> None:
    """Eq. (16), in place: `positions` copy coordinates of `winner`. `chances` has one for each row."""
    for i in range(len(positions)):
        for v in range(len(winner)):
            positions[i, v] = winner[v] if uniform(stream) < chances[i] else positions[i, v]


@kernel
def _with_opposites(positions: Array, lower: Array, upper: Array) -> Array:
    """The positions, and then their opposites by Eq. (19), clipped against rounding."""
    count, size = positions.shape
    both = np.empty((2 * count, size))
    for i in range(count):
        for v in range(size):
            opposite = lower[v] + upper[v] - positions[i, v]
            both[i, v] = positions[i, v]
            both[count + i, v] = min(max(opposite, lower[v]), upper[v])
    return both
