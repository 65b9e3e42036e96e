"""The sliders, menus and boxes of `interact`, from their short forms."""

import math
from collections.abc import Collection, Mapping
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import ipywidgets
from traitlets import TraitError

from repro.core import InputError


def widget_for(name: str, form: Any, default: Any) -> ipywidgets.ValueWidget:
    """The widget for a parameter. A short form starts at `default`, unless that is None."""
    form, unit = _without_unit(form)
    try:
        widget = ipywidgets.interactive.widget_from_abbrev(form)
    except ValueError as error:
        raise InputError(f"{name}: {form!r} is no range (low, high, step): {error}") from None
    if not isinstance(widget, ipywidgets.ValueWidget):
        raise InputError(f"{name} must be a widget, (low, high, step) or a list: {form!r}")
    if widget is not form and default is not None:
        widget = _starting_at(default, widget)
    label = name.replace("_", " ")
    widget.description = widget.description or (f"{label} ({unit})" if unit else label)
    if widget.has_trait("continuous_update"):
        widget.continuous_update = False
    _show_enough_digits(widget)
    return widget


def line_up(widgets: Collection[ipywidgets.ValueWidget], width: str = "46em") -> None:
    """One below the other, with room for the longest label."""
    longest = max((len(widget.description) for widget in widgets), default=0)
    for widget in widgets:
        widget.style.description_width = f"{max(longest, 22)}ch"
        widget.layout.width = f"min({width}, 98%)"


def _without_unit(form: Any) -> tuple[Any, str]:
    match form:
        case tuple([Real(), Real(), *_, str(unit)]):
            return form[:-1], unit
    return form, ""


def _starting_at(default: Any, widget: Any) -> ipywidgets.ValueWidget:
    if isinstance(widget, ipywidgets.IntSlider | ipywidgets.FloatSlider):
        is_a_number = isinstance(default, Real) and math.isfinite(default)
        return _slider_through(default, widget) if is_a_number else widget
    if isinstance(widget, ipywidgets.Checkbox):
        default = bool(default)
    elif isinstance(widget, ipywidgets.Text):
        default = str(default)
    try:
        widget.value = default
    except TraitError:
        if isinstance(widget, ipywidgets.Dropdown):
            return _menu_with(default, widget)
    return widget


def _slider_through(start: Any, slider: Any) -> ipywidgets.ValueWidget:
    """A browser would move a start that is on no step to the nearest, and show that."""
    low = min(slider.min, start)
    high = max(slider.max, start)
    step = slider.step
    if (_decimal(start) - _decimal(slider.min)) % _decimal(step):
        step = 10 ** -_decimals(low, step, start)
    if isinstance(slider, ipywidgets.IntSlider) and start == int(start):
        return ipywidgets.IntSlider(start, min=low, max=high, step=step)
    return ipywidgets.FloatSlider(start, min=low, max=high, step=step)


def _menu_with(start: Any, menu: ipywidgets.Dropdown) -> ipywidgets.Dropdown:
    options = list(menu.options.items() if isinstance(menu.options, Mapping) else menu.options)
    are_labelled = all(isinstance(option, tuple | list) and len(option) == 2 for option in options)
    return ipywidgets.Dropdown(options=[(str(start), start) if are_labelled else start, *options])


def _show_enough_digits(widget: Any) -> None:
    """Without commas, since a browser reads a typed 74,000 as 74."""
    if not isinstance(widget, ipywidgets.FloatSlider | ipywidgets.FloatLogSlider):
        return
    if widget.readout_format != widget.trait_defaults("readout_format"):
        return
    if isinstance(widget, ipywidgets.FloatLogSlider):
        widget.readout_format = ".4r"  # not 1.00e+3
    elif widget.step:
        widget.readout_format = f".{_decimals(widget.min, widget.step, widget.value)}f"


def _decimal(number: float) -> Decimal:
    """As a person wrote it: 0.3, and not 0.30000000000000004."""
    return Decimal(int(number) if isinstance(number, Integral) else f"{number:.10g}")


def _decimals(*numbers: float) -> int:
    return max(0, *(-int(_decimal(number).as_tuple().exponent) for number in numbers))
