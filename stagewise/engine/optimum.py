"""The yardstick that a policy is measured against."""

import math
from collections.abc import Mapping
from typing import Any, Literal

from attrs import field, frozen

from stagewise.engine.columns import unpack_on_use
from stagewise.values import Real, quotient

EXPECTED_TRIALS = 200  # for an expected cost, unless the user says otherwise

# Keys in the `details` of a statistical optimum: its likeliest value, and a bound that rests on no sample.
ESTIMATE, PROVEN_UPPER = "estimate", "proven_at_most"


@frozen
class Optimum:
    """An interval that holds the optimum. It is proven, unless `statistical` says it is a 95% confidence interval."""

    kind: Literal["hindsight", "minimax", "expected"]
    lower: Real
    upper: Real
    method: str = ""
    moves: tuple[Any, ...] | None = field(default=None, repr=False)  # the best solution found, for `hindsight`
    statistical: bool = False
    details: Mapping[str, Any] = field(factory=dict, repr=False)

    @property
    def exact(self) -> bool:
        """Whether `lower` and `upper` are proven equal."""
        return self.lower == self.upper and not self.statistical


unpack_on_use(Optimum, tuple, "moves")


def ratio(sense: str, value: Real, optimum: Real) -> Real:
    """Return OPT/ALG when maximising and ALG/OPT when minimising; 0/0 is 1 and x/0 is infinite."""
    top, bottom = (optimum, value) if sense == "max" else (value, optimum)
    if top == bottom:
        return 1
    if bottom == 0:
        return math.inf
    if isinstance(top, float) or isinstance(bottom, float):
        return top / bottom
    return quotient(top, bottom)
