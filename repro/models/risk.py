"""A project whose risks can be bought down: expected duration against expected cost (Kılıç 2003).

A plan chooses a state for each risk. With the thesis's equation numbers,

    expected duration d' = d (1 + sum of probability * impact over the activity's risks)     (4.5)
    makespan = the longest path over the d'                                          (4.2)-(4.4)
    cost = prices + sum of labour * d' + overhead * makespan + penalty * days late    (4.1), (4.8)
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from repro.core import Array, InputError, Objective, Problem, kernel, nondominated
from repro.core.checks import check_number, faults_of, field_faults, number_field
from repro.core.encodings import Choice
from repro.core.scaling import check_exact, decimal_scale, scaled
from repro.models.network import Charges, Links, Network, Plain
from repro.models.schedule import Activity, Link, Option, Schedule, timetable


@dataclass(frozen=True)
class State:
    """One way to treat a `Risk`.

    Parameters
    ----------
    probability, impact
        With that chance, the activity grows by `impact` times its duration.
    price
        Paid in full, whether or not the risk strikes.
    """

    probability: float = number_field(most=1)
    impact: float = number_field()
    price: float = number_field(0)


@dataclass(frozen=True)
class Risk:
    """Something that may delay an activity.

    Parameters
    ----------
    name
        What a plan calls it.
    states
        What can be done about it, of which a plan chooses one. The first is usually to do nothing.
    """

    name: str
    states: tuple[State, ...]


@dataclass(frozen=True)
class RiskActivity:
    """One task of a `RiskSchedule`.

    Parameters
    ----------
    id
        What the links and the plans call it.
    duration
        In days, if no risk strikes.
    labour
        The cost of a day's work: workers times their rates, over all kinds.
    risks
        What may delay it.
    predecessors
        The activities that must finish first.
    """

    id: str
    duration: float = number_field()
    labour: float = number_field()
    risks: tuple[Risk, ...] = ()
    predecessors: tuple[str, ...] = ()

    def faults(self) -> Iterator[str]:
        """What is wrong with it.

        Yields
        ------
        str
            A sentence for each fault.
        """
        yield from field_faults(self, f"activity {self.id}")
        if len({risk.name for risk in self.risks}) < len(self.risks):
            yield f"activity {self.id} has two risks of the same name"
        for risk in self.risks:
            place = f"activity {self.id}, risk {risk.name}"
            if not risk.states:
                yield f"{place} has no states"
            for n, state in enumerate(risk.states, start=1):
                yield from field_faults(state, f"{place}, state {n}")

    def modes(self) -> pd.DataFrame:
        """Every combination of the risks' states.

        Returns
        -------
        DataFrame
            Each risk's state, from 1; the expected `duration` and direct `cost`; and whether
            that mode is `efficient`.
        """
        rows = []
        numbered = [enumerate(risk.states, start=1) for risk in self.risks]
        for picked in itertools.product(*numbered):
            numbers = [number for number, _ in picked]
            states = [state for _, state in picked]
            growth = sum(state.probability * state.impact for state in states)
            days = self.duration * (1 + growth)  # Eq. (4.5)
            cost = self.labour * days + sum(state.price for state in states)
            rows.append([*numbers, round(days, 6), round(cost, 6)])
        names = [risk.name for risk in self.risks]
        table = pd.DataFrame(rows, columns=[*names, "duration", "cost"])
        efficient = nondominated(table.to_numpy()[:, len(names) :])
        return table.assign(efficient=table.index.isin(efficient))


class Terms(NamedTuple):
    """Scaled whole numbers. Activity j owns the risks `first_risk[j] : first_risk[j + 1]`, and risk
    n the rows of `added` from `first_state[n]`. Rows hold a duration and a cost, labour included."""

    base: Array
    first_risk: Array
    first_state: Array
    added: Array


class RiskSchedule(Problem):
    """A project under risk, after Kılıç (2003): choose a state for each risk.

    The duration is the longest path over expected durations. The cost adds the charges below to
    the labour and the states' prices, as in the thesis's Eq. (4.1).

    Parameters
    ----------
    activities
        With their risks and predecessors.
    overhead
        For each day.
    penalty, due_date
        A charge for each day past that date.
    units, name
        A label for each objective, by its name; and one for the problem.

    Raises
    ------
    InputError
        If no activity has a risk, a number is out of range, or the links form a cycle.
    """

    def __init__(
        self,
        activities: Sequence[RiskActivity],
        *,
        overhead: float = 0,
        penalty: float = 0,
        due_date: float = 0,
        units: Mapping[str, str] | None = None,
        name: str = "risk",
    ) -> None:
        self.activities = tuple(activities)
        self.name = name
        self.overhead = overhead
        self.penalty = penalty
        self.due_date = due_date
        faults = [fault for activity in activities for fault in activity.faults()]
        for setting in ("overhead", "penalty", "due_date"):
            faults += faults_of(check_number, setting, getattr(self, setting))
        self._risks = [(activity, risk) for activity in activities for risk in activity.risks]
        if not self._risks:
            faults.append("no activity has a risk, so there is nothing to choose")
        if faults:
            raise InputError(*faults)
        self.links = self._network([np.zeros((1, 2))] * len(activities))

        # A row for each activity as it is, and then one for what each state adds to its activity.
        entries = [(activity.duration, activity.labour, 0.0) for activity in activities]
        for activity, risk in self._risks:
            for state in risk.states:
                delay = activity.duration * state.probability * state.impact  # Eq. (4.5)
                entries.append((delay, activity.labour, state.price))
        days, labour, prices = np.array(entries, float).T
        # Steps to a day and to a unit of money. Labour is their product, and so is the cost's scale.
        time = decimal_scale([*days, due_date])
        money = decimal_scale([*labour, *prices, overhead, penalty])
        check_exact("cost", (labour + overhead + penalty) @ days + prices.sum(), time * money)
        cost = scaled(labour, money) * scaled(days, time) + scaled(prices, money) * time
        rows = np.column_stack([scaled(days, time), cost])
        self.encoding = Choice([len(risk.states) for _, risk in self._risks])
        self.terms = Terms(
            base=rows[: len(activities)],
            first_risk=np.cumsum([0] + [len(activity.risks) for activity in activities]),
            first_state=np.cumsum([0, *self.encoding.upper + 1]),
            added=rows[len(activities) :],
        )
        self.charges = round(overhead * money), round(penalty * money), round(due_date * time)
        units = {"duration": "days", **(units or {})}
        self.objectives = (
            Objective("duration", units["duration"], scale=time),
            Objective("cost", units.get("cost", ""), scale=time * money),
        )

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        links = self.links.order, self.links.first_link, self.links.predecessor
        values = _evaluate(genes, tuple(self.terms), links, self.charges)
        return values, np.zeros(len(genes))

    def time_cost(self, makespan: Array) -> Array:
        """Overhead and penalty.

        Parameters
        ----------
        makespan
            Scaled, as in `Front.values`.

        Returns
        -------
        ndarray
            What each makespan adds to the cost, scaled too.
        """
        overhead, penalty, due_date = self.charges
        return overhead * makespan + penalty * np.maximum(0, makespan - due_date)

    @property
    def plan_columns(self) -> list[str]:
        return [f"{activity.id}: {risk.name}" for activity, risk in self._risks]

    def plans(self, genes: Array) -> pd.DataFrame:
        return pd.DataFrame(genes + 1, columns=self.plan_columns)

    def genes(self, plan: Mapping[str, Any]) -> Array:
        states = pd.to_numeric(pd.Series([plan[c] for c in self.plan_columns]), errors="coerce")
        faults = []
        for (activity, risk), column, n in zip(self._risks, self.plan_columns, states, strict=True):
            if n not in range(1, len(risk.states) + 1):
                place = f"activity {activity.id}, risk {risk.name}"
                faults.append(f"{place} has no state {plan[column]!r}")
        if faults:
            raise InputError(*faults)
        return states.to_numpy(np.int64) - 1

    def expected(self, genes: Array) -> Array:
        """Each activity's expected duration and direct cost.

        Parameters
        ----------
        genes
            One plan, or a row for each.

        Returns
        -------
        ndarray
            By plan if there are several, then by activity: the two numbers, scaled as in
            `Front.values`.
        """
        added = self.terms.added[self.terms.first_state[:-1] + genes]
        # An activity's sum is a difference of running totals, which also suits one without risks.
        running = np.insert(np.cumsum(added, axis=-2), 0, 0, axis=-2)
        return self.terms.base + np.diff(running[..., self.terms.first_risk, :], axis=-2)

    def timetable(self, genes: Array) -> pd.DataFrame:
        """One plan's earliest expected times; `option` lists the activity's states.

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
        states = np.split(np.asarray(genes) + 1, self.terms.first_risk[1:-1])
        labels = [
            (a.id, "", " ".join(map(str, s))) for a, s in zip(self.activities, states, strict=True)
        ]
        durations = self.expected(genes)[:, 0]
        return timetable(labels, self.times(durations), self.objectives[0].scale)

    def times(self, durations: Array) -> tuple[Array, Array, Array]:
        """The earliest schedule for some durations.

        Parameters
        ----------
        durations
            One for each activity, scaled as in `Front.values`.

        Returns
        -------
        start, duration, slack : ndarray
            Each activity's earliest start, its duration and its total slack, scaled too.
        """
        links = self.links
        network = links._replace(durations=durations.copy(), offsets=durations[links.predecessor])
        return network.times(np.zeros(links.size, np.int64))

    @cached_property
    def modes(self) -> "Modes":
        """The same problem, as a choice among each activity's non-dominated modes."""
        terms = self.terms
        points, states = [], []
        for activity, base in enumerate(terms.base):
            # Add one risk at a time: what is dominated part of the way stays dominated.
            found = base[None]
            picked = np.empty((1, 0), np.int64)
            for risk in range(terms.first_risk[activity], terms.first_risk[activity + 1]):
                added = terms.added[terms.first_state[risk] : terms.first_state[risk + 1]]
                sums = (found[:, None] + added).reshape(-1, 2)
                kept = nondominated(sums)
                earlier, state = np.divmod(kept, len(added))
                found = sums[kept]
                picked = np.column_stack([picked[earlier], state])
            points.append(found)
            states.append(picked)
        return Modes(self, self._network(points), states)

    def worst(self) -> Array:
        """The largest duration and the largest cost of any plan.

        Returns
        -------
        ndarray
            The two numbers, scaled as in `Front.values`. They may be of different plans.
        """
        terms = self.terms
        overhead, penalty, due_date = self.charges

        def most(days: int, money: int) -> Array:
            """Each activity's largest sum of its duration and its cost, with these weights."""
            by_risk = np.maximum.reduceat(terms.added @ [days, money], terms.first_state[:-1])
            running = np.cumsum([0, *by_risk])
            return terms.base @ [days, money] + np.diff(running[terms.first_risk])

        def longest_path(weights: Array) -> int:
            start, duration, _ = self.times(weights)
            return (start + duration).max()

        # Only the activities of one path pay for their time; the others are simply dearest.
        dearest = most(0, 1)
        early = longest_path(most(overhead, 1) - dearest)
        late = longest_path(most(overhead + penalty, 1) - dearest) - penalty * due_date
        return np.array([longest_path(most(1, 0)), dearest.sum() + max(early, late)], float)

    def simulate(self, genes: Array, samples: int, rng: np.random.Generator) -> Array:
        """Let each risk strike or not, independently.

        Parameters
        ----------
        genes
            One plan, as a row of `Front.genes`.
        samples, rng
            How many times, and with which random numbers.

        Returns
        -------
        ndarray
            Each sample's makespan, in days.
        """
        days = np.array([[activity.duration] * samples for activity in self.activities], float)
        owners = np.repeat(range(len(days)), np.diff(self.terms.first_risk))
        for owner, (activity, risk), gene in zip(owners, self._risks, genes, strict=True):
            strikes = rng.random(samples) < risk.states[gene].probability
            days[owner] += strikes * activity.duration * risk.states[gene].impact
        links = self.links
        finish = np.empty_like(days)
        for n in links.order:
            before = links.predecessor[links.first_link[n] : links.first_link[n + 1]]
            finish[n] = days[n] + finish[before].max(axis=0, initial=0)
        return finish.max(axis=0)

    def _network(self, points: Sequence[Array]) -> Network:
        """The project's links, with an option for each of an activity's (duration, cost) points."""
        activities = []
        for activity, own in zip(self.activities, points, strict=True):
            options = [Option(str(n), days, (cost,)) for n, (days, cost) in enumerate(own.tolist())]
            links = tuple(map(Link, activity.predecessors))
            activities.append(Activity(activity.id, tuple(options), links))
        return Schedule(activities).network


class Modes(Problem):
    """A risk problem with a gene for each activity: its non-dominated mode, shortest first."""

    def __init__(self, risk: RiskSchedule, network: Network, states: list[Array]) -> None:
        self.risk = risk
        self.network = network
        self._states = states
        self.name = risk.name
        self.objectives = risk.objectives
        self.encoding = Choice(np.diff(network.first_option))

    def evaluate(self, genes: Array) -> tuple[Array, Array]:
        values = self.network.totals(genes)
        values[:, 1] += self.risk.time_cost(values[:, 0])
        return values, np.zeros(len(genes))

    def states(self, genes: Array) -> Array:
        """Rows of modes as rows of the risk problem's genes."""
        return np.hstack([states[genes[:, n]] for n, states in enumerate(self._states)])


@kernel
def _evaluate(genes: Array, arrays: Plain, links: Links, charges: Charges) -> Array:
    """The makespan and the cost for each row of `genes`. `arrays` are those of a `Terms`."""
    terms = Terms(*arrays)
    order, first_link, predecessor = links
    overhead, penalty, due_date = charges
    count = len(genes)
    finish = np.zeros((len(order), count), np.int64)  # with plans innermost, the loops vectorise
    cost = np.full(count, terms.base[:, 1].sum())
    makespan = np.zeros(count, np.int64)
    for activity in order:
        own = finish[activity]
        for link in range(first_link[activity], first_link[activity + 1]):
            before = finish[predecessor[link]]
            for plan in range(count):
                own[plan] = max(own[plan], before[plan])  # Eq. (4.3), the start
        for risk in range(terms.first_risk[activity], terms.first_risk[activity + 1]):
            states = terms.added[terms.first_state[risk] :]
            for plan in range(count):
                state = np.uint64(genes[plan, np.uint64(risk)])
                own[plan] += states[state, 0]  # Eq. (4.5)
                cost[plan] += states[state, 1]
        days = terms.base[activity, 0]
        for plan in range(count):
            own[plan] += days  # Eq. (4.4), the finish
            makespan[plan] = max(makespan[plan], own[plan])

    values = np.empty((count, 2))
    for plan in range(count):
        late = max(0, makespan[plan] - due_date)  # Eq. (4.8)
        values[plan, 0] = makespan[plan]
        values[plan, 1] = cost[plan] + overhead * makespan[plan] + penalty * late  # Eq. (4.1)
    return values
