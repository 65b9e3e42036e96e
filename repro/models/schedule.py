"""A project in which each activity takes one of its options: duration against cost, CO2, ..."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Objective, Problem
from repro.core.checks import check_choice, check_number, repeats
from repro.core.encodings import Choice
from repro.core.problem import cell_text
from repro.core.scaling import check_exact, decimal_scale, fraction_scale, scaled
from repro.models.network import Network
from repro.models.precedence import topological_order

LINK_KINDS = ("FS", "SS", "FF", "SF")
_LENGTHS = ("hour", "hours", "day", "days", "week", "weeks", "month", "months")


@dataclass(frozen=True)
class Link:
    """What an activity waits for.

    Parameters
    ----------
    predecessor
        The other activity's `id`.
    kind
        "FS", "SS", "FF" or "SF": the predecessor's end (Start or Finish), then the successor's.
    lag, percent
        The wait is `lag` days plus `percent` of the predecessor's duration. Either may be negative.
    """

    predecessor: str
    kind: str = "FS"
    lag: float = 0
    percent: float = 0


@dataclass(frozen=True)
class Option:
    """One way to do an activity.

    Parameters
    ----------
    name
        What a plan calls it.
    duration
        In days.
    amounts
        A number for each of the schedule's `amounts`, such as cost and CO2.
    """

    name: str
    duration: float
    amounts: tuple[float, ...] = ()


@dataclass(frozen=True)
class Activity:
    """One task of a `Schedule`.

    Parameters
    ----------
    id
        What the links and the plans call it.
    options
        The ways to do it, which the field calls modes.
    links
        One for each predecessor.
    name
        Words for a reader; they play no part in the model.
    """

    id: str
    options: tuple[Option, ...]
    links: tuple[Link, ...] = ()
    name: str = ""


class Schedule(Problem):
    """The discrete time-cost trade-off problem: choose an option for each activity.

    The objectives are the duration and the sum of each amount.

    Parameters
    ----------
    activities
        With their options and links.
    amounts
        The names of the numbers in each option's `amounts`.
    indirect_cost
        For each day of the duration; it is added to the amount called "cost".
    maximise
        The amounts of which more is better.
    units
        A label for each objective, by its name.
    name
        For tables and messages.

    Raises
    ------
    InputError
        If the links form a cycle or name no activity, or a number is missing or out of range.

    Examples
    --------
    >>> slow, fast = repro.Option("slow", 5, (100,)), repro.Option("fast", 3, (200,))
    >>> dig = repro.Activity("dig", (slow, fast))
    >>> build = repro.Activity("build", (slow,), (repro.Link("dig"),))
    >>> repro.solve(repro.Schedule([dig, build])).plans["dig"].tolist()
    ['fast', 'slow']
    """

    cheap = True

    def __init__(
        self,
        activities: Sequence[Activity],
        amounts: Sequence[str] = ("cost",),
        *,
        indirect_cost: float = 0,
        maximise: Sequence[str] = (),
        units: Mapping[str, str] | None = None,
        name: str = "schedule",
    ) -> None:
        self.activities = tuple(activities)
        self.amounts = tuple(amounts)
        self.indirect_cost = indirect_cost
        self.name = name
        check_number("indirect_cost", indirect_cost)
        if indirect_cost and "cost" not in self.amounts:
            raise InputError("an indirect cost needs a cost column to be added to")
        for goal in maximise:
            check_choice("maximise", goal, [a for a in self.amounts if a != "cost"])
        faults = list(_faults(self.activities, self.amounts))
        if faults:
            raise InputError(*faults)

        self.network, scales = _network(self.activities, self.amounts, indirect_cost, maximise)
        self.encoding = Choice(np.diff(self.network.first_option))
        units = {"duration": "days", **(units or {})}
        self.objectives = tuple(
            Objective(goal, units.get(goal, ""), goal in maximise, scale)
            for goal, scale in zip(("duration", *self.amounts), scales, strict=True)
        )

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        values = self.network.totals(genes)
        if self.indirect_cost:
            column = 1 + self.amounts.index("cost")
            # In steps of money for a step of time, which the scales make a whole number.
            rate = self.indirect_cost * self.objectives[column].scale / self.objectives[0].scale
            values[:, column] += round(rate) * values[:, 0]
        return values, np.zeros(len(genes))

    @property
    def plan_columns(self) -> list[str]:
        return self._apart_from_objectives([activity.id for activity in self.activities])

    def plans(self, genes: Array) -> pd.DataFrame:
        names = np.array([o.name for a in self.activities for o in a.options], dtype=object)
        chosen = names[self.network.first_option[:-1] + genes]
        return pd.DataFrame(chosen, columns=self.plan_columns, dtype=object)

    def genes(self, plan: Mapping[str, Any]) -> Array:
        genes, faults = [], []
        for activity, column in zip(self.activities, self.plan_columns, strict=True):
            names = [option.name for option in activity.options]
            name = cell_text(plan[column])
            # Options that are named by their length may be given by the number alone, and the
            # two ends of crashing by their place.
            spellings = (name, *(f"{name} {unit}" for unit in _LENGTHS))
            if set(names) <= {"normal", "crash"} and name in ("1", "2"):
                spellings = tuple(names[int(name) - 1 :])
            known = [spelling for spelling in spellings if spelling in names]
            if known:
                genes.append(names.index(known[0]))
            else:
                shown = names if len(names) <= 15 else [*names[:3], "...", names[-1]]
                listed = ", ".join(shown)
                faults.append(f"activity {activity.id} has no option {name!r} (it has {listed})")
        if faults:
            raise InputError(*faults)
        return np.array(genes)

    def timetable(self, genes: Array) -> pd.DataFrame:
        """One plan's earliest times, in days. Activities without slack are critical.

        Parameters
        ----------
        genes
            One plan, as a row of `Front.genes`.

        Returns
        -------
        DataFrame
            A row for each `activity`: its `name`, `option`, `start`, `finish` and `slack`, and
            whether it is `critical`.
        """
        labels = [
            (a.id, a.name, a.options[k].name) for a, k in zip(self.activities, genes, strict=True)
        ]
        return timetable(labels, self.network.times(np.asarray(genes)), self.objectives[0].scale)


def timetable(
    labels: list[tuple[str, str, str]], times: tuple[Array, ...], scale: int
) -> pd.DataFrame:
    """A table of each activity's ID, name and option, with its scaled `times` in days."""
    start, duration, slack = times
    return pd.DataFrame(labels, columns=["activity", "name", "option"]).assign(
        start=start / scale,
        finish=(start + duration) / scale,
        slack=slack / scale,
        critical=slack == 0,
    )


def _faults(activities: Sequence[Activity], amounts: Sequence[str]) -> Iterator[str]:
    if not activities:
        yield "a schedule needs at least one activity"
    if len({"duration", *amounts}) <= len(amounts):
        yield f"each objective needs its own name: duration, {', '.join(amounts)}"
    yield from repeats("activity", (activity.id for activity in activities))
    ids = {activity.id for activity in activities}
    for activity in activities:
        place = f"activity {activity.id}"
        if not activity.options:
            yield f"{place} has no options"
        if len({option.name for option in activity.options}) < len(activity.options):
            yield f"{place} has two options of the same name"
        for option in activity.options:
            if len(option.amounts) != len(amounts):
                yield f"{place}, option {option.name}: give a number for each of {list(amounts)}"
            numbers = (option.duration, *option.amounts)
            for goal, number in zip(("duration", *amounts), numbers, strict=False):
                if not math.isfinite(number):
                    yield f"{place}, option {option.name}: the {goal} is {number}"
            if option.duration < 0:
                yield f"{place}, option {option.name}: negative duration {option.duration:g}"
        for link in activity.links:
            if link.predecessor not in ids:
                yield f"{place}: unknown predecessor {link.predecessor}"
            if link.kind not in LINK_KINDS:
                yield f"{place}: the link type {link.kind!r} is none of {', '.join(LINK_KINDS)}"
            if not math.isfinite(link.lag + link.percent):
                yield f"{place}: the lag after {link.predecessor} is not a finite number"


def _network(
    activities: Sequence[Activity],
    amounts: Sequence[str],
    indirect_cost: float,
    maximise: Sequence[str],
) -> tuple[Network, list[int]]:
    """The arrays, in which maximised amounts are negated, and each objective's scale."""
    index = {activity.id: position for position, activity in enumerate(activities)}
    before = [[index[link.predecessor] for link in activity.links] for activity in activities]
    order = topological_order(before, list(index))
    options = [option for activity in activities for option in activity.options]
    links = [link for activity in activities for link in activity.links]
    first_option = _starts([len(activity.options) for activity in activities])
    durations = np.array([option.duration for option in options], float)
    table = np.array([option.amounts for option in options], float)
    table *= [-1 if goal in maximise else 1 for goal in amounts]

    # For each link and each option of its predecessor, the wait from that predecessor's start.
    offsets = []
    offset_counts = []
    for link in links:
        share = (link.kind[0] == "F") + link.percent / 100  # of the predecessor's duration
        predecessor = activities[index[link.predecessor]]
        offsets += [share * option.duration + link.lag for option in predecessor.options]
        offset_counts.append(len(predecessor.options))
    first_offset = _starts(offset_counts)

    times = np.concatenate([durations, offsets])
    first_time = np.append(first_option[:-1], first_offset[:-1] + len(options))
    columns = {"duration": (times, first_time)}
    for column, goal in enumerate(amounts):
        columns[goal] = table[:, column], first_option[:-1]
    scales = _scales(columns, indirect_cost)

    network = Network(
        order=np.array(order, np.int64),
        first_option=first_option,
        durations=scaled(durations, scales[0]),
        amounts=scaled(table * scales[1:], 1),
        first_link=_starts([len(activity.links) for activity in activities]),
        predecessor=np.array([i for group in before for i in group], np.int64),
        to_finish=np.array([link.kind[1] == "F" for link in links], np.int64),
        first_offset=first_offset,
        offsets=scaled(offsets, scales[0]),
    )
    return network, scales


def _scales(columns: Mapping[str, tuple[Array, Array]], indirect_cost: float) -> list[int]:
    """Each objective's scale, from its numbers and the index of each activity's or link's first."""
    # No path is longer than all activities and links in a row, each at its longest.
    largest = {}
    for goal, (numbers, firsts) in columns.items():
        largest[goal] = np.maximum.reduceat(abs(numbers), firsts).sum()
    scales: list[int] = []
    for goal, (numbers, _) in columns.items():
        least = 1
        if goal == "cost" and indirect_cost:
            least = decimal_scale(indirect_cost) * scales[0]  # a step of time costs whole steps
            largest[goal] += indirect_cost * largest["duration"]
        scales.append(fraction_scale(numbers, largest[goal], least))
        check_exact(goal, largest[goal], scales[-1])
    return scales


def _starts(lengths: Sequence[int]) -> Array:
    """Where each group begins in a flat array, and then where the last one ends."""
    return np.cumsum([0, *lengths], dtype=np.int64)
