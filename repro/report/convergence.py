"""The plot of a study's best-so-far quality against evaluations."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

from repro.report.style import EXACT, looks, plain
from repro.study.compare import Study

_LABELS = {"hv_share": "share of the reference's hypervolume", "hv": "hypervolume", "igd": "IGD"}


def plot_convergence(
    study: Study,
    indicator: str = "hv_share",
    ax: Axes | None = None,
    *,
    at: Sequence[int] | None = None,
) -> Axes:
    """`Study.convergence`: each solver's median run, in a band that holds the middle half of them.

    Parameters
    ----------
    study
        From `compare`.
    indicator
        As for `Study.convergence`. For an objective, the reference's best value is drawn too.
    ax
        Where to draw; by default, in a new figure.
    at
        The numbers of evaluations at which to look; by default up to 40, evenly spaced.

    Returns
    -------
    matplotlib.axes.Axes

    Raises
    ------
    InputError
        If the indicator is unknown, or the runs left no trace (see `keep` of `compare`).
    """
    table, problem = study.convergence(indicator, at), study.problem
    ax = ax or plt.subplots(layout="constrained")[1]
    label, worst = _LABELS.get(indicator, indicator), np.inf
    if indicator in problem.objective_names:
        objective = problem.objectives[problem.objective_names.index(indicator)]
        label, worst = f"best {objective.label}", -np.inf if objective.maximise else np.inf
        best = problem.to_objectives(study.reference.values.min(axis=0)[None])[indicator].item()
        name = "exact optimum" if study.reference.exact else "reference"
        ax.axhline(best, color=EXACT, linewidth=3, label=name, zorder=1)
    for solver, look in looks(study.fronts).items():
        end = max(front.evaluations for front in study.fronts[solver])
        runs = table[solver][table.index.to_series().shift(fill_value=-1) < end]
        # A run with no feasible plan yet counts as the worst; a quartile that it decides is blank.
        with np.errstate(invalid="ignore"):
            low, median, high = np.quantile(runs.fillna(worst), [0.25, 0.5, 0.75], axis=1)
        counts = np.minimum(runs.index, end)
        ax.fill_between(counts, low, high, color=look["color"], alpha=0.15, linewidth=0)
        line: dict[str, Any] = {"markevery": 0.12, "markersize": 5, **look}
        ax.plot(counts, median, label=plain(solver), **line)
    ax.set(xlabel="evaluations", ylabel=plain(f"{label}, so far"))
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.legend(title="median and quartiles of the runs")
    return ax
