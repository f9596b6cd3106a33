"""Rounding as API MPMS 11.1.5.4 has it."""

from decimal import ROUND_HALF_EVEN, Decimal

FACTOR_STEP = 1e-5


def round_to(value: float, step: float) -> float:
    """The nearest multiple of the step; an exact half goes to the even multiple."""
    # Thirteen digits drop binary noise, so that 0.125 bbl is a half even after a trip through m3.
    exact_step = Decimal(repr(step))
    steps = (Decimal(f"{value:.13g}") / exact_step).to_integral_value(ROUND_HALF_EVEN)
    return float(steps * exact_step) + 0.0  # no negative zero
