"""The best long-run ratio of a randomized policy: two searches, one for each end, which take turns until they meet."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain, islice

import numpy as np

from stagewise.errors import InputError
from stagewise.games.game import Game, Progress, timed
from stagewise.games.payoff_table import TooLarge, tabulate
from stagewise.games.solving.randomized.adversary_search import Forest, Hints
from stagewise.games.solving.randomized.chain import Chain
from stagewise.games.solving.randomized.deterministic import better_controller
from stagewise.games.solving.randomized.policy_search import Memory
from stagewise.games.solving.randomized.positions import Positions
from stagewise.games.solving.randomized.result import Half, Proofs, Randomized
from stagewise.games.solving.randomized.transport import carry
from stagewise.games.solving.work_functions import advantages

_FLOORS = (2, 8, 32)  # how far behind the optimum a state is followed, in units of the largest payoff
_SEARCHING = 0.85  # of the time; the rest is for pricing
_FIRST_POLICY = 0.8  # of that
_CLOSE = 1e-9
_GAIN = 1e-7  # a smaller one counts as none
_SLOW = 2_000_000  # of `Program.effort`: some tenths of a second
_HINTS = 300  # shapes
_PATIENCE = 8  # rounds without a gain, after which a search ends
_TREES = 40  # nodes that may grow before their shapes become anchors


def solve(game: Game, time_limit: float, progress: Progress) -> Randomized:
    if game.lookahead > 1:
        raise InputError(f"lookahead: games are solved with a lookahead of 0 or 1, not {game.lookahead}")
    if game.problem.horizon is not None:
        raise InputError(f"this problem has {game.problem.horizon} stages, so it has no long run")
    started = time.monotonic()
    table = tabulate(game, progress=timed(progress, max(time_limit, 1)))
    left = time_limit - (time.monotonic() - started)
    # These two may have to be compiled first, so they are off the clock.
    lead = advantages(table)
    carry(np.zeros((1, 1, 1), np.int64), np.zeros(1, np.int64), *np.ones((2, 1, 1), np.int64))
    deadline, in_time = time.monotonic() + _SEARCHING * left, timed(progress, max(left, 1))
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
        low, high = _Search(game, raised, dropped, deadline if last else (now + deadline) / 2, in_time).run()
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

    def __init__(self, game: Game, raised: Positions, dropped: Positions, deadline: float, in_time: Progress) -> None:
        self.game, self.raised, self.dropped, self.deadline, self.in_time = game, raised, dropped, deadline, in_time
        self.tick: Callable[[], object] = lambda: in_time("finishing the solution in fractions")
        self.deterministic: Half | None = None
        self.low, self.high = 0.0, math.inf
        self.memory: Memory | None = None  # the best so far
        self.chain: Chain | None = None
        self.forest: Forest | None = None  # while it holds that chain
        self.hints = Hints()

    def run(self) -> tuple[Half | None, Half | None]:
        adversaries = self._adversaries()
        efforts = dict.fromkeys([self._policies(), adversaries, self._deterministic_policies()], 0.0)
        with suppress(InputError):  # the time is up
            while efforts and not self._met and time.monotonic() < self.deadline:
                self._report()
                search = min(efforts, key=efforts.__getitem__)
                if (effort := next(search, None)) is None:
                    del efforts[search]
                else:
                    efforts[search] += effort
                    if adversaries not in efforts:  # with the new hints, a fresh start may end in a better place
                        efforts[adversaries := self._adversaries()] = efforts[search] - effort
        uppers = filter(None, [self._upper(), self.deterministic])
        return self._lower(), min(uppers, key=lambda half: half.ratio, default=None)

    def _report(self) -> None:
        self.in_time(f"solving: the ratio seems to be in {max(self.low, 1):.6f}..{self.high:.6f}")

    @property
    def _met(self) -> bool:
        return max(self.low, 1) >= self.high * (1 - _CLOSE)

    def _solved(self, memory: Memory, share: float = 1) -> bool:
        """Spend at most this share of the time left. Even an unfinished program has hints for the adversary."""
        now = time.monotonic()
        memory.solve(now + share * (self.deadline - now), self._report)
        if memory.positions is self.dropped:
            for k, i in memory.played():
                self.hints.steps[memory.controller.position[k]].add(i)
            self.hints.shapes = list(islice(chain(memory.shapes(), self.hints.shapes), _HINTS))
        return memory.settled

    def _policies(self) -> Iterator[float]:
        """Improve the upper end. Yield the effort of each round, and more of it while nothing is gained."""
        first = self.memory = Memory.of_positions(self.raised)
        if not self._solved(first, _FIRST_POLICY):
            yield math.inf  # the adversary has its turn, and leaves the time that it does not need
        yield from self._refining(first)

    def _deterministic_policies(self) -> Iterator[float]:
        """Start again from the best deterministic policy, if the ends are slow to meet and it is better."""
        yield _SLOW if self.high < math.inf else 0
        try:
            found = better_controller(self.game, self.raised, self.high, self.in_time)
        except TooLarge:
            return
        if found and found[0].fits:
            self.deterministic = found[0].priced(found[1], exact=True)
            yield from self._refining(Memory(found[0]))

    def _refining(self, memory: Memory | None) -> Iterator[float]:
        stalled = 0
        while memory and stalled < _PATIENCE and memory.controller.fits:
            if not (memory.settled or self._solved(memory)):
                return
            stalled += 1
            if memory.program.ratio < self.high * (1 - _CLOSE):
                self.high, self.memory, stalled = memory.program.ratio, memory, 0
            yield memory.program.effort * 2**stalled
            memory = memory.refined()

    def _adversaries(self) -> Iterator[float]:
        """Do the same for the lower end."""
        if self.dropped is not self.raised and not self.hints.steps:
            self._solved(Memory.of_positions(self.dropped), _FIRST_POLICY)
        forest, stalled, planted, planted_at = Forest(self.dropped, self.hints), 0, 0, 0.0
        while stalled < _PATIENCE:
            before, self.forest = forest.program.effort, None
            if not forest.solve(self.deadline):
                return
            if (ratio := forest.program.ratio) > self.low * (1 + _CLOSE / 100):
                self.low, self.chain = ratio, forest.chain()
            self.forest = forest if ratio >= self.low * (1 - _CLOSE) else None
            yield forest.program.effort - before
            self.forest = None
            # Small trees improve fastest. Where they no longer do, larger and wider ones may.
            grown = len(forest.program.nodes) - len(forest.anchors)
            if grown > _TREES * 2 ** (stalled * 2 // 3) or not forest.grow(everywhere=stalled % 2 == 1):
                stalled = 0 if ratio > planted_at * (1 + _GAIN) else stalled + 1
                if stalled == _PATIENCE // 4:
                    self.hints.widen(self.dropped)
                planted, planted_at = planted + 1, max(ratio, planted_at)
                forest = forest.replanted(stretch=planted % 3 == 0)

    def _lower(self) -> Half | None:
        if self.chain and self.low == math.inf and self.raised.table.sign < 0:
            return self.chain.without_costs().rounded() or self.chain.rounded()
        with suppress(InputError):  # the time is up
            weights = self.forest.program.exact(True, self.tick) if self.forest and self._met else None
            half = self.forest.chain(weights).exact(self.tick) if self.forest and weights else None
            if half and half.fits and half.ratio >= self.low * (1 - _GAIN):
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
