"""Random projects like the unpublished ones of Kılıç (2003). Every number here is our choice."""

import numpy as np

from repro.core import Seed, generator
from repro.core.checks import check_choice, check_count
from repro.models.risk import Risk, RiskActivity, RiskSchedule, State

_OVERHEAD, _PENALTY = 0.2, 6.5  # times the unmitigated labour cost of a day
_DUE = 0.3  # of the way from the shortest makespan to the longest


def generate(size: int, seed: Seed, network: str = "blocks", name: str = "risk") -> RiskSchedule:
    """A random project whose risks can be bought down.

    Parameters
    ----------
    size
        The number of activities, of which one is first and one last; at least 3.
    seed
        A whole number, or a tuple of numbers and texts.
    network
        "blocks" nests series, parallel and bridge blocks, which suits the exact solver's reductions.
        "unrestricted" gives each activity one or two random predecessors among the eight before it.
    name
        The project's name.

    Returns
    -------
    RiskSchedule
        With one to three risks for each activity, an overhead, a penalty and a due date.

    Raises
    ------
    InputError
        If `size` is too small, or `network` is neither of those words.

    Examples
    --------
    >>> import repro
    >>> len(repro.risk_generator.generate(15, seed=1).activities)
    15
    """
    check_count("size", size, 3)
    check_choice("network", network, ("blocks", "unrestricted"))
    rng = generator(seed)
    before: list[list[int]] = [[]]
    if network == "blocks":
        _add_block(size - 2, [0], before, rng)
    else:
        for n in range(1, size - 1):
            count = rng.integers(1, 3)
            drawn = rng.integers(max(0, n - 8), n, count)
            before.append(sorted(set(drawn.tolist())))
    without_successor = set(range(size - 1)).difference(*before)
    before.append(sorted(without_successor))
    activities = [_activity(n, group, rng) for n, group in enumerate(before)]

    draft = RiskSchedule(activities)
    # The first states do nothing about a risk, and the last do the most.
    ends = draft.objectives_of([draft.encoding.lower, draft.encoding.upper])
    longest, shortest = ends["duration"]
    labour = ends["cost"][0]
    return RiskSchedule(
        activities,
        overhead=round(_OVERHEAD * labour / longest),
        penalty=round(_PENALTY * labour / longest),
        due_date=round(shortest + _DUE * (longest - shortest)),
        name=name,
    )


def _add_block(
    size: int, after: list[int], before: list[list[int]], rng: np.random.Generator
) -> list[int]:
    """Append a block's activities, and return its last ones."""

    def split(total: int, parts: int) -> list[int]:
        """Random sizes, each at least 1, that sum to the total."""
        dealt = rng.integers(parts, size=total - parts)
        return (1 + np.bincount(dealt, minlength=parts)).tolist()

    if size == 1:
        before.append(after)
        return [len(before) - 1]
    if size >= 5 and rng.random() < 0.4:
        # A bridge: b and c follow a fork, d runs beside it, and e follows both c and d.
        b, c, d, e = split(size - 1, 4)
        fork = _add_block(1, after, before, rng)
        last = _add_block(b, fork, before, rng)
        join = _add_block(c, fork, before, rng) + _add_block(d, after, before, rng)
        return last + _add_block(e, join, before, rng)
    one, other = split(size, 2)
    in_series = rng.random() < 0.6
    last = _add_block(one, after, before, rng)
    if in_series:
        return _add_block(other, last, before, rng)
    return last + _add_block(other, after, before, rng)


def _activity(index: int, before: list[int], rng: np.random.Generator) -> RiskActivity:
    def draw(least: int, most: int) -> int:
        return int(rng.integers(least, most, endpoint=True))

    duration = draw(5, 25)
    labour = 0
    for _ in range(draw(1, 2)):  # kinds of worker
        workers = draw(1, 4)
        daily_rate = 10 * draw(2, 5)
        labour += workers * daily_rate
    risks = []
    for number in range(draw(1, 3)):
        chance = draw(7, 9)  # in tenths, as the impact is
        impact = draw(6, 9)
        price = 0
        states = [State(chance / 10, impact / 10)]
        for _ in range(draw(2, 4) - 1):
            exposure = chance * impact
            chance = max(1, chance - draw(1, 4))
            impact = max(1, impact - draw(0, 4))
            if chance * impact == exposure:
                break
            # A further measure costs from 0.4 to 3 times the labour that it is expected to save.
            labour_saved = labour * duration * (exposure - chance * impact) / 100
            price += max(10, 10 * round(rng.uniform(0.4, 3) * labour_saved / 10))
            states.append(State(chance / 10, impact / 10, price))
        risks.append(Risk(f"risk {number + 1}", tuple(states)))
    predecessors = tuple(str(other + 1) for other in before)
    return RiskActivity(str(index + 1), duration, labour, tuple(risks), predecessors)
