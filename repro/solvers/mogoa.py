"""The multi-objective grasshopper algorithm (Mirjalili et al. 2018).

Equation numbers are those of Pham et al. (2023).
"""

from collections.abc import Iterator
from dataclasses import dataclass

from repro.core import Array
from repro.core.checks import check_number, choice_field, number_field
from repro.solvers.base import Population, Search
from repro.solvers.social_forces import hop
from repro.solvers.swarm import ArchiveSwarm, Box, ImpliedNumber, ImpliedWord, Published


@dataclass(frozen=True, kw_only=True)
class MOGOA(Published, ArchiveSwarm):
    """The multi-objective grasshopper algorithm (Mirjalili et al. 2018).

    Everyone lands near one archived target, pushed aside by the others' social forces.

    Parameters
    ----------
    population, generations, label
        The number of grasshoppers (at least 2), of generations, and a name for tables; see `Solver`.
    decoding : {"floor", "nearest"}
        A whole number from a to b is the floor of a position in [a, b + 1], or the nearest to one
        in [a, b]. A choice's options count from 0. Real variables are neither shifted nor scaled.
    archive, pruning
        The most plans kept, one for each point, and who leaves when there are more: crowded ones by
        chance ("niche", as in the program), or that of least crowding distance ("crowding").
    rules : {"paper", "code"}
        "code" follows the authors' program. It sets `distance` and `c_min` unless they are given,
        and makes generation g with the c of iteration g - 1.
    c_max, c_min
        The coefficient c, which scales a hop, falls linearly from one to the other. `c_min` is
        0.00001 by default, and 0.00004 under "code".
    attraction, length_scale
        The f and l of the force at a distance r, f exp(-r / l) - exp(-r).
    distance : {"range", "pairwise", "modulo"}
        The paper maps each coordinate's gap to [1, 4] without saying how; "range", the default,
        does it in proportion to the variable's range. "pairwise" is the program's: distance and
        direction are taken within coordinates (1, 2), (3, 4), ..., an odd one being paired with
        a dummy in [0, 1], and r is 2 + (distance mod 2). "modulo" does that over the whole vector.

    Raises
    ------
    InputError
        For a setting out of range, or an unknown word.

    Examples
    --------
    >>> repro.MOGOA().distance, repro.MOGOA(rules="code").distance
    ('range', 'pairwise')
    >>> repro.MOGOA(rules="code", distance="modulo").distance
    'modulo'
    """

    c_max: float = 1.0
    c_min: float = number_field(ImpliedNumber(0.00001))
    attraction: float = number_field(0.5)
    length_scale: float = number_field(1.5, 1e-9)
    distance: str = choice_field(ImpliedWord("range"), "pairwise", "modulo")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.imply("c_min", paper=0.00001, code=0.00004)
        self.imply("distance", paper="range", code="pairwise")
        check_number(f"{self.name}: c_max", self.c_max, self.c_min)

    def steps(self, search: Search) -> Iterator[Population]:
        box = self.box(search)
        swarm = box.evaluate(box.scatter(self.population))
        archive = self.new_archive(swarm, search)
        yield archive.members
        for generation in range(2, self.generations + 1):
            swarm = box.evaluate(self.hop(swarm.genes, archive.leaders(1)[0], box, generation))
            archive.offer(swarm)
            yield archive.members

    def box(self, search: Search) -> Box:
        return Box(search, self.decoding, even=self.distance == "pairwise")

    def hop(self, positions: Array, target: Array, box: Box, generation: int) -> Array:
        fall = self.iteration(generation) * (self.c_max - self.c_min) / self.generations
        c = self.c_max - fall  # Eq. (14)
        social = float(self.attraction), float(self.length_scale), self.distance != "range"
        group = 2 if self.distance == "pairwise" else len(target)
        return hop(positions, target, (box.lower, box.upper), c, group, social)
