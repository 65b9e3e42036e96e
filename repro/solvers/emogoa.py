"""MOGOA with tournament selection and opposition-based learning (Pham et al. 2023, Table 2)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repro.core import Array, kernel
from repro.core.checks import choice_field, count_field, number_field
from repro.core.dominance import beats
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
        half = self.population
        own, opposite = np.arange(half), np.arange(half, 2 * half)
        yield archive.members
        for generation in range(2, self.generations + 1):
            positions = self.hop(swarm.genes, archive.leaders(1)[0], box, generation)
            if self.tournament:
                rank = rank_of(swarm.values, swarm.violation)
                winner = swarm.genes[_tournament(rank, self.tournament_size, search.stream)]
                _copy(positions, winner, self._copy_chances(rank, generation), search.stream)
            if self.opposition:
                opposites = box.clip(box.lower + box.upper - positions)  # Eq. (19)
                tried = box.evaluate(np.concatenate((positions, opposites)))
                _, values, violation = tried
                turn = beats(values[half:], violation[half:], values[:half], violation[:half])
                if self.opposition_tie == "coin":
                    stay = beats(values[:half], violation[:half], values[half:], violation[half:])
                    turn |= ~stay & (search.rng.random(half) < 0.5)
                swarm = tried.take(np.where(turn, opposite, own))
            else:
                swarm = tried = box.evaluate(positions)
            archive.offer(tried)
            yield archive.members

    def _copy_chances(self, rank: Array, generation: int) -> Array:
        if self.copy_rule == "rank":
            return rank / max(1, rank.max())
        progress = self._iteration(generation) / self.generations
        by_rule = {"constant": self.copy_probability, "rising": progress, "falling": 1 - progress}
        return np.full(len(rank), float(by_rule[self.copy_rule]))


@kernel
def _tournament(rank: Array, size: int, stream: Array) -> int:
    """Of `size` distinct plans, that of least `rank`. They come in random order, which breaks ties."""
    rows, winner = np.arange(len(rank)), -1
    for drawn in range(min(size, len(rank))):
        place = drawn + below(stream, len(rank) - drawn)
        entrant, rows[place] = rows[place], rows[drawn]
        if winner < 0 or rank[entrant] < rank[winner]:
            winner = entrant
    return winner


@kernel
def _copy(positions: Array, winner: Array, chances: Array, stream: Array) -> None:
    """Eq. (16), in place: `positions` copy coordinates of `winner`. `chances` has one for each row."""
    for i in range(len(positions)):
        for v in range(len(winner)):
            positions[i, v] = winner[v] if uniform(stream) < chances[i] else positions[i, v]
