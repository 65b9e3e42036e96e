"""One objective's limit in `explore`: a slider, and beside it a box in which to type any limit."""

import math
import re
from html import escape
from typing import Any

import ipywidgets
import numpy as np

from repro.core import Front
from repro.study.picks import in_full

_MOST_STOPS = 2_000  # of the slider
# A comma or a space may part the thousands. "1,5" is refused, since it may mean 1.5 or 15.
_NUMBER = re.compile(r"[-+]?(([1-9]\d{0,2}([, _]\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][-+]?\d{1,2})?")


class Limit(ipywidgets.HBox, ipywidgets.ValueWidget):
    """Its `value` is the limit in the user's unit, or None. The slider only comes near a typed one."""

    def __init__(self, front: Front, column: int, start: float | None) -> None:
        goal = front.problem.objectives[column]
        stops, rows = np.unique(front.values[:, column], return_index=True)
        kept = np.linspace(0, len(stops) - 1, min(len(stops), _MOST_STOPS)).round().astype(int)
        self._sign = -1 if goal.maximise else 1
        self._stops = front.objectives.iloc[rows[kept], column].to_numpy(float)
        self._is_following = False
        self.description = f"{goal.label} {'at least' if goal.maximise else 'at most'}"
        self.slider = ipywidgets.SelectionSlider(
            options=list(zip(map(in_full, self._stops), stops[kept].tolist(), strict=True)),
            index=len(kept) - 1,
            description=self.description,
            readout=False,
            continuous_update=False,
        )
        self.box = ipywidgets.Text(
            placeholder="no limit", continuous_update=False, layout={"width": "11em"}
        )
        self._complaint = ipywidgets.HTML()
        super().__init__([self.slider, self.box, self._complaint])
        self._set(start)
        self.slider.observe(self._moved, "index")
        self.box.observe(self._typed, "value")

    @property
    def label(self) -> str:
        """For the still picture."""
        return "no limit" if self.value is None else in_full(self.value)

    def _moved(self, change: Any) -> None:
        if not self._is_following:
            is_loosest = change.new == len(self._stops) - 1
            self._set(None if is_loosest else float(self._stops[change.new]))

    def _typed(self, change: Any) -> None:
        if self._is_following:
            return
        text = change.new.strip().replace("−", "-")
        if not text:
            self._set(None)
        elif _NUMBER.fullmatch(text) and math.isfinite(limit := float(re.sub("[, _]", "", text))):
            self._set(limit)
        else:
            words = f"Type a number, such as 1200.5. The answer is still for {self.label}."
            self._complaint.value = f'<span style="color:#B00020">{escape(words)}</span>'

    def _set(self, limit: float | None) -> None:
        stops_within = len(self._stops)
        if limit is not None:
            stops_within = int((self._sign * self._stops <= self._sign * limit).sum())
        self._is_following = True
        try:
            self.slider.index = max(stops_within - 1, 0)
            self.box.value = "" if limit is None else in_full(limit)
        finally:
            self._is_following = False
        self._complaint.value = ""
        self.value = limit
