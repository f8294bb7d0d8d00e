"""Write the adversary's lessons out as a strategy, in the problem's own states and true values."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from stagewise.engine.protocols import Move, State
from stagewise.errors import InputError, InternalError
from stagewise.games.payoff_table import TooLarge
from stagewise.games.searching.exploration import Exploration
from stagewise.games.searching.records import Indices
from stagewise.games.searching.sparse_table import NOTHING, SparseTable
from stagewise.games.searching.target import Target
from stagewise.values import Number, Real, lossless

POSITIONS = 2_000_000


class _Solution(NamedTuple):
    state: State
    value: Number


class _Position(NamedTuple):
    stages: int  # at most so many are still to come
    entry: int | None
    t: int
    pending: int
    policy: _Solution
    solutions: tuple[_Solution, ...]  # those of the optimum's that the rest of the strategy needs


class Strategy:
    """The `ratio` that the strategy forces, and its `proof`: a certificate without its game and claim."""

    def __init__(self, table: SparseTable, search: Exploration, place: Indices, target: Target) -> None:
        self.table, self.search, self.place, self.target = table, search, place, target
        self.sign = 1 if table.game.problem.sense == "max" else -1
        self.ratio: Real = math.inf
        self._scale = 1
        self._origin: dict[State, tuple[State, int, Move]] = {}
        try:
            self.proof = self._proof()
        except LookupError:
            if table.canonical is None:
                raise InternalError("the search has won, but left no strategy") from None
            raise InputError("the problem's `canonical_state` merges states that the rules treat differently") from None

    def _proof(self) -> dict[str, Any]:
        table = self.table
        start = _Solution(table.game.problem.start(), 0)
        positions = [self._position(0, NOTHING, start, [start])]
        following: dict[_Position, list[_Position]] = {positions[0]: []}
        states, origins = {start.state: 0}, []
        for here in positions:
            if len(positions) > POSITIONS:
                raise TooLarge(f"the adversary's strategy has more positions than the limit of {POSITIONS:,}")
            table.progress(f"listing the adversary's strategy: {len(positions):,} positions")
            if here.entry is None:
                best = self.target.reached(*(self._closed(one, here.pending) for one in (here.policy, *here.solutions)))
                if not self.target.is_passed_at(best):  # or the search would ask for the same target for ever
                    raise LookupError
                self.ratio = min(self.ratio, best)
                continue
            played, t, pending = table.after(here.t, here.pending, here.entry)
            reached = self._advanced(here.solutions, played)
            for reply in self._advanced([here.policy], played, best_only=True):
                following[here].append(there := self._position(t, pending, reply, reached))
                if there not in following:
                    following[there] = []
                    positions.append(there)
            for there in following[here]:
                for state, _ in (there.policy, *there.solutions):
                    if state not in states:
                        source, m, move = self._origin[state]
                        origins.append([states[source], m, lossless(table.game.problem.describe_move(move))])
                        states[state] = len(states)
        positions.sort(key=lambda position: -position.stages)
        index = {position: k for k, position in enumerate(positions)}

        def listed(solution: _Solution) -> list[int]:
            return [states[solution.state], int(self.sign * solution.value * self._scale)]

        lower = [
            {
                **dict(zip(("state", "gain"), listed(here.policy), strict=True)),
                "solutions": [listed(solution) for solution in here.solutions],
                "stage": here.entry,
                "next": [index[there] for there in following[here]],
            }
            for here in positions
        ]
        return {"horizon": table.horizon, "scale": self._scale, "states": origins, "lower": lower}

    def _position(self, t: int, pending: int, policy: _Solution, reached: Iterable[_Solution]) -> _Position:
        index, node = self.table.index, self.table.node
        options = {int(self.place[index[node(*solution, t, pending)]]): solution for solution in reached}
        options.pop(-1, None)
        x = index[node(*policy, t, pending)]
        if options and min(options) < self.search.board.policy.goal[x]:
            return _Position(0, None, t, pending, policy, (options[min(options)],))
        stages, entry, needed = self.search.winning_lesson(x, sum(1 << o for o in options))
        return _Position(
            stages, entry, t, pending, policy, tuple(options[o] for o in sorted(options) if needed >> o & 1)
        )

    def _advanced(self, solutions: Iterable[_Solution], m: int, best_only: bool = False) -> list[_Solution]:
        reached = []
        for state, value in solutions:
            for move, payoff, target in self.table.steps(state, m):
                self._scale = math.lcm(self._scale, payoff.denominator)
                self._origin.setdefault(target, (state, m, move))
                reached.append(_Solution(target, value + payoff))
        if best_only:
            return list({one.state: one for one in sorted(reached, key=lambda one: self.sign * one.value)}.values())
        return reached

    def _closed(self, solution: _Solution, pending: int) -> Number:
        return self.sign * max(self.sign * value for _, value in self._advanced([solution], pending))
