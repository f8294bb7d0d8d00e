"""The best long-run ratio of a randomized policy: two searches, one for each end, which take turns until they meet."""

import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import suppress

from stagewise.errors import InputError
from stagewise.games.game import Game, Progress, timed
from stagewise.games.payoff_table import tabulate
from stagewise.games.solving.randomized.adversary_search import Forest
from stagewise.games.solving.randomized.chain import Chain
from stagewise.games.solving.randomized.policy_search import Memory
from stagewise.games.solving.randomized.positions import VARIABLES, Positions
from stagewise.games.solving.randomized.result import Half, Proofs, Randomized
from stagewise.games.solving.work_functions import advantages

_FLOORS = (2, 8, 32)  # how far behind the optimum a state is followed, in units of the largest payoff
_SEARCHING = 0.85  # of the time; the rest is for pricing
_CLOSE = 1e-9
_PATIENCE = 12  # rounds without a gain, after which a search ends
_TREES = 400  # nodes that may grow before their shapes become anchors


def solve(game: Game, time_limit: float, progress: Progress) -> Randomized:
    if game.lookahead > 1:
        raise InputError(f"lookahead: games are solved with a lookahead of 0 or 1, not {game.lookahead}")
    if game.problem.horizon is not None:
        raise InputError(f"this problem has {game.problem.horizon} stages, so it has no long run")
    deadline, in_time = time.monotonic() + _SEARCHING * time_limit, timed(progress, max(time_limit, 1))
    table = tabulate(game, progress=in_time)
    lead = advantages(table)
    lower, upper = Half(1, {}), Half(math.inf, {})
    for multiple in _FLOORS:
        floor = -multiple * table.largest
        try:
            raised = Positions(table, lead, game.lookahead, floor, False, in_time)
            dropped = Positions(table, lead, game.lookahead, floor, True, in_time) if raised.truncated else raised
        except InputError:  # too large, or too late
            if multiple == _FLOORS[0]:
                raise
            break
        now, last = time.monotonic(), not raised.truncated or multiple == _FLOORS[-1]
        low, high = _Search(raised, dropped, deadline if last else (now + deadline) / 2, in_time, progress).run()
        lower = low if low and low.ratio > lower.ratio else lower
        upper = high if high and high.ratio < upper.ratio else upper
        if last or lower.ratio == upper.ratio or time.monotonic() > deadline:
            break
    size = {"stages": len(game.menu), "states": len(table.states), "positions": len(raised.all)}
    size |= {"policy_nodes": len(upper.proof.get("nodes", ())), "adversary_nodes": len(lower.proof.get("nodes", ()))}
    solved = Randomized(lower.ratio, upper.ratio, {}, size, Proofs(game, table, None, lower.itself, upper.itself))
    solved.proof(progress=progress)  # neither end is reported on the word of the search alone
    return solved


class _Search:
    """`low` and `high` are what HiGHS proposes. Nothing is proven until the chain and the memory are priced."""

    def __init__(
        self, raised: Positions, dropped: Positions, deadline: float, in_time: Progress, progress: Progress
    ) -> None:
        self.raised, self.dropped, self.deadline, self.progress = raised, dropped, deadline, progress
        self.tick: Callable[[], object] = lambda: in_time("finishing the solution in fractions")
        self.low, self.high = 1.0, math.inf
        self.memory: Memory | None = None  # the best so far
        self.chain: Chain | None = None
        self.forest: Forest | None = None  # while it holds that chain
        self.hints: dict[int, set[int]] = defaultdict(set)

    def run(self) -> tuple[Half | None, Half | None]:
        searches = [self._policies(), self._adversaries()]
        efforts = dict.fromkeys(searches, 0.0)
        while efforts and not self._met and time.monotonic() < self.deadline:
            self.progress(f"solving: the ratio seems to be in {self.low:.6f}..{self.high:.6f}")
            search = min(efforts, key=efforts.__getitem__)
            if (effort := next(search, None)) is None:
                del efforts[search]
            else:
                efforts[search] += effort
        return self._lower(), self._upper()

    @property
    def _met(self) -> bool:
        return self.low >= self.high * (1 - _CLOSE)

    def _solved(self, memory: Memory) -> bool:
        if not memory.program.solve(self.deadline - time.monotonic()):
            return False
        for k, i, _ in memory.played() if memory.positions is self.dropped else ():
            self.hints[memory.position[k]].add(i)
        return True

    def _policies(self) -> Iterator[float]:
        """Improve the upper end. Yield the effort of each round, and more of it while nothing is gained."""
        memory: Memory | None = Memory.of_positions(self.raised)
        stalled = 0
        while memory and stalled < _PATIENCE and memory.program.variables <= 2 * VARIABLES and self._solved(memory):
            stalled += 1
            if memory.program.ratio < self.high * (1 - _CLOSE):
                self.high, self.memory, stalled = memory.program.ratio, memory, 0
            yield memory.program.effort * 2**stalled
            memory = memory.refined()

    def _adversaries(self) -> Iterator[float]:
        """Do the same for the lower end."""
        if self.dropped is not self.raised:
            self._solved(Memory.of_positions(self.dropped))
        forest, stalled = Forest(self.dropped, self.hints), 0
        while stalled < 2 * _PATIENCE:
            before, self.forest = forest.effort, None
            if not forest.solve(self.deadline):
                return
            stalled += 1
            if forest.program.ratio > self.low * (1 + _CLOSE / 100):
                stalled *= forest.program.ratio < self.low * (1 + _CLOSE)
                self.low, self.chain = forest.program.ratio, forest.chain()
            self.forest = forest if forest.program.ratio >= self.low * (1 - _CLOSE) else None
            yield forest.effort - before
            self.forest = None
            if len(forest.program.nodes) > len(forest.anchors) + _TREES or not forest.grow():
                forest = forest.replanted()

    def _lower(self) -> Half | None:
        with suppress(InputError):  # the time is up
            weights = self.forest.program.exact(True, self.tick) if self.forest and self._met else None
            if self.forest and weights and (half := self.forest.chain(weights).exact(self.tick)) and half.fits:
                return half
        return self.chain.rounded() if self.chain else None

    def _upper(self) -> Half | None:
        if self.memory is None:
            return None
        rounded = None if self._met else self.memory.rounded()
        with suppress(InputError):
            if not rounded and (half := self.memory.exact(self.tick)) and half.fits:
                return half
        return self.memory.rounded() if self._met else rounded
