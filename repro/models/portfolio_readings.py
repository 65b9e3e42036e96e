"""The ways to read the portfolio model of Wang et al. (2018). Every quirk of the paper is here."""

from typing import NamedTuple


class Reading(NamedTuple):
    """The defaults are the sound reading."""

    unit_parts: int = 0
    """An inseparable project advances by this part of a unit; by any amount if 0."""
    earns_by_unit: bool = False
    """An inseparable project saves CO2 unit by unit, not only once complete."""
    needs_whole_unit: bool = False
    """A year ends when the cash left cannot buy a whole unit, rather than one step."""
    one_year_lasts: int = 1
    """Eqs. (4) and (7) take finish minus start, so that a one-year job lasts 0."""
    swaps_separable: bool = False
    """The paper's notation and its Section 5.1 give the flag M opposite meanings."""
    allows_pauses: bool = False
    earns_a_year_early: bool = False
    """Count the units finished by the end of years 2 .. T, not 1 .. T - 1."""
    co2_as_cost: float = 0.0
    """If not 0, the cost objective is the CO2 column, less this share for each year saved."""
    drifts: bool = False
    """Add up parts of a unit in floating point, which can lose a project's last unit."""


_REPAIRED = Reading(unit_parts=10, earns_by_unit=True, needs_whole_unit=True)
_LITERAL = Reading(needs_whole_unit=True, one_year_lasts=0)

READINGS = {
    "sound": Reading(),
    # Inferred from the printed numbers, all of which it gives; we have not seen the authors' code.
    "published": _REPAIRED._replace(
        allows_pauses=True, earns_a_year_early=True, co2_as_cost=0.1, drifts=True
    ),
    "repaired": _REPAIRED,
    "literal": _LITERAL,
    "literal-notation": _LITERAL._replace(swaps_separable=True),
}
