"""An order of work that respects precedence, or the cycles that forbid one."""

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter

from repro.core import InputError

_MOST_CYCLES = 10


def topological_order(predecessors: Sequence[Sequence[int]], names: Sequence[str]) -> list[int]:
    """Indices, each after its predecessors. An `InputError` lists the members of each cycle."""
    graph = dict(enumerate(predecessors))
    cycles: list[str] = []
    while len(cycles) < _MOST_CYCLES:
        try:
            order = list(TopologicalSorter(graph).static_order())
        except CycleError as error:
            members = error.args[1]
            cycles.append("the links form a cycle: " + " -> ".join(names[i] for i in members))
            graph.update(dict.fromkeys(members, ()))  # cut it, to find the next
        else:
            if not cycles:
                return order
            break
    raise InputError(*cycles)
