"""What the adversary has to reach."""

from typing import NamedTuple

from stagewise.engine.optimum import ratio
from stagewise.games.game import Game
from stagewise.values import Number, Real


class Target(NamedTuple):
    """A ratio of at least `ratio`, or with `strict` one above it."""

    game: Game
    ratio: Number
    strict: bool = False

    def is_passed_by(self, value: Number, optimum: Number) -> bool:
        return self.is_passed_at(self.reached(value, optimum))

    def is_passed_at(self, reached: Real) -> bool:
        return reached > self.ratio if self.strict else reached >= self.ratio

    def reached(self, value: Number, optimum: Number) -> Real:
        """Return the ratio of a play beside a solution worth `optimum`; 0 if that one does not keep the promise."""
        sense, known = self.game.problem.sense, self.game.known_optimum
        if known is None:
            return ratio(sense, value, optimum)
        return ratio(sense, value, known) if (optimum >= known if sense == "max" else optimum <= known) else 0

    def __str__(self) -> str:
        return f"{'over ' * self.strict}{self.ratio}"
