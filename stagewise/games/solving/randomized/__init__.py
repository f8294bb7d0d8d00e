"""The best ratio of a randomized policy against an oblivious adversary, over a horizon or in the long run."""

from typing import SupportsIndex

from stagewise import limits
from stagewise.games.game import Game, Progress, silent
from stagewise.games.solving.randomized import finite, long_run
from stagewise.games.solving.randomized.result import Randomized as Randomized


def solve_randomized(
    game: Game, horizon: SupportsIndex | None = None, time_limit: float = limits.TIME_LIMIT, progress: Progress = silent
) -> Randomized:
    """Return a proven interval for the best ratio of expectations, with both players. No horizon means the long run.

    >>> from stagewise.problems.subset import SubsetProblem
    >>> menu = [{"sets": [[], [0], [1]], "profits": p} for p in ([0, 0], [2, 0], [0, 2])]
    >>> solve_randomized(Game(SubsetProblem(2, evolution="static"), menu), 2).ratio
    Fraction(4, 3)
    """
    if horizon is None:
        return long_run.solve(game, time_limit, progress)
    return finite.solve(game, horizon, time_limit, progress)
