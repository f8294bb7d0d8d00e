"""Try every input from a menu, stage by stage, sharing prefixes.

Inputs merge in two steps. Those that leave the policy with the same state, last move, lookahead and memory share its
later decisions. Among them, those with the same work function keep only the totals that can still be the worst.
"""

import heapq
import math
import time
from collections.abc import Hashable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from stagewise.engine.optimum import ratio
from stagewise.engine.protocols import Policy, Stage
from stagewise.engine.referee import Referee
from stagewise.engine.seeds import Chance
from stagewise.errors import USER_FAULTS, InputError, RuleError
from stagewise.games.attacking.memory import Copies
from stagewise.games.attacking.plays import Subject
from stagewise.games.game import Game, Progress, timed
from stagewise.games.payoff_table import NONE, Table, UnfitRules, tabulate
from stagewise.offline.state_dp import unwind
from stagewise.values import Number, Real, quotient

PREFIXES_PER_DECISION = 20  # extending a prefix is about this much cheaper than asking the policy
_CELLS = 2_000_000  # in a table that is still quicker than a solver
_SMALL = 20_000  # up to so many inputs, it does not pay to load the compiled code that merges more work functions

Work = tuple[int, ...]  # a work function, or with no table the entries so far
Entries = tuple[int, "Entries"] | None  # a linked list, the last entry first
Prefix = tuple[Number, Number, Entries]  # the policy's and the optimum's gain, times a scale
Players = tuple[tuple[Referee, Policy], ...]


class Draws(Exception):
    """The policy uses `view.rng`, so one play does not tell its expectation."""


class Found(NamedTuple):
    ratio: Real
    inputs: tuple[int, ...]
    exhaustive: bool


class _Branch(NamedTuple):
    """One player for each member of the mixture, and the prefixes that lead to them, by work function."""

    players: Players
    prefixes: dict[Work, list[Prefix]]


class Hindsight:
    """The optimum's gain, prefix by prefix: by work function if the game's table is small, and else by solver."""

    def __init__(self, game: Game, horizon: int, budget: int, denominator: int, progress: Progress) -> None:
        self.scale = self._denominator = denominator  # of the probabilities: whole numbers are much faster
        self.game, self.sign = game, 1 if game.problem.sense == "max" else -1
        self.exact = True
        self.start: Work = ()
        self.table: Table | None = None
        try:
            table = tabulate(game, horizon, progress, moves=max(budget, 10_000))
        except UnfitRules:
            raise
        except InputError:
            return
        if table.gain.size > _CELLS:
            return
        self.table, self.start = table, (0,) + (NONE,) * (len(table.states) - 1)
        self.scale *= table.scale
        self._advantage = np.where(np.eye(len(table.states), dtype=bool), 0, -NONE)
        if len(game.menu) ** min(horizon, 64) > _SMALL:
            from stagewise.games.solving.work_functions import advantages

            self._advantage = advantages(table)
        self._steps = cache(self._all_steps)

    def step(self, work: Work, m: int) -> tuple[Work, Number]:
        """Return the work function after entry m, and the optimum's gain. With no table, it is the prefix itself."""
        return ((*work, m), 0) if self.table is None else self._steps(work)[m]

    def _all_steps(self, work: Work) -> list[tuple[Work, Number]]:
        assert self.table is not None
        reach = (np.array(work)[:, None] + self.table.gain).max(axis=1)
        shifts = reach.max(axis=1)
        reach = (reach[:, None, :] - self._advantage).max(axis=2) - shifts[:, None]
        rows = np.where(reach < NONE // 2, NONE, reach).tolist()
        return [(tuple(row), shift * self._denominator) for row, shift in zip(rows, shifts.tolist(), strict=True)]

    def ratio(self, work: Work, prefix: Prefix, subject: Subject) -> Real:
        problem, best = self.game.problem, self.sign * prefix[1]
        if self.table is None:
            found = subject.optimum(subject.legal([self.game.menu[m] for m in work]) or ())
            subject.decisions += len(work)
            self.exact &= found.exact
            best = self.scale * (found.lower if self.sign > 0 else found.upper)  # type: ignore[assignment]
        return ratio(problem.sense, self.sign * prefix[0], best)


class Branching:
    """Raises `NotCopyable` or `Draws` as soon as the policy turns out not to be fit for branching.

    With `hopeful`, it branches in spite of unknown memory, and what it finds is only a guess.
    """

    def __init__(self, subject: Subject, horizon: int, budget: int, progress: Progress, hopeful: bool = False) -> None:
        self.subject, self.horizon, self.budget, self.progress = subject, horizon, budget, progress
        self.game = game = subject.game
        self.copies = Copies(subject, subject.setting(horizon), hopeful)
        self.weights = self.copies.weights
        denominator = math.lcm(*(weight.denominator for weight in self.weights))
        half = (subject.deadline - time.monotonic()) / 2
        self.hindsight = Hindsight(game, horizon, budget, denominator, timed(progress, half))
        self.chance = Chance("policy", subject.seed)
        self.exhaustive = True

    def run(self) -> Found | None:
        """Return the worst input. Where the budget runs short, only the worst prefixes so far are followed."""
        game, subject, entries = self.game, self.subject, len(self.game.menu)
        players = tuple((Referee(game.problem, self.horizon, game.lookahead), root) for root in self.copies.roots)
        layer = [_Branch(players, {self.hindsight.start: [(0, 0, None)]})]
        worst: tuple[Real, Entries] = (0, None)
        extended, weight = 0, 1 + len(self.hindsight.start) // 16  # long work functions cost more
        for t in range(self.horizon):
            cost = entries * (len(players) + (self.hindsight.table is None) * self.horizon)
            left = (
                (self.budget - subject.decisions) // cost,
                (self.budget * PREFIXES_PER_DECISION - extended) // (entries * weight),
            )
            layer = self._affordable(layer, left, self.horizon - t)
            following: dict[Hashable, _Branch] = {}
            for k, branch in enumerate(layer):
                self.progress(f"stage {t + 1} of {self.horizon}: {k:,} of {len(layer):,} positions")
                for m, ends, players, gain in self._children(branch, t + 1):
                    if subject.late:
                        return None if worst[1] is None else Found(worst[0], unwind(worst[1])[::-1], False)
                    extensions = list(self._extended(branch, m, gain))
                    extended += len(extensions) * weight
                    if ends:
                        for work, prefix in extensions:
                            if (found := self.hindsight.ratio(work, prefix, subject)) > worst[0]:
                                worst = found, prefix[2]
                        continue
                    child = following.setdefault(self._key(players), _Branch(players, {}))
                    for work, prefix in extensions:
                        child.prefixes.setdefault(work, []).append(prefix)
            layer = list(following.values())
            for branch in layer:
                branch.prefixes.update({work: _undominated(group) for work, group in branch.prefixes.items()})
        if worst[1] is None:
            return None
        return Found(worst[0], unwind(worst[1])[::-1], self.exhaustive and self.hindsight.exact)

    def _children(self, branch: _Branch, revealed: int) -> Iterator[tuple[int, bool, Players, Number]]:
        """Yield (entry, whether the input ends there, the players after it, their expected gain)."""
        may_end = revealed == self.horizon or self.game.may_stop
        for m, stage in enumerate(self.game.menu):
            try:
                self.game.problem.admit(stage, branch.players[0][0].last)
            except RuleError:
                continue
            outcome = None
            if revealed < self.horizon:
                yield m, False, *(outcome := self._played(branch, stage, False))
            if may_end:
                yield m, True, *(outcome if outcome and not self.game.lookahead else self._played(branch, stage, True))

    def _played(self, branch: _Branch, stage: Stage, ends: bool) -> tuple[Players, Number]:
        players, total = [], 0
        for weight, (referee, policy) in zip(self.weights, branch.players, strict=True):
            referee, parent, policy = referee.copy(), policy, self.copies.copy(policy)
            declared = parent.memory()
            referee.reveal(stage)
            if ends:
                referee.horizon = referee.t + len(referee.window)
            while referee.window and not referee.needs_stage():
                total += weight * self._turn(referee, policy)
            self.copies.require_untouched(parent, declared)
            self.subject.decisions += 1
            players.append((referee, policy))
        return tuple(players), quotient(self.hindsight.sign * self.hindsight.scale * total, 1)

    def _turn(self, referee: Referee, policy: Policy) -> Number:
        state, stage = referee.state, referee.window[0]
        try:
            move = policy.decide(referee.view(self.chance))
            payoff = referee.settle(move)
        except USER_FAULTS as error:
            raise self.subject.blame(f"at stage {referee.t}", error) from error
        if self.chance.used:
            raise Draws
        self.subject.check(state, stage, referee.previous, payoff)
        return payoff

    def _key(self, players: Players) -> Hashable:
        referee = players[0][0]
        last = id(referee.last) if self.hindsight.table is None else 0  # with a table, every order is legal
        memories = tuple((own.state, own.previous, self.copies.key(policy)) for own, policy in players)
        try:
            hash(memories)
        except TypeError as error:
            raise InputError(f"a policy's memory() must return a hashable value: {error}") from None
        return last, tuple(map(id, referee.window)), memories

    def _extended(self, branch: _Branch, m: int, gain: Number) -> Iterator[tuple[Work, Prefix]]:
        for work, group in branch.prefixes.items():
            following, shift = self.hindsight.step(work, m)
            for own, best, path in group:
                yield following, (own + gain, best + shift, (m, path))

    def _affordable(self, layer: list[_Branch], left: tuple[int, int], stages: int) -> list[_Branch]:
        """Return the layer if the budget covers it to the end at its present width, and else its worst part."""
        prefixes = [(k, work, p) for k, branch in enumerate(layer) for work, ps in branch.prefixes.items() for p in ps]
        branches, most = (max(1, amount // stages) for amount in left)
        if len(layer) <= branches and len(prefixes) <= most:
            return layer
        self.exhaustive = False
        kept: dict[int, _Branch] = {}
        in_time = (item for item in prefixes if not self.subject.late)
        for k, work, prefix in heapq.nlargest(
            most, in_time, key=lambda item: self.hindsight.ratio(item[1], item[2], self.subject)
        ):
            if k in kept or len(kept) < branches:
                kept.setdefault(k, _Branch(layer[k].players, {})).prefixes.setdefault(work, []).append(prefix)
        return list(kept.values())


def _undominated(group: list[Prefix]) -> list[Prefix]:
    """Keep the upper left convex hull of the gains: whatever follows, one of its corners has the worst ratio."""
    kept: list[Prefix] = []
    for prefix in sorted(group, key=lambda prefix: (prefix[0], -prefix[1])):
        own, best, _ = prefix
        if kept and best <= kept[-1][1]:
            continue
        while len(kept) > 1:
            (x0, y0, _), (x1, y1, _) = kept[-2:]
            if (y1 - y0) * (own - x0) > (best - y0) * (x1 - x0):
                break
            kept.pop()
        kept.append(prefix)
    return kept
