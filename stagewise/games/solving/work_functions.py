"""The graph on which a game is solved: its work functions, and the stages that lead from one to another.

A work function gives, for each state, the most that any solution gains by ending there, less the optimum. Together
with the policy's own state it is a position: all that the rest of the game depends on.

Take three states, where changing state costs 1. From state 0, a stage that charges (3, 0, 1) can be served with the
gains (−3, −1, −2). So the optimum gains −1, and the work function is (−2, 0, −1). Three things keep the graph small:

- A state that is too far behind ever to matter is raised until it ties. Here no state has an advantage of more than 1
  over another, so the work function becomes (−1, 0, −1).
- If the menu treats states 1 and 2 alike, (−1, 0, −1) and (−1, −1, 0) form an orbit, and only the first gets edges.
- Of the stages that lead to the same work function, those that are no better for the adversary are left out.
"""

import math
from functools import cached_property

import numpy as np
from attrs import frozen

from stagewise.games.game import Progress, silent
from stagewise.games.payoff_table import NONE, Table, TooLarge
from stagewise.games.solving import kernels
from stagewise.games.solving.records import ENDLESS, ORBITS, WORKS, Catalogue, Edges, Excess, Indices, Replies, Update
from stagewise.games.solving.symmetry import Symmetries, symmetries
from stagewise.solvers.arrays import Bools, Ints
from stagewise.values import Real

POSITIONS = 20_000_000  # work functions × states
TRANSITIONS = 250_000_000  # orbits × stages
EDGES = 100_000_000  # transitions left after pruning, at 16 bytes each
NO_FLOOR = NONE // 4

_CHUNK = 500_000
_ADVANTAGE_ROUNDS = 64
_ADVANTAGE_WORK = 4_000_000_000


@frozen(eq=False, slots=False)
class Graph:
    """A game as its solvers see it. `explore` builds one. Position 0 is the start."""

    table: Table
    update: Update
    symmetries: Symmetries
    works: Ints  # [j, s]
    representative: Ints  # [orbit]: the work function that its edges start from
    position: Indices  # [j, s]: orbit × states + state, and the same for symmetric positions
    edges: Edges
    replies: Replies
    orbits_by_depth: list[int]  # how many are reached in at most t stages; they are numbered in that order
    truncated: bool  # whether some work function passed the floor, so that the graph only bounds the game

    @property
    def states(self) -> int:
        return len(self.table.states)

    def orbits(self, t: int = -1) -> int:
        """Return how many orbits there are after t stages, or in all."""
        return self.orbits_by_depth[min(t, len(self.orbits_by_depth) - 1)]

    def weights(self, ratio: Real, steps: int = 0) -> tuple[int, int]:
        """Return (a, b) such that a·OPT − b·ALG, in gains, is positive exactly when the ratio is exceeded."""
        top, bottom = (1, 0) if ratio == math.inf else ratio.as_integer_ratio()
        if (top + bottom) * self._largest * (steps + 2) >= ENDLESS // 2:  # the sum over so many steps must fit
            raise TooLarge("the exact arithmetic of this game would pass 60 bits; use rounder numbers or fewer stages")
        return (bottom, top) if self.table.sign > 0 else (top, bottom)

    def excess(self, ratio: Real, steps: int) -> Excess:
        """Score each step of a play of up to `steps`, so that its total is positive exactly if it exceeds `ratio`."""
        (a, b), replies = self.weights(ratio, steps), self.replies
        return Excess(a, np.where(replies.legal, -b * replies.gain, ENDLESS), replies.target)

    def sweep(
        self, excess: Excess, later: Ints, values: Ints, choice: Ints, played: int = -1, fixed: bool = False
    ) -> bool:
        """Raise each position's value to that of its best edge, or of its `fixed` choice. Tell whether any rose.

        An edge is worth the least, over the policy's replies, of the step's excess plus the next position's value in
        `later`. With lookahead the policy replies to the entry `played`, and `later` has a row for each pending entry.
        """
        return kernels.sweep(self.edges, self.position, excess, later, values, choice, played, fixed)

    def follow(self, j: int, s: int, edge: int) -> tuple[int, int]:
        """Carry an edge over from `position[j, s]` to j and s themselves. Return its entry and next work function."""
        group, successor = self.symmetries.states, int(self.edges.successor[edge])
        orbit, state = divmod(self.position[j, s], self.states)
        fits = (self.works[j][group] == self.works[self.representative[orbit]]).all(axis=1) & (group[:, state] == s)
        g, work = fits.argmax(), np.empty(self.states, np.int64)
        work[group[g]] = self.works[successor]
        return int(self.symmetries.entries[g, self.edges.entry[edge]]), self._index[work.tobytes()] if g else successor

    def arrivals(self) -> Bools:
        """Tell for each work function and entry whether the entry, pruned or not, leads there. It needs every edge."""
        stages = len(self.table.gain)
        found, out = np.zeros((len(self.works), stages), bool), np.empty((stages, self.states), np.int64)
        for work in self.works:
            kernels.advance(self.update, work, out, np.empty(stages, np.int64))
            found[[self._index[row.tobytes()] for row in out], np.arange(stages)] = True
        return found

    @cached_property
    def _largest(self) -> int:
        return max(self.table.largest, int(np.abs(self.edges.optimum_gain).max()), 1)

    @cached_property
    def _index(self) -> dict[bytes, int]:
        return {work.tobytes(): j for j, work in enumerate(self.works)}


def explore(
    table: Table, horizon: int | None = None, progress: Progress = silent, floor: int = NO_FLOOR, drop: bool = False,
    symmetric: bool = True,
) -> Graph:  # fmt: skip
    """List the work functions reached within `horizon` stages, breadth first. For `floor` and `drop` see `Update`."""
    update = Update(table.gain, _targets(table.gain), advantages(table), floor, drop)
    group, stages = symmetries(table.gain, symmetric and table.closed), len(table.gain)
    start, zero = np.array([[0] + [NONE] * (len(table.states) - 1)]), np.zeros(1, np.int64)
    known = _grown(Catalogue(start, zero, zero, zero, zero, np.empty(0, np.int32), np.ones(2, np.int64)))
    by_depth, pieces = [1], []
    done, edges, truncated = 0, 0, False
    while done < by_depth[-1] and len(by_depth) - 1 != horizon:
        count = min(by_depth[-1] - done, _CHUNK // stages + 1)
        offsets, room = np.zeros(count + 1, np.int64), count * stages
        piece = Edges(offsets, np.empty(room, np.int32), np.empty(room, np.int32), np.empty(room, np.int64))
        finished, passed_floor = kernels.expand(update, group.states, known, done, piece)
        kept = int(offsets[finished])
        pieces.append((offsets[1 : finished + 1] + edges, *(column[:kept].copy() for column in piece[1:])))
        done, edges, truncated = done + finished, edges + kept, truncated or passed_floor
        works, orbits = known.counts.tolist()
        needed = by_depth[-1] if len(by_depth) == horizon else orbits  # those at the horizon get no edges
        _require_room(works, needed * stages, edges * needed // max(done, 1))
        if finished < count:
            known = _grown(known)
        progress(f"listing work functions: {done:,} of at least {orbits:,} done")
        if done == by_depth[-1]:
            by_depth.append(orbits)
    ends, *columns = map(np.concatenate, zip(*pieces, strict=True))
    return Graph(
        table, update, group, known.works[:works], known.representative[:orbits], _positions(known, group.states),
        Edges(np.concatenate([[0], ends]), *columns), _replies(update), by_depth, truncated,
    )  # fmt: skip


def advantages(table: Table) -> Ints:
    """Bound how much more can ever be gained from state s than from state t; `ENDLESS` where no bound is found."""
    targets, states = _targets(table.gain), len(table.states)
    rounds = min(_ADVANTAGE_ROUNDS, _ADVANTAGE_WORK // (states**2 * int(((targets >= 0).sum(axis=1) ** 2).sum())))
    if not table.closed or rounds < 2:
        return np.where(np.eye(states, dtype=bool), 0, ENDLESS)
    bound = np.zeros((states, states), np.int64)
    while True:
        wider = bound.copy()
        kernels.widen(table.gain, targets, bound, wider)
        if (wider == bound).all():
            break
        rounds -= 1
        bound = wider if rounds > 0 else np.where(wider > bound, ENDLESS, bound)
    for via in range(states):
        bound = np.minimum(bound, bound[:, via, None] + bound[via])
    return bound


def _targets(gain: Ints) -> Ints:
    possible = (gain != NONE).any(axis=1)
    order = np.argsort(~possible, axis=1, kind="stable")
    return np.where(np.take_along_axis(possible, order, axis=1), order, -1)


def _replies(update: Update) -> Replies:
    listed = update.targets[:, : (update.targets >= 0).sum(axis=1).max()]
    target = np.maximum(listed, 0)
    gain = np.take_along_axis(update.gain, target[:, None, :], axis=2)
    legal = (gain != NONE) & (listed >= 0)[:, None, :]
    return Replies(target, legal, gain * legal)


def _positions(known: Catalogue, group: Ints) -> Indices:
    """Number the pairs of a work function and a state, so that symmetric pairs get one number.

    If states 1 and 2 are alike, state 1 at (−1, 0, −1) is the same position as state 2 at (−1, −1, 0). Swapping them
    leaves (−1, 0, 0) as it is, so there states 1 and 2 are one position too.
    """
    (works, orbits), states = known.counts, group.shape[1]
    representatives = known.works[known.representative[:orbits]]
    least = np.tile(np.arange(states), (orbits, 1))
    for g in group[1:]:
        unmoved = (representatives[:, g] == representatives).all(axis=1)
        least[unmoved] = np.minimum(least[unmoved], g)
    orbit, inverse = known.orbit[:works, None], np.argsort(group)[known.symmetry[:works]]
    return np.asarray(orbit * states + least[orbit, inverse], np.int32)


def _require_room(works: int, transitions: int, edges: int) -> None:
    if transitions > TRANSITIONS or edges > EDGES:
        raise TooLarge(
            f"the game has at least {works:,} work functions and {transitions:,} transitions, "
            f"of which about {edges:,} ({edges * 16 / 2**30:.1f} GiB) would be stored; "
            f"the limits are {TRANSITIONS:,} and {EDGES:,}. Use a coarser menu"
        )


def _grown(known: Catalogue) -> Catalogue:
    """Return a copy with more spare rows, and a new hash table."""
    (rows, states), used = known.works.shape, known.counts[WORKS]
    if rows >= POSITIONS // states:
        raise TooLarge(
            f"the game has over {used:,} work functions on {states:,} states; "
            f"the limit on their product is {POSITIONS:,}. Use a coarser menu"
        )
    more = min(max(3 * rows, 4096), POSITIONS // states - rows)
    orbit, symmetry, representative, scratch = (np.pad(column, (0, more)) for column in known[1:5])
    works, buckets = np.zeros((rows + more, states), np.int64), np.full(2 << (rows + more).bit_length(), -1, np.int32)
    grown = Catalogue(works, orbit, symmetry, representative, scratch, buckets, np.array([0, known.counts[ORBITS]]))
    kernels.look_up(grown, known.works[:used], np.empty(used, np.int64), True)
    return grown
