"""A long-run adversary for the static Hamming model, in closed form. docs/bounds.md has the proof.

The unit is the whole bonus. The *lead* says how much better off the optimum is in the set that the policy does not
hold than in the one that it holds. It lies between −1 and 1, since the optimum can change sets for one bonus.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from attrs import frozen

from stagewise import limits
from stagewise.engine.protocols import Adversary
from stagewise.engine.seeds import Chance
from stagewise.problems.subset import Objects, SubsetProblem, SubsetStage
from stagewise.values import Real, whole


@frozen
class Potential:
    """A function of the lead: the greatest of some rising lines (height at 0, slope), of which the last has slope 1."""

    lines: tuple[tuple[Fraction, Fraction], ...]

    def at(self, lead: Fraction) -> Fraction:
        return max(height + slope * lead for height, slope in self.lines)

    def lead_at(self, value: Fraction) -> Fraction:
        return min((value - height) / slope for height, slope in self.lines)

    def offer(self, lead: Fraction, ratio: Fraction) -> Fraction:
        """Return the profit on the other set at which a policy that stays is held to just `ratio`."""
        return self.lead_at(self.at(lead) + ratio - 1) - lead


RATIO = Fraction("1.656863")  # the root of 4c⁴ − 6c³ − 10c² + 7c + 13 near it, rounded down
_LOW_SLOPE = RATIO * (RATIO**2 - RATIO - 1) / (3 - RATIO**2)
THREE_LINES = Potential(
    ((_LOW_SLOPE, _LOW_SLOPE), (RATIO - 1, (3 - RATIO**2) / (2 - RATIO)), (RATIO * (2 - RATIO), Fraction(1)))
)


class StaticHammingPotential(Adversary[SubsetStage, Objects, Objects | None, SubsetProblem]):
    """Of two objects that exclude each other, offer for the one not held so much that staying and moving are both bad.

    Offers are rounded down to multiples of 1/steps. Forces 1.656863·steps/(steps + 1) in the long run.
    """

    name = "static-hamming-potential"

    def __init__(self, horizon: int = 100, steps: int = 10**6) -> None:
        self.problem = SubsetProblem(2, "hamming", evolution="static")
        self.horizon = whole(horizon, "horizon", 1, limits.HORIZON)
        self.steps = whole(steps, "steps", 2, 10**9)
        self.lower_bound = RATIO * self.steps / (self.steps + 1)

    def lower_bound_for(self, problem: SubsetProblem) -> Real | None:
        is_even = problem.weights.uniform and any(problem.weights.values)
        return self.lower_bound if is_even and problem.objects == 2 else None

    def stages(self, moves: Sequence[Objects], chance: Chance) -> Iterator[SubsetStage]:
        held, lead, offer = 0, Fraction(0), Fraction(0)  # the first stage has no bonus to lose, so it offers nothing
        while True:
            yield self.problem.stage([2 * offer, 0] if held else [0, 2 * offer], sets=[[], [0], [1]])
            lead = min(lead + offer, Fraction(1))
            if moves and 1 - held in moves[-1]:  # the empty set counts as staying: it never earns more
                held, lead = 1 - held, -lead
            offer = Fraction(math.floor(THREE_LINES.offer(lead, RATIO) * self.steps), self.steps)
