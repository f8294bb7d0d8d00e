"""What theory promises, as data."""

from collections.abc import Mapping
from typing import Literal

from attrs import evolve, field, frozen

from stagewise.values import Real


@frozen
class Guarantee:
    """A bound on the ratio: ALG ≤ bound·OPT + additive when minimising, OPT ≤ bound·ALG + additive when maximising.

    `assumptions` maps each condition of the theorem, in words, to whether it holds here. An irrational bound is
    rounded up.
    """

    bound: Real
    source: str
    kind: Literal["strict", "asymptotic", "expected"] = "strict"
    assumptions: Mapping[str, bool] = field(factory=dict)
    additive: Real = 0

    @property
    def failed(self) -> tuple[str, ...]:
        """The assumptions that do not hold."""
        return tuple(text for text, holds in self.assumptions.items() if not holds)

    @property
    def applies(self) -> bool:
        """Whether all assumptions hold. If not, `bound` promises nothing."""
        return not self.failed

    def _failing(self, assumption: str) -> "Guarantee":
        """Return this guarantee with one more assumption, which fails."""
        return evolve(self, assumptions={**self.assumptions, assumption: False})
