from decimal import Decimal

import numpy as np
import pytest

from repro.core.digits import last_digit


def test_the_last_digit_of_a_text_is_that_of_the_decimal_module():
    rng = np.random.default_rng(1)
    for digits, exponent in rng.integers([-(10**6), -8], [10**6, 5], (200, 2)).tolist():
        assert last_digit(str(Decimal(digits).scaleb(exponent))) == 10.0**exponent


@pytest.mark.parametrize(
    "text, value, worth",
    [("1.204,50", 1204.5, 0.01), ("$3.6M", 3.6e6, 1e5), ("0.00", 0, 0.01), ("0", 0, 1)],
)
def test_a_text_in_any_format_is_read_by_its_value(text, value, worth):
    assert last_digit(text, value) == worth


@pytest.mark.parametrize("number, worth", [(12.5, 0.1), (1200.0, 1), (0.1 + 0.2, 0.1), (7, 1)])
def test_a_float_counts_as_printed_in_the_fewest_decimals(number, worth):
    assert last_digit(number) == worth
