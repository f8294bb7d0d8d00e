"""A policy with finitely many nodes, and the exact ratio that it has once each node has a distribution over states.

Every step then has a known expected gain, so the adversary does best to repeat one cycle of nodes.
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from stagewise.engine.optimum import ratio as ratio_of
from stagewise.games.certificates.randomized_fields import weights
from stagewise.games.payoff_table import NONE
from stagewise.games.solving.randomized.positions import CELLS, TRANSITIONS, Positions, listed
from stagewise.games.solving.randomized.result import Half
from stagewise.games.solving.randomized.transport import Carried, carry
from stagewise.solvers.arrays import Ints
from stagewise.values import Real, quotient

PLACES = 10**6  # an end that is not exact is a multiple of its inverse, or a plain fraction


class Edges(NamedTuple):
    """The steps of all nodes, in order."""

    first: Ints  # [node]
    node: Ints
    following: Ints
    played: Ints
    optimum_gain: Ints


class Controller:
    """Node k is at `position[k]`, and its i-th step leads to node `following[k][i]`. Node 0 is the start."""

    def __init__(self, positions: Positions, position: Sequence[int], following: Sequence[Sequence[int]]) -> None:
        self.positions, self.position, self.following = positions, position, following
        counts = np.array([len(targets) for targets in following])
        _, played, _, optimum_gain = np.concatenate([positions.step_arrays[j] for j in position]).T.copy()
        node = np.repeat(np.arange(len(counts)), counts)
        self.edges = Edges(np.cumsum(counts) - counts, node, np.concatenate(following), played, optimum_gain)
        entries, states = len(positions.table.gain), len(positions.lead)
        self.fits = len(node) * states**2 <= CELLS and len(position) * entries <= TRANSITIONS

    def carry(self, shares: Ints, tolerance: int = 0) -> Carried:
        edges = self.edges
        return carry(
            self.positions.pretended_gain, edges.played, shares[edges.node], shares[edges.following], tolerance
        )

    def priced(self, shares: Ints, exact: bool) -> Half | None:
        """Return the ratio, rounded up unless it is to be `exact`, and its proof. All distributions have one sum."""
        edges, found, mass = self.edges, self.carry(shares), int(shares[0].sum())
        if found.stuck.any() or (shares.sum(axis=1) != mass).any():
            return None
        pretended = np.where(self.positions.pretended_gain == NONE, 0, self.positions.pretended_gain)
        largest = mass * max(int(np.abs(pretended).max()), int(np.abs(edges.optimum_gain).max()), 1)
        kind = np.int64 if largest < 2**62 else object
        gain = (found.flow.astype(kind) * pretended[edges.played].astype(kind)).sum(axis=(1, 2))
        best, sign = edges.optimum_gain.astype(kind) * mass, self.positions.table.sign
        ratio: Real = 1
        while ratio != math.inf:
            a, b = weights(ratio, sign)
            kind = np.int64 if (a + b) * largest * (len(edges.first) + 2) < 2**62 else object
            potentials, cycles = self._longest_paths(a * best.astype(kind) - b * gain.astype(kind))
            if not cycles:
                return Half(ratio, self._written(shares, found.flow, potentials))
            for cycle in cycles:
                value, optimum = (max(sign * sum(column[cycle].tolist()), 0) for column in (gain, best))
                ratio = max(
                    ratio, ratio_of("max" if sign > 0 else "min", value, optimum) if value or optimum else math.inf
                )
            if not exact and ratio != math.inf and Fraction(ratio).denominator > PLACES:
                ratio = quotient(math.ceil(ratio * PLACES), PLACES)
        return None

    def _longest_paths(self, excess: Ints) -> tuple[Ints, list[list[int]]]:
        """Return the greatest excess of a path from each node, or else the edges of some cycles that have an excess."""
        edges = self.edges
        potentials, chosen = np.zeros(len(edges.first), excess.dtype), np.full(len(edges.first), -1)
        while True:
            through = excess + potentials[edges.following]
            raised = np.maximum(np.maximum.reduceat(through, edges.first), potentials)
            better = np.flatnonzero((through == raised[edges.node]) & (raised > potentials)[edges.node])
            chosen[edges.node[better]] = better
            if cycles := list(_cycles(chosen.tolist(), edges.following[chosen].tolist())):
                return raised, cycles
            if not len(better):
                return raised, []
            potentials = raised

    def _written(self, shares: Ints, flow: Ints, potentials: Ints) -> dict[str, Any]:
        positions, edges = self.positions, self.edges
        flows: list[list[list[int]]] = [[] for _ in flow]
        for (e, s, t), weight in zip(np.argwhere(flow).tolist(), flow[flow != 0].tolist(), strict=True):
            flows[e].append([s, t, weight])
        nodes = [
            {
                "work": listed(positions.all[j].work),
                "distribution": shares[k].tolist(),
                "potential": int(potentials[k]),
                "plans": [{"next": n, "flow": flows[e]} for e, n in enumerate(self.following[k], int(edges.first[k]))],
                "answers": positions.answered_as[j].tolist(),
            }
            for k, j in enumerate(self.position)
        ]
        return {"lead": [listed(row) for row in positions.lead.tolist()], "mass": int(shares[0].sum()), "nodes": nodes}


def _cycles(chosen: list[int], following: list[int]) -> Iterator[list[int]]:
    """Yield the cycles that the chosen edges form, one edge or −1 for each node."""
    met = [-1] * len(chosen)
    for start in range(len(chosen)):
        k, path = start, []
        while met[k] < 0 and chosen[k] >= 0:
            met[k] = start
            path.append(k)
            k = following[k]
        if met[k] == start:
            yield [chosen[n] for n in path[path.index(k) :]]
