"""Decide whether the adversary can force a strict ratio, in games whose positions are too many to list.

A position is the policy's node and the set of nodes that the optimum may be at (see `sparse_table`). More options for
the optimum never hurt the adversary. So the search, which goes depth first, keeps *lessons* in place of positions:

- Where the policy holds, it works out backwards which of the optimum's nodes could have changed that. The policy then
  holds at its node whenever the optimum can be at none of them.
- Where the adversary wins, it keeps the few nodes of the optimum that the win used. Any set with those wins too.

In bin stretching a lesson of the first sort reads: "with these loads I survive, unless the jobs so far can be packed
so that two bins stay empty". It settles every list of jobs that leads to those loads and cannot be packed so. This is
the idea of antichain algorithms for games of imperfect information.
"""

import math
import os
from pathlib import Path
from typing import Any, SupportsIndex

from attrs import field, frozen

from stagewise.errors import InputError, InternalError
from stagewise.games.certificates import checker
from stagewise.games.certificates.sorts.target import TargetAdversary
from stagewise.games.certificates.target_checker import check
from stagewise.games.game import Game, Progress, silent, timed
from stagewise.games.payoff_table import TooLarge
from stagewise.games.searching.board import lay_out
from stagewise.games.searching.checkpoint import Checkpoint
from stagewise.games.searching.exploration import Exploration
from stagewise.games.searching.sparse_table import Reach, SparseTable
from stagewise.games.searching.target import Target
from stagewise.games.searching.winning_strategy import Strategy
from stagewise.games.solving.long_run import between
from stagewise.values import Number, Numeric, Real, flag, lossless, number, whole

HORIZON = 100_000
OPEN_ENDED = 200  # stages, after which a search without a horizon gives up
MEMORY = 4096  # MB


@frozen(eq=False)
class Searched:
    """The answer of a search.

    With a `target`, `forced` tells whether the adversary can force a ratio of at least that, and `ratio` is None.
    Without one, `ratio` is the best strict ratio of a deterministic policy, and `forced` is True.
    What is forced has passed the checker. That no more can be forced rests on the search, and on the problem's `hints`.
    """

    game: Game = field(repr=False)
    horizon: int | None
    target: Number | None
    forced: bool
    ratio: Real | None
    hints: tuple[str, ...]  # the names of the problem's methods that were used
    size: dict[str, int] = field(repr=False)
    _proof: dict[str, Any] | None = field(repr=False)

    def adversary(self) -> TargetAdversary:
        """Return an adversary that forces the target, or the ratio."""
        return TargetAdversary(self.game, self._forcing())

    def certificate(
        self, lower: bool = True, upper: bool = False, progress: Progress = silent, folder: Path | None = None
    ) -> dict[str, Any]:
        """Return the game and the adversary's strategy, ready for `json.dump`. A search has no `upper` half."""
        if not lower:
            raise InputError("a search certifies only the lower bound")
        game = lossless(self.game.describe(folder))
        return {"format": checker.FORMAT, "sort": "target", "game": game, **self._forcing()}

    def _forcing(self) -> dict[str, Any]:
        if self._proof is None:
            raise InputError(f"no adversary forces {self.target}, so there is no strategy to play or certify")
        return self._proof


def search(
    game: Game,
    target: Numeric | None = None,
    horizon: SupportsIndex | None = None,
    *,
    hints: bool = True,
    memory: SupportsIndex = MEMORY,
    checkpoint: str | os.PathLike[str] | None = None,
    time_limit: Numeric | None = None,
    progress: Progress = silent,
) -> Searched:
    """Tell whether the adversary can force a strict ratio of at least `target`, or else find the most that it can.

    Without a `horizon`, inputs have any length. `memory` is in MB. A search that is stopped goes on from its
    `checkpoint` file when it is called again.

    >>> from stagewise.problems.makespan import Makespan
    >>> stretching = Game(Makespan(2), [1, 2, 3], known_optimum=3)
    >>> search(stretching, "4/3").forced, search(stretching, "5/3").forced, search(stretching).ratio
    (True, False, Fraction(4, 3))
    """
    if not isinstance(game, Game):
        raise InputError("game: expected a Game, such as `stagewise.load_game` returns")
    goal = None if target is None else number(target, "target", 1)
    if horizon is None and game.problem.horizon is None and not game.may_stop and game.known_optimum is None:
        raise InputError("this problem tells its policies the horizon, so give one, or solve the long run")
    horizon = game.problem.horizon if horizon is None else horizon
    stages = game.checked_horizon(1 if horizon is None else horizon, HORIZON, lookahead=1, known=True)
    stages_or_any = None if horizon is None else stages
    if time_limit is not None:
        progress = timed(progress, float(number(time_limit, "time_limit")))
    table = SparseTable(game, stages_or_any, flag(hints, "hints"), whole(memory, "memory", 1, 2**20) << 20, progress)
    question = (type(game.problem).__name__, len(game.menu), game.lookahead, game.known_optimum, horizon, goal, hints)
    session = _Session(table, Checkpoint(None if checkpoint is None else Path(checkpoint), question))
    ratio = session.value() if goal is None else None
    forced = goal is None or session.forces(Target(game, goal)) is not None
    proof = session.checkpoint.proof
    if proof is not None:
        proof = {"claim": str(goal or ratio), **proof}
        try:
            check(game, proof | {"game": {"grid": game.grid}}, progress)
        except checker.Rejected as error:
            raise InternalError(f"the checker rejects the search's proof: {error}") from error
    used = ("canonical_state",) * (table.canonical is not None) + ("is_safe",) * session.hinted
    return Searched(
        game, stages_or_any, goal, forced, ratio, used, table.size | {"positions": session.positions}, proof
    )


class _Session:
    """The searches that answer one question. They share the table."""

    def __init__(self, table: SparseTable, checkpoint: Checkpoint) -> None:
        self.table, self.checkpoint = table, checkpoint
        self.positions, self.hinted = 0, False

    def value(self) -> Real:
        """Raise the target to each ratio that is forced, and in turn halve the interval that is left."""
        game = self.table.game
        high: Real = math.inf
        low, bisect = self.forces(Target(game, 1)), False
        if low is None:
            raise InputError(
                f"known_optimum: no input from this menu makes a policy do as badly as {game.known_optimum}"
            )
        while not isinstance(low, float):
            target = Target(game, between(low, high)) if bisect else Target(game, low, strict=True)
            try:
                forced = self.forces(target)
            except TooLarge as error:
                raise TooLarge(f"{error}. The ratio is at least {low}") from None
            if forced is None and target.strict:
                break
            low, high = (low, target.ratio) if forced is None else (forced, high)
            # A known optimum leaves few ratios to try, and a high target needs a far larger table.
            bisect = not bisect and game.known_optimum is None and self.table.horizon is not None
        return low

    def forces(self, target: Target) -> Real | None:
        """Return the ratio of a strategy that passes the target, if there is one.

        If a short input may win, the table grows by steps, and each is searched. It may have no end at all.
        """
        table, stages = self.table, 0
        stepwise = table.may_stop and table.game.known_optimum is None
        while True:
            more = 1 + stages // 2 if table.horizon else min(1 + stages // 2, OPEN_ENDED - stages)
            try:
                reach = table.grow(target, more if stepwise else None)
            except TooLarge as error:
                tried = f"{target} is not forced within {stages:,} stages. For longer inputs "
                raise TooLarge(f"{tried * (stages > 0)}{error}") from None
            stages += more
            forced = self._search(target, reach)
            if forced is not None or reach.whole:
                self.hinted |= forced is None and reach.hinted
                return forced
            if table.horizon is None and stages >= OPEN_ENDED:
                raise TooLarge(
                    f"{target} is not forced within {stages:,} stages, and no end is in sight; give a horizon"
                )

    def _search(self, target: Target, reach: Reach) -> Real | None:
        table, checkpoint = self.table, self.checkpoint
        board, place = lay_out(table, reach, target)
        name = checkpoint.name(board)
        if checkpoint.has_answer(name):
            return checkpoint.answers[-1][1]
        exploration = Exploration(board, int(place[0]), table.memory - table.bytes)
        checkpoint.restore(exploration)

        def progress(text: str) -> None:
            checkpoint.save(name, exploration, if_due=True)
            table.progress(f"trying {target}: {text}")

        try:
            strategy = Strategy(table, exploration, place, target) if exploration.is_forced(progress) else None
        except (KeyboardInterrupt, InputError):
            checkpoint.save(name, exploration)
            raise
        self.positions += exploration.positions
        checkpoint.answers.append((name, None if strategy is None else strategy.ratio))
        checkpoint.proof = checkpoint.proof if strategy is None else strategy.proof
        checkpoint.save()
        return checkpoint.answers[-1][1]
