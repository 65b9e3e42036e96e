"""The exact front of any small discrete problem, by trying every plan."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from repro.core import Array, Deadline, Front, Problem, nondominated
from repro.core.encodings import Encoding, Permutation, Real

_GENES_AT_ONCE = 500_000


def plan_count(encoding: Encoding) -> float:
    """How many plans there are; infinite for real variables, or past 1e18."""
    if isinstance(encoding, Permutation) and encoding.size < 20:
        return math.factorial(encoding.size)
    if any(isinstance(part, Real | Permutation) for part in encoding.parts):
        return math.inf
    counts = encoding.upper - encoding.lower + 1
    return math.prod(counts.tolist()) if np.log10(counts).sum() < 18 else math.inf


def all_plans(encoding: Encoding) -> Iterator[Array]:
    """Every plan's genes, in lexicographic order, a block at a time."""
    block = max(1, _GENES_AT_ONCE // encoding.size)
    if isinstance(encoding, Permutation):
        orders = itertools.permutations(range(encoding.size))
        while rows := list(itertools.islice(orders, block)):
            yield np.array(rows, np.int64)
        return
    # A plan's genes are the digits of its number, in a base that differs from gene to gene.
    counts = encoding.upper - encoding.lower + 1
    total = int(plan_count(encoding))
    strides = total // np.cumprod(counts)
    for first in range(0, total, block):
        numbers = np.arange(first, min(total, first + block))
        yield encoding.lower + (numbers[:, None] // strides) % counts


def enumerate_front(problem: Problem, deadline: Deadline) -> Front:
    """The front, proven unless the deadline passes first; empty if no plan is feasible."""
    best = np.empty((0, problem.encoding.size), np.int64)
    nearest = best  # the plan that comes nearest to being feasible
    least_violation = math.inf
    tried = 0
    for block in all_plans(problem.encoding):
        values, violation = problem.evaluate(block)
        if violation.min() < least_violation:
            nearest = block[violation.argmin()]
            least_violation = violation.min()
        feasible = np.flatnonzero(violation == 0)
        efficient = feasible[nondominated(values[feasible])]
        best = np.concatenate((best, block[efficient]))
        tried += len(block)
        if deadline.expired():
            break
    exact = tried == plan_count(problem.encoding)
    note = "" if exact else f"stopped after {tried:,} plans"
    if least_violation > 0:
        broken = "; ".join(problem.broken_constraints(nearest))
        note = f"none of {tried:,} plans is feasible; in the nearest one, {broken}"
        best = nearest[None]
    return Front.of(problem, best, "enumeration", exact=exact, note=note, evaluations=tried)
