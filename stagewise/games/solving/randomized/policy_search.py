"""The upper end: a policy whose distribution over states depends on a finite memory of the input.

At first that memory is the position. Where the adversary's best play reaches a node in two ways, the policy might do
better if it told them apart, so each way gets a copy of the node.

The most that a step can gain between two distributions is the least of some linear functions of them. The program
gets only those that the distributions so far have needed, as cuts.
"""

import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stagewise.games.solving.randomized.controller import Controller
from stagewise.games.solving.randomized.positions import Positions
from stagewise.games.solving.randomized.program import NOISE, RATE, SUBSIDY, Program
from stagewise.games.solving.randomized.result import Half
from stagewise.solvers.arrays import Floats, Ints
from stagewise.values import scaled

_MASS = 720_720 * 16  # a rounded probability is a multiple of its inverse
_FINE_MASS = 2**44  # the same, while cuts are sought
_CUTS_AT_ONCE = 4  # for one node


class _Cut(NamedTuple):
    node: int
    step: int
    leaving: tuple[int, ...]  # prices, as in `Carried`
    arriving: tuple[int, ...]
    stuck: bool


class Memory:
    """A controller, and the program that finds its distributions."""

    def __init__(self, controller: Controller, cuts: Iterable[_Cut] = ()) -> None:
        self.controller, self.positions = controller, controller.positions
        self.program = Program(self.positions)
        for j in controller.position:
            self.program.add_node(j)
        self.settled = False  # whether no cut is missing, so that the program's ratio is the policy's
        self._rows: dict[_Cut, int] = {}
        for cut in cuts:
            self._add(cut)

    @classmethod
    def of_positions(cls, positions: Positions) -> "Memory":
        following = [[step.following for step in steps] for steps in positions.steps]
        return cls(Controller(positions, list(range(len(following))), following))

    def solve(self, deadline: float, tick: Callable[[], object]) -> bool:
        while not self.settled and time.monotonic() < deadline and self.program.solve(deadline - time.monotonic()):
            self.settled = not self._add_cuts()
            tick()
        return self.settled

    def _add(self, cut: _Cut) -> None:
        program, positions = self.program, self.positions
        node, following = program.nodes[cut.node], program.nodes[self.controller.following[cut.node][cut.step]]
        prices = [cut.leaving[s] for s in positions.all[node.position].states]
        prices += [cut.arriving[t] for t in positions.all[following.position].states]
        variables, step = node.shares + following.shares, positions.steps[node.position][cut.step]
        if cut.stuck:
            self._rows[cut] = program.add_row([SUBSIDY, *variables], [x * program.unit for x in (1, *prices)])
        else:
            gains = [x * program.fine for x in prices]
            self._rows[cut] = program.add_step(node, step, variables, gains, following.potential)

    def _add_cuts(self) -> bool:
        edges, values, before = self.controller.edges, self.program.values, len(self._rows)
        shares = self._distributions(values)
        found = self.controller.carry(_whole(shares, _FINE_MASS), int(_FINE_MASS * 10 * NOISE))
        potentials = values[[node.potential for node in self.program.nodes]]
        gain = (found.leaving * shares[edges.node] + found.arriving * shares[edges.following]).sum(axis=1)
        excess = (values[RATE] * edges.optimum_gain - gain) / self.positions.largest
        broken = np.where(found.stuck > 0, -gain, excess + potentials[edges.following] - potentials[edges.node])
        chosen = np.flatnonzero(broken - values[SUBSIDY] > 10 * NOISE)
        chosen = chosen[np.lexsort((-broken[chosen], edges.node[chosen]))]
        rank = np.arange(len(chosen)) - np.searchsorted(edges.node[chosen], edges.node[chosen])
        for e in chosen[rank < _CUTS_AT_ONCE].tolist():
            k, prices = int(edges.node[e]), (tuple(side[e].tolist()) for side in (found.leaving, found.arriving))
            if (
                cut := _Cut(k, e - int(edges.first[k]), next(prices), next(prices), found.stuck[e] > 0)
            ) not in self._rows:
                self._add(cut)
        return len(self._rows) > before

    def _distributions(self, values: Floats) -> Floats:
        shares = np.zeros((len(self.program.nodes), len(self.positions.lead)), values.dtype)
        for row, node in zip(shares, self.program.nodes, strict=True):
            row[list(self.positions.all[node.position].states)] = values[node.shares]
        return shares

    def played(self) -> dict[tuple[int, int], float]:
        """Return how often the adversary plays each step of each node against this memory."""
        weights: dict[tuple[int, int], float] = defaultdict(float)
        for cut, weight in ((cut, self.program.dual(row)) for cut, row in self._rows.items()):
            if weight > NOISE:
                weights[cut.node, cut.step] += weight
        return weights

    def shapes(self) -> Iterator[tuple[int, list[float]]]:
        """Yield positions, each with prices of its states that the adversary's play asks for or offers there."""
        offered: dict[int, list[tuple[float, tuple[int, ...]]]] = defaultdict(list)
        asked: dict[tuple[int, int], list[tuple[float, tuple[int, ...]]]] = defaultdict(list)
        for cut, row in self._rows.items():
            if (weight := self.program.dual(row)) > NOISE and not cut.stuck:
                offered[cut.node].append((weight, tuple(-x for x in cut.leaving)))
                asked[cut.node, cut.step].append((weight, cut.arriving))
        for k, parts in [*offered.items(), *((self.controller.following[k][i], x) for (k, i), x in asked.items())]:
            j, mean = self.controller.position[k], np.average([x for _, x in parts], 0, [w for w, _ in parts])
            yield j, mean[list(self.positions.all[j].states)].tolist()

    def refined(self) -> "Memory | None":
        """Return a memory that is at least as good, or None if there is nothing to tell apart."""
        old, ways = self.controller, defaultdict(list)
        for (k, i), weight in self.played().items():
            ways[old.following[k][i]].append((k != old.following[k][i], weight, k, i))
        following = [list(targets) for targets in old.following]
        copied: list[int] = []
        for target, arrivals in ways.items():
            for _, _, k, i in sorted(arrivals)[:-1]:  # the main way from elsewhere keeps the node
                following[k][i] = len(following) + len(copied)
                copied.append(target)
        if not copied:
            return None
        tight, slack = defaultdict(list), self.program.slack()
        for cut, row in self._rows.items():
            if slack[row] < 0.01:
                tight[cut.node].append(cut)
        originals = [*range(len(following)), *copied]
        controller = Controller(self.positions, [old.position[k] for k in originals], [following[k] for k in originals])
        return Memory(controller, (cut._replace(node=n) for n, k in enumerate(originals) for cut in tight[k]))

    def exact(self, tick: Callable[[], object]) -> Half | None:
        """Price the program's vertex in fractions."""
        if not self.settled or (values := self.program.exact(False, tick)) is None or min(values) < 0:
            return None
        shares = self._distributions(np.array(values, object))
        whole, mass = scaled(map(Fraction, shares.flat))
        return self.controller.priced(np.array(whole, np.int64 if mass < 2**62 else object).reshape(shares.shape), True)

    def rounded(self) -> Half | None:
        values = self.program.values
        return self.controller.priced(_whole(self._distributions(values), _MASS), False) if len(values) else None


def _whole(shares: Floats, mass: int) -> Ints:
    """Round distributions to integers with this sum. An odd threshold keeps those equal that differ only by noise."""
    ends = np.cumsum(np.where(shares > NOISE, shares, 0), axis=1)
    return np.asarray(np.diff(np.floor(ends / ends[:, -1:] * mass + 0.4567), axis=1, prepend=0), np.int64)
