"""The positions of a long-run game, numbered from 0, and the steps between them."""

import numpy as np
from attrs import evolve

from stagewise.games.payoff_table import TooLarge
from stagewise.games.solving import kernels
from stagewise.games.solving.records import ENDLESS, STOP, Excess, Pending, Replies
from stagewise.games.solving.solution import Side
from stagewise.games.solving.work_functions import Graph
from stagewise.solvers.arrays import Ints
from stagewise.values import Real

POTENTIALS = 100_000_000  # with lookahead: stages × work functions × states
REPLIES = 40_000_000  # with lookahead: over all positions, at about 50 bytes each


class Arena:
    """Without lookahead the positions are those of the graph. The first is the start."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self.size = graph, graph.orbits() * graph.states

    def at_stop(self, ratio: Real) -> Ints | int:
        """Return the excess that is still to come at each position if the adversary stops there."""
        return 0

    def steps(self, choice: Ints, positions: Ints) -> tuple[Ints, Ints, Ints]:
        """Return for each position and each reply to `choice`: the next position or −1, and the two players' gains."""
        edges, replies, chosen = self.graph.edges, self.graph.replies, choice[positions, None]
        m, s = self._played(chosen[:, 0], positions), positions % self.graph.states
        legal = (chosen != STOP) & replies.legal[m, s]
        following = np.where(legal, self._reached(chosen, replies.target[m]), -1).astype(np.int64)
        return following, edges.optimum_gain[chosen] * legal, replies.gain[m, s] * legal

    def _played(self, edge: Ints, positions: Ints) -> Ints:
        return self.graph.edges.entry[edge]  # type: ignore[return-value]

    def _reached(self, edge: Ints, target: Ints) -> Ints:
        return self.graph.position[self.graph.edges.successor[edge], target]  # type: ignore[return-value]

    def switch(self, excess: Excess, values: Ints, choice: Ints) -> bool:
        """Let each position choose its best edge, if that is worth more than its value. Tell whether any did."""
        return self.graph.sweep(excess, values[None], values.copy(), choice)

    def lower(self, potentials: Ints, choice: Ints) -> Side:
        return Side(self.graph, [potentials[None]], [choice[None]])

    def upper(self, values: Ints, ratio: Real) -> Side:
        return Side(self.graph, [values[None]])


class ArenaWithLookahead(Arena):
    """A position also holds the entry that is revealed but not yet played. Its work function counts that entry.

    In each step the adversary reveals an entry, and the policy answers the pending one. At the start, what is pending
    is one more entry, −1, at which the policy can only wait. The graph must not use symmetries.
    """

    def __init__(self, graph: Graph) -> None:
        target, legal, gain = graph.replies
        more = ((0, 1), (0, 0), (0, 0))
        replies = Replies(np.pad(target, more[:2]), np.pad(legal, more), np.pad(gain, more))
        replies.legal[-1, 0, 0] = True
        self.graph, self.stages = evolve(graph, replies=replies), len(graph.table.gain)
        _require_room(self.stages * graph.works.size, POTENTIALS, "stages × work functions × states")
        # Few of the pairs of a work function and an entry are the end of some edge. Only those become positions.
        codes = graph.edges.successor.astype(np.int64) * self.stages + graph.edges.entry
        codes, pair = np.unique(codes, return_inverse=True)
        work, entry = np.divmod(codes, self.stages)
        self.pending, self.pair = Pending(np.append(0, work), np.append(-1, entry)), pair + 1
        self.size = len(self.pending.work) * graph.states
        _require_room(self.size * replies.target.shape[1], REPLIES, "positions × replies")
        self.best_gain: Ints = np.pad(graph.table.gain.max(axis=2), ((0, 1), (0, 0)))

    def at_stop(self, ratio: Real) -> Ints:
        # The optimum has been paid for the pending entry. `kernels.prune` is sound only if the policy is paid too.
        return -self.graph.weights(ratio)[1] * self.best_gain[self.pending.entry].ravel()

    def _played(self, edge: Ints, positions: Ints) -> Ints:
        return self.pending.entry[positions // self.graph.states]

    def _reached(self, edge: Ints, target: Ints) -> Ints:
        return self.pair[edge] * self.graph.states + target

    def switch(self, excess: Excess, values: Ints, choice: Ints) -> bool:
        return kernels.sweep_ahead(self.graph.edges, self.pair, self.pending, excess, values, values.copy(), choice)

    def lower(self, potentials: Ints, choice: Ints) -> Side:
        return Side(self.graph, self._layers(self.pending, potentials), self._layers(self.pending, choice))

    def upper(self, values: Ints, ratio: Real) -> Side:
        """The policy must also meet the entries that pruning left out. One more step gives them their potentials."""
        graph = self.graph
        work, entry = np.nonzero(graph.arrivals())
        pending = Pending(np.append(0, work), np.append(-1, entry))
        potentials = -graph.weights(ratio)[1] * self.best_gain[pending.entry].ravel()
        excess = graph.excess(ratio, self.size)
        kernels.sweep_ahead(graph.edges, self.pair, pending, excess, values, potentials, np.empty_like(potentials))
        return Side(graph, self._layers(pending, potentials))

    def _layers(self, pending: Pending, by_position: Ints) -> list[Ints]:
        """Arrange an array as a `Side` holds it: the start, and then a row for each pending entry."""
        by_pair = by_position.reshape(-1, self.graph.states)
        rows = np.full((self.stages, *self.graph.works.shape), ENDLESS)
        rows[pending.entry[1:], pending.work[1:]] = by_pair[1:]
        return [by_pair[:1], rows.reshape(self.stages, -1)]


def _require_room(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLarge(f"with lookahead the game has {count:,} for {what}; the limit is {limit:,}. Use a coarser menu")
