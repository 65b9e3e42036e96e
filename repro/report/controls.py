"""Live controls for a notebook, which leave a still picture wherever no kernel runs."""

import base64
import inspect
from collections.abc import Callable
from html import escape
from typing import Any

import ipywidgets
import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from repro.core import InfeasibleError, InputError
from repro.report.figures import rendered
from repro.report.inputs import line_up, widget_for
from repro.report.tables import whole_table

VIEW = "application/vnd.jupyter.widget-view+json"
Bundle = dict[str, Any]


def interact(answer: Callable[..., Any], /, **controls: Any) -> "Controls":
    """Controls, and below them what `answer` makes of their values.

    Unlike ipywidgets' own `interact`, it passes strict nbval, a bug in the first answer fails the
    run, and a page or a stored notebook shows that answer as a still picture.

    Parameters
    ----------
    answer
        Takes each control's value by name. Returns an Axes or Figure, a sentence, a DataFrame,
        or a tuple of those. An `InputError` or `InfeasibleError` is shown as a sentence.
        Only what it returns is in the widget, and not what it prints.
    **controls
        An ipywidgets widget, or its short form: `(low, high, step)`, a list, a bool or a text.
        A slider's unit comes last: `deadline=(60, 90, 1, "days")` is labelled "deadline (days)".
        A short form starts at the default of `answer`'s parameter, unless that is None or, for a
        slider, no finite number. A range or a list that lacks the default is extended to it.
        A widget keeps its own value and `description`.

    Returns
    -------
    ipywidgets.VBox
        To be displayed. Its `controls` are the widgets by name, and `output` shows the answer.

    Raises
    ------
    InputError
        If a control is neither a widget nor a short form.

    Examples
    --------
    >>> import repro
    >>> def area(side=2):
    ...     return f"The area is {side * side}."
    >>> square = repro.interact(area, side=(1, 9, 1, "m"))
    >>> square.controls["side"].description
    'side (m)'
    >>> square.controls["side"].value = 3
    >>> "The area is 9." in square.output.value
    True
    """
    parameters = inspect.signature(answer).parameters
    defaults = {
        name: own.default for name, own in parameters.items() if own.default is not own.empty
    }
    widgets = {name: widget_for(name, form, defaults.get(name)) for name, form in controls.items()}
    line_up(widgets.values())
    return Controls(answer, widgets)


class Controls(ipywidgets.VBox):
    """What `interact` returns."""

    def __init__(self, answer: Callable[..., Any], controls: dict[str, Any]) -> None:
        self.controls = self._inputs = controls
        self.output = ipywidgets.HTML()
        self._answer = answer
        super().__init__([*controls.values(), self.output])
        self._draw()
        for control in controls.values():
            control.observe(self._moved, "value")

    def _draw(self) -> None:
        were_open = set(plt.get_fignums())
        try:
            parts = self._answer(**{name: own.value for name, own in self._inputs.items()})
            self._show(parts if isinstance(parts, tuple) else (parts,))
        except (InputError, InfeasibleError) as error:
            self._show((f"There is no answer here: {error}",))
        finally:
            for number in set(plt.get_fignums()) - were_open:
                plt.close(number)

    def _moved(self, _: Any) -> None:
        try:
            self._draw()
        except Exception as error:  # ipywidgets would hide it, and leave the last answer standing
            self._show((f"This setting failed with {type(error).__name__}: {error}",))

    def _show(self, parts: tuple[Any, ...]) -> None:
        self._stills = [_still(part) for part in parts if part is not None]
        self.output.value = "".join(map(_as_html, self._stills))

    def _ipython_display_(self) -> None:
        """Each output has a widget, which a live notebook prefers, and a still for all others."""
        settings = "; ".join(
            f"{own.description}: {getattr(own, 'label', None) or own.value}"
            for own in self._inputs.values()
        )
        advice = "To move the controls, open the notebook in JupyterLab and run it to this cell."
        text = f"A still picture, with {settings}. {advice}"
        # Only where MathJax could take it for a formula, since nbval compares this HTML too.
        guard = ' class="tex2jax_ignore mathjax_ignore"' if {"$", "\\"} & set(text) else ""
        note = {"text/html": f"<p{guard}><small>{escape(text)}</small></p>", "text/plain": text}
        display(note | _view(self), raw=True)
        nothing = ipywidgets.Box()
        for still in self._stills:
            display(still | _view(nothing), raw=True)


def _view(widget: ipywidgets.Widget) -> Bundle:
    return {VIEW: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}


def _still(part: Any) -> Bundle:
    if isinstance(part, Figure | Axes):
        return rendered(part, "try it")
    if isinstance(part, pd.DataFrame):
        return {"text/html": whole_table(part), "text/plain": "a table"}
    if isinstance(part, str):
        html = f'<p class="tex2jax_ignore mathjax_ignore">{escape(part)}</p>'
        return {"text/html": html, "text/plain": part}
    raise TypeError(f"an answer is a figure, a text or a DataFrame, not a {type(part).__name__}")


def _as_html(still: Bundle) -> str:
    if "image/png" not in still:
        html = still["text/html"]
        return f'<div class="jp-RenderedHTMLCommon" style="line-height:1.4">{html}</div>'
    image = base64.b64encode(still["image/png"]).decode()
    return f'<img alt="the answer" style="max-width:100%" src="data:image/png;base64,{image}">'
