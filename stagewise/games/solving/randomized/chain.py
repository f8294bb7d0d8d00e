"""A Markov chain of stages, and the proof of the ratio that it forces.

The potential of a node and a state is the node's shape there, plus a level. Given the shapes, each node has a loss that
no policy avoids in one step, and the levels solve the linear equations of a Markov chain with rewards.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from stagewise.games.payoff_table import NONE
from stagewise.games.solving.randomized.positions import Positions, Step, listed
from stagewise.games.solving.randomized.result import Half
from stagewise.solvers.exact_simplex import solved_equations
from stagewise.values import Real, quotient, scaled

Shape = list[Real]  # for each state of a position

_PARTS = 2**40  # of a rounded probability or potential


class Link(NamedTuple):
    step: Step
    following: int  # a node
    weight: Real


class Chain:
    """Its numbers are all floats or all fractions. A node that is no anchor has a higher number than its parent."""

    def __init__(
        self,
        positions: Positions,
        position: Mapping[int, int],
        links: Mapping[int, list[Link]],
        anchors: Mapping[int, Shape],
    ) -> None:
        self.positions, self.position, self.sign = positions, position, positions.table.sign
        self.links = dict(links)
        while dead := {link.following for row in self.links.values() for link in row} - self.links.keys():  # noise
            rows = {k: [link for link in row if link.following not in dead] for k, row in self.links.items()}
            self.links = {k: row for k, row in rows.items() if row}
        self.shape = dict(anchors)
        for k in sorted(self.links.keys() - anchors.keys(), reverse=True):
            self.shape[k] = self._expected(k, self.links[k], self.shape, 1)

    def shapes(self) -> list[tuple[int, Shape]]:
        return [(self.position[k], self.shape[k]) for k in self.links]

    def without_costs(self) -> "Chain":
        """Return the part of the chain in which the optimum pays nothing."""
        rows = {k: [link for link in row if not link.step.optimum_gain] for k, row in self.links.items()}
        return Chain(self.positions, self.position, {k: row for k, row in rows.items() if row}, self.shape)

    def _expected(self, k: int, links: list[Link], later: Mapping[int, Shape], price: Real) -> Shape:
        """Return from each state the least that a policy expects of `later`, less `price` times its gain."""
        states, total = self.positions.all[self.position[k]].states, sum(link.weight for link in links)
        expected: Shape = [0] * len(states)
        for step, following, weight in links:
            gain = self.positions.gain[step.played][np.ix_(states, self.positions.all[step.following].states)]
            for s, row in enumerate(gain.tolist()):
                expected[s] += weight * min(
                    h - price * x for h, x in zip(later[following], row, strict=True) if x != NONE
                )
        return [x / total for x in expected]

    def _classes(self) -> Iterator[list[int]]:
        """Yield the sets of nodes that the chain never leaves, and visits for ever."""
        import networkx as nx

        graph = nx.DiGraph([(k, link.following) for k, row in self.links.items() for link in row])
        return map(sorted, nx.attracting_components(graph))

    def _rewards(self, k: int) -> tuple[Real, Real, dict[int, Real]]:
        """Return the policy's least loss at a node, the optimum's gain, and the chances of the next nodes."""
        links = self.links[k]
        loss = min(x - h for x, h in zip(self._expected(k, links, self.shape, 1), self.shape[k], strict=True))
        total, chances = sum(link.weight for link in links), dict[int, Real]()
        for link in links:
            chances[link.following] = chances.get(link.following, 0) + link.weight / total
        return loss, sum(link.weight * link.step.optimum_gain for link in links) / total, chances

    def exact(self, tick: Callable[[], object]) -> Half | None:
        """Return the best proof that a class has, for a chain in fractions."""
        halves = []
        for nodes in self._classes():
            # Node `first` has the level 0, and its unknown is the rate instead.
            first, equations = nodes[0], []
            rewards = [self._rewards(k) for k in nodes]
            for k, (loss, best, chances) in zip(nodes, rewards, strict=True):
                terms = {j: Fraction(-chance) for j, chance in chances.items()}
                terms[k] = terms.get(k, Fraction(0)) + 1
                terms[first] = Fraction(-best)
                equations.append(({j: x for j, x in terms.items() if x}, Fraction(loss)))
            if (levels := solved_equations(equations, tick)) is None or (rate := levels.pop(first)) < 0:
                continue
            if (ratio := math.inf if self.sign > 0 and not rate else quotient(1, rate) if self.sign > 0 else rate) > 1:
                price = _weights(ratio, self.sign)[1]
                potentials: dict[int, Shape] = {
                    k: [price * (h + levels.get(k, 0)) for h in self.shape[k]] for k in nodes
                }
                halves.append(self._proof(nodes, ratio, potentials, None))
        return _best(halves)

    def rounded(self) -> Half | None:
        """Return the best proof that a class has, for a chain in floats. It gives up a little to pay for rounding."""
        from scipy.sparse import coo_array
        from scipy.sparse.linalg import splu

        halves = []
        for nodes in self._classes():
            count, number = len(nodes), {k: n for n, k in enumerate(nodes)}
            losses, gains, chances = zip(*map(self._rewards, nodes), strict=True)
            # The first node has the level 0, and its unknown is the mean reward instead.
            cells = [(n, number[j], -x) for n, row in enumerate(chances) for j, x in row.items() if number[j]]
            cells += [(n, n, 1.0) for n in range(1, count)] + [(n, 0, 1.0) for n in range(count)]
            rows, columns, entries = zip(*cells, strict=True)
            try:
                equations = splu(coo_array((entries, (rows, columns)), (count, count)).tocsc())
            except RuntimeError:  # singular in floating point
                continue
            loss, best = equations.solve(np.array(losses, float)), equations.solve(np.array(gains, float))
            for ratio, rate, price in self._claims(loss[0], best[0], any(gains)):
                levels = np.append(0, (loss + rate * best)[1:])
                potentials = {k: [price * (h + levels[n]) for h in self.shape[k]] for k, n in number.items()}
                if half := self._proof(nodes, ratio, potentials, _PARTS):
                    halves.append(half)
                    break
        return _best(halves)

    def _claims(self, loss: float, best: float, at_stake: bool) -> Iterator[tuple[Real, float, int]]:
        """Yield ratios to try, each with its rate and the weight of the policy's gain, given the means of one step."""
        if not at_stake:
            if self.sign < 0 and loss > 0:
                yield math.inf, 0, 1
            return
        found = abs(best / min(loss, -1e-12 * best) if self.sign > 0 else max(loss, 0) / best)
        for digits in range(6, 1, -1):
            if (ratio := Fraction(math.floor(found * (10**digits - 0.1)), 10**digits)) > 1:
                yield ratio, float(ratio) ** -self.sign, _weights(ratio, self.sign)[1]

    def _proof(self, nodes: list[int], ratio: Real, potentials: Mapping[int, Shape], parts: int | None) -> Half | None:
        """Write a class in integers, rounded to so many `parts` if given. Return it if its inequalities hold."""
        unit = parts or scaled(Fraction(h) for k in nodes for h in potentials[k])[1]
        whole: dict[int, Shape] = {k: [round(h * unit) for h in potentials[k]] for k in nodes}
        a, b = _weights(ratio, self.sign)
        drift = int(ratio == math.inf and self.sign < 0)  # the optimum pays nothing, so each step must cost the policy
        written: list[dict[str, Any]] = []
        number = {k: n for n, k in enumerate(nodes)}
        for k in nodes:
            weights = _whole([link.weight for link in self.links[k]], parts)
            links = [link._replace(weight=Fraction(x)) for link, x in zip(self.links[k], weights, strict=True)]
            best = Fraction(
                sum(x * link.step.optimum_gain for link, x in zip(links, weights, strict=True)), sum(weights)
            )
            least = self._expected(k, links, whole, b * unit)
            if any(h + drift > a * unit * best + x for h, x in zip(whole[k], least, strict=True)):
                return None
            position = self.positions.all[self.position[k]]
            given = dict(zip(position.states, whole[k], strict=True))
            written.append(
                {
                    "work": listed(position.work),
                    "potentials": [given.get(s) for s in range(len(position.work))],
                    "next": [
                        [link.step.entry, number[link.following], x] for link, x in zip(links, weights, strict=True)
                    ],
                }
            )
        lead = [listed(row) for row in self.positions.lead.tolist()]
        prefix = self.positions.prefix(self.position[nodes[0]])
        claim = ratio if ratio == math.inf else quotient(*ratio.as_integer_ratio())
        return Half(claim, {"lead": lead, "unit": unit, "prefix": prefix, "nodes": written})


def _weights(ratio: Real, sign: int) -> tuple[int, int]:
    """Return the weights of the optimum's gain and of the policy's in the excess."""
    if ratio == math.inf:
        return 0, 1
    top, bottom = ratio.as_integer_ratio()
    return (bottom, top) if sign > 0 else (top, bottom)


def _whole(weights: list[Real], parts: int | None) -> list[int]:
    total = sum(weights)
    if parts is None:
        return list(scaled(Fraction(weight / total) for weight in weights)[0])
    return [max(1, round(weight / total * parts)) for weight in weights]


def _best(halves: Sequence[Half | None]) -> Half | None:
    return max(filter(None, halves), key=lambda half: half.ratio, default=None)
