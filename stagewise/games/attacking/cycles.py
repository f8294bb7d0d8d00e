"""The worst cycle of a policy's table against all offline solutions.

The optimum is the best offline solution, so an adversary that picks the input may as well pick that solution too. A
position is then a row of the table and the state of the solution, and an input with a solution is a path. The policy's
long-run ratio is the worst ratio of a cycle, and its least additive constant is the longest path, scored by the excess
over that ratio. This gives what work functions would, but is finite even where they drift apart.

Both are found by Bellman–Ford. If a trial ratio is too low, the best edges come to form a cycle, whose ratio is tried
next.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stagewise.engine.optimum import ratio as ratio_of
from stagewise.games.certificates.policy_checker import END, INEQUALITIES, PolicyTable
from stagewise.games.game import Progress
from stagewise.games.payoff_table import NONE, Table
from stagewise.solvers.arrays import Ints
from stagewise.values import Number, Real, quotient

Pair = tuple[int | None, int]  # the entry revealed, and the offline solution's state after the step


class Lasso(NamedTuple):
    ratio: Real
    prefix: list[Pair]
    cycle: list[Pair]  # empty if none has a ratio above 1


class Bound(NamedTuple):
    """The least constant for some ratio, the potentials that prove it, and the input that needs all of it."""

    constant: Number
    potentials: list[list[int | None]]
    witness: list[Pair]


def room(rules: Table, lookahead: int) -> int:
    """Return how many steps a policy's table may have in this game."""
    moves = (rules.gain != NONE).sum(axis=(1, 2))
    return min(2_000_000, INEQUALITIES // (2 * int(moves.max() if lookahead else math.ceil(moves.mean()))))


class Positions:
    """Position 0 is the start, and the last position is the end of the input. Edges are sorted by their source."""

    def __init__(self, policy: PolicyTable, rules: Table, progress: Progress) -> None:
        self.sign, self.progress, self.states = rules.sign, progress, len(rules.states)
        self.end, nothing = len(policy.rows) * self.states, len(rules.gain)
        steps, payoffs = [], []
        for r, row in enumerate(policy.rows):
            going = ((m, policy.played(row, m), step) for m, step in enumerate(row.steps))
            ending = ((-1 if policy.lookahead else m, m, step) for m, step in policy.ends_of(row))
            for m, played, step in (*going, *ending):
                if step is not None:
                    steps.append((r, m, nothing if played is None else played, step.following))
                    payoffs.append(step.payoff)
        self.scale = math.lcm(rules.scale, *{payoff.denominator for payoff in payoffs})
        self.unit = self.scale * sum(policy.weights)  # gains are whole numbers of 1/unit
        rows, entries, plays, following = np.array(steps, np.int64).reshape(-1, 4).T

        # Each step of the policy is paired with each offline move at the entry played.
        gain = np.concatenate([rules.gain, np.where(np.eye(self.states, dtype=bool), 0, NONE)[None]])
        at, before, after = np.nonzero(gain != NONE)
        counts = np.bincount(at, minlength=len(gain))
        step_of = np.repeat(np.arange(len(steps)), counts[plays])
        move_of = np.arange(len(step_of)) + (counts.cumsum()[plays] - counts[plays].cumsum())[step_of]
        source = rows[step_of] * self.states + before[move_of]
        target = np.where(following[step_of] == END, self.end, following[step_of] * self.states + after[move_of])
        self.depth = self._depths(source, target)
        order = np.flatnonzero(self.depth[source] >= 0)
        order = order[np.argsort(source[order], kind="stable")]
        self.source, self.target, self.step, self.move = (x[order] for x in (source, target, step_of, move_of))
        self.sources, self.starts = np.unique(self.source, return_index=True)
        self.entries, self.after = entries, after
        # Python's integers: these two are by step and by move, and so are short.
        self.own = np.array([int(self.sign * self.scale * payoff) for payoff in payoffs], object)
        self.offline = gain[at, before, after].astype(object) * (self.unit // rules.scale)

    def _depths(self, source: Ints, target: Ints) -> Ints:
        depth = np.full(self.end + 1, -1)
        depth[0] = level = 0
        while len(source):
            leaving = depth[source] == level
            if not leaving.any():
                break
            reached, source, target, level = target[leaving], source[~leaving], target[~leaving], level + 1
            depth[reached[depth[reached] < 0]] = level
        return depth

    def worst_cycle(self) -> Lasso:
        ratio: Real = 1
        worst: list[int] = []
        while ratio != math.inf and len(self.source):
            score = self._scores(ratio)
            values, parent = np.zeros(self.end + 1, score.dtype), np.full(self.end + 1, -1)
            cycles: list[list[int]] = []
            while not cycles and self._relax(score, values, parent):
                self.progress(f"searching for cycles: the ratio is at least {ratio}")
                cycles = list(self._cycles(parent))
            if not cycles:
                break
            worst = max(cycles, key=lambda cycle: (self._ratio(cycle), -len(cycle)))
            ratio = self._ratio(worst)
        if not worst:
            return Lasso(1, [], [])
        first = int(self.depth[self.source[worst]].argmin())
        prefix, here = [], self.source[worst[first]]
        while here:
            prefix.append(int(((self.target == here) & (self.depth[self.source] == self.depth[here] - 1)).argmax()))
            here = self.source[prefix[-1]]
        return Lasso(ratio, self._pairs(prefix[::-1]), self._pairs(worst[first:] + worst[:first]))

    def bound(self, ratio: Real) -> Bound:
        """The table must have no gap, and `ratio` must be finite and no less than that of the worst cycle."""
        score = self._scores(ratio)
        values = np.full(self.end + 1, -2 * np.abs(score).max() - 1, score.dtype)  # less than ending the input at once
        values[self.end], parent = 0, np.full(self.end + 1, -1)
        while self._relax(score, values, parent):
            self.progress("finding the additive constant")
        path, here = [], 0
        while values[0] > 0 and here != self.end:
            path.append(int(parent[here]))
            here = self.target[path[-1]]
        potentials = np.where(self.depth >= 0, values, None)[:-1].reshape(-1, self.states).tolist()  # type: ignore[call-overload]
        constant = quotient(max(0, int(values[0])), ratio.as_integer_ratio()[1] * self.unit)
        return Bound(constant, potentials, self._pairs(path))

    def _scores(self, ratio: Real) -> Ints:
        """Return the excess of each edge: in Python's integers, if the sum along a path could pass 62 bits."""
        top, bottom = ratio.as_integer_ratio()
        offline, own = (
            (self.offline * bottom, self.own * top) if self.sign > 0 else (self.offline * top, self.own * bottom)
        )
        if (np.abs(offline).max() + np.abs(own).max()) * (self.end + 4) < 2**62:
            offline, own = offline.astype(np.int64), own.astype(np.int64)
        scores: Ints = offline[self.move] - own[self.step]
        return scores

    def _relax(self, score: Ints, values: Ints, parent: Ints) -> bool:
        """Raise each value to that of its best edge. Tell whether any rose."""
        offers, before = score + values[self.target], values.copy()
        values[self.sources] = np.maximum(values[self.sources], np.maximum.reduceat(offers, self.starts))
        best = np.flatnonzero((values > before)[self.source] & (offers == values[self.source]))
        risen, first = np.unique(self.source[best], return_index=True)
        parent[risen] = best[first]
        return bool(len(best))

    def _cycles(self, parent: Ints) -> Iterator[list[int]]:
        """Yield the cycles of best edges. An edge became the best by a strict gain, so their excess is positive."""
        far = np.where(parent >= 0, self.target[parent], self.end)
        for _ in range(self.end.bit_length()):
            far = far[far]
        seen = {self.end}
        for here in np.unique(far).tolist():
            cycle = []
            while here not in seen:
                seen.add(here)
                cycle.append(int(parent[here]))
                here = int(self.target[cycle[-1]])
            if cycle:
                yield cycle

    def _ratio(self, cycle: list[int]) -> Real:
        own, offline = abs(self.own[self.step[cycle]].sum()), abs(self.offline[self.move[cycle]].sum())
        return ratio_of("max" if self.sign > 0 else "min", own, offline)

    def _pairs(self, edges: list[int]) -> list[Pair]:
        entries, states = self.entries[self.step[edges]].tolist(), self.after[self.move[edges]].tolist()
        return [(None if m < 0 else m, state) for m, state in zip(entries, states, strict=True)]
