"""Check a certificate of a randomized game against its rules, exactly. Nothing here comes from the solvers.

Gains and the excess are as in `checker`. `lower` is a distribution of inputs on which no deterministic policy beats
the lower end, and so no mixture of them does. `upper` is a policy that holds the upper end on every input.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from stagewise.engine.protocols import Problem, Stage
from stagewise.errors import InputError
from stagewise.games.certificates import randomized_finite, randomized_long_run
from stagewise.games.certificates.randomized_fields import ends
from stagewise.games.certificates.rules import Rules

_CELLS = 50_000_000  # stages × states²


def check(
    problem: Problem,
    menu: Sequence[Stage],
    certificate: Mapping[str, Any],
    lookahead: int = 0,
    progress: Callable[[str], object] = lambda text: None,
) -> None:
    """Return if each half that is present proves its end. Raise `Rejected` if not, or `InputError` if malformed."""
    low, high = ends(certificate.get("claim"))
    rules = Rules(problem, menu, {**certificate, "claim": "1"}, lookahead)  # each half has a claim of its own
    if "lower" not in certificate and "upper" not in certificate:
        raise InputError("a certificate needs a `lower` or an `upper` proof")
    if len(menu) * len(rules.states) ** 2 > _CELLS:
        raise InputError(f"stages × states² is above the limit of {_CELLS:,}")
    method = randomized_long_run if rules.horizon is None else randomized_finite
    if "lower" in certificate and low > 1:  # no ratio is below 1
        method.check_lower(rules, certificate["lower"], low, progress)
    if "upper" in certificate and high < math.inf:
        rules.require_unaltered()
        method.check_upper(rules, certificate["upper"], high, progress)
