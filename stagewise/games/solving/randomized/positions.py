"""What an oblivious adversary knows of a long play: the work function, and with lookahead the entry that is pending.

It does not know the policy's state, only the states that the policy may be in.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stagewise.games.game import Progress
from stagewise.games.payoff_table import NONE, Table, TooLarge
from stagewise.games.solving.records import ENDLESS
from stagewise.solvers.arrays import Ints

TRANSITIONS = 5_000_000  # positions × stages
CELLS = 40_000_000  # transitions kept × states²

_COMPARED = 2_000_000  # numbers at once

STAY = -1  # in place of an entry to play: with lookahead, the first stage is revealed before any move


class Step(NamedTuple):
    """One choice of the adversary."""

    entry: int  # what it reveals
    played: int  # the entry that the policy then answers
    following: int  # the next position
    optimum_gain: int


class Position(NamedTuple):
    work: tuple[int, ...]
    states: tuple[int, ...]  # all that the policy may be in, or pretend to be in
    pending: int


class Positions:
    """All positions, breadth first from the start.

    A state further behind than `floor` is raised to it, which favours the optimum, or with `drop` is forgotten.
    """

    def __init__(self, table: Table, lead: Ints, lookahead: int, floor: int, drop: bool, progress: Progress) -> None:
        self.table, self.lead, self.lookahead, self.truncated = table, lead, lookahead, False
        self.largest = max(table.largest, 1)
        count = len(table.states)
        self.gain = np.concatenate([table.gain, np.where(np.eye(count, dtype=bool), 0, NONE)[None]])
        self.all = [Position((0,) + (NONE,) * (count - 1), (0,), STAY)]
        self.steps: list[list[Step]] = []  # without those that another step dominates
        self.answered_as: list[Ints] = []  # for each entry, the step whose answer serves for it too
        self.arrival: list[tuple[int, int]] = [(0, STAY)]  # the position and entry that first led to each
        index, cells = {self.all[0]: 0}, 0
        for j, position in enumerate(self.all):
            progress(f"listing work functions: {j:,} of at least {len(self.all):,} done")
            following, optimum_gain = self._advanced(position, floor, drop)
            for m, there in enumerate(following):
                if index.setdefault(there, len(index)) == len(self.all):
                    self.all.append(there)
                    self.arrival.append((j, m))
            self._add_steps(position, np.array([index[there] for there in following]), optimum_gain)
            cells += len(self.steps[j]) * count**2
            if len(self.all) * len(following) > TRANSITIONS or cells > CELLS:
                raise TooLarge(
                    f"the randomized game has at least {len(self.all) * len(following):,} transitions and "
                    f"{cells:,} moves to price; the limits are {TRANSITIONS:,} and {CELLS:,}. Use a coarser menu"
                )

    @cached_property
    def pretended_gain(self) -> Ints:
        """Like `gain`, if after its move the policy may pretend to be in another state, and pays the lead for that."""
        return np.stack([_raised(self.gain[:, s], self.lead) for s in range(len(self.lead))], axis=1)

    @cached_property
    def step_arrays(self) -> list[Ints]:
        return [np.array(steps, np.int64) for steps in self.steps]

    def prefix(self, j: int) -> list[int]:
        """Return a shortest input that leads to position j."""
        entries = []
        while j:
            j, m = self.arrival[j]
            entries.append(m)
        return entries[::-1]

    def _advanced(self, position: Position, floor: int, drop: bool) -> tuple[list[Position], Ints]:
        entries = np.arange(len(self.table.gain))
        reach = _raised((np.array(position.work)[:, None] + self.table.gain).max(axis=1), self.lead)
        optimum_gain = reach.max(axis=1)
        works = np.where(reach == NONE, NONE, reach - optimum_gain[:, None])
        behind = (works != NONE) & (works < floor)
        works[behind] = NONE if drop else floor
        self.truncated |= bool(behind.any())
        played = np.full_like(entries, position.pending) if self.lookahead else entries
        possible = (self.gain[:, position.states] != NONE).any(axis=1)[played] @ (self.lead != ENDLESS).T
        patterns, pattern = np.unique(possible, axis=0, return_inverse=True)
        states = [tuple(np.flatnonzero(row).tolist()) for row in patterns]
        rows = enumerate(zip(works.tolist(), pattern.ravel().tolist(), strict=True))
        return [Position(tuple(work), states[k], m if self.lookahead else STAY) for m, (work, k) in rows], optimum_gain

    def _add_steps(self, position: Position, following: Ints, optimum_gain: Ints) -> None:
        """Keep one of the entries that lead to the same position if, at every ratio, it is as hard for every move."""
        gain = self.table.gain[:, position.states].reshape(len(following), -1)
        regret = np.where(gain == NONE, ENDLESS, optimum_gain[:, None] - gain)
        # In this order an entry comes before all that it dominates.
        order = np.lexsort((-np.where(gain == NONE, 0, regret).sum(axis=1), (gain != NONE).sum(axis=1), following))
        harm = np.c_[regret, -gain if self.table.sign > 0 else optimum_gain]
        harder = np.empty(len(following), np.int64)  # the first entry that dominates each
        for group in np.split(order, np.flatnonzero(np.diff(following[order])) + 1):
            while len(group):
                first = group[: max(1, min(32, _COMPARED // harm[group].size))]
                dominates = (harm[group, None] <= harm[first]).all(axis=2)
                found = dominates.any(axis=1)
                harder[group[found]], group = first[dominates[found].argmax(axis=1)], group[~found]
        kept, answered_as = np.unique(harder, return_inverse=True)
        played = np.full_like(kept, position.pending) if self.lookahead else kept
        steps = list(map(Step._make, np.c_[kept, played, following[kept], optimum_gain[kept]].tolist()))
        self.steps.append(steps)
        self.answered_as.append(answered_as)


def listed(numbers: Iterable[int]) -> list[int | None]:
    return [None if number in (NONE, ENDLESS) else number for number in numbers]


def _raised(rows: Ints, lead: Ints) -> Ints:
    raised = (rows[:, None, :] - lead).max(axis=2)
    return np.where(raised < NONE // 2, NONE, raised)
