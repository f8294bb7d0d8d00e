"""The lower end: a Markov chain of stages, against which no deterministic policy does better than the ratio.

The *shape* of a node says how much more the policy will lose from each state than from the best one. On a tree of
inputs the linear program finds the shapes itself. Where paths merge it cannot: it would let the adversary keep a
promise on average only, although the policy knows which way it came. So paths merge only at *anchors*, nodes whose
shape is fixed beforehand. Any shapes give a true bound, and the right ones give the best.

A tree grows from each anchor, where the adversary plays. After a few levels, the shapes that were found in the trees
become the next anchors. The first shapes are the prices of the policy's program, a flat one, and that of the work
function, which is right where the optimum has settled on one state and the adversary can make the policy follow.
"""

import time
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stagewise.games.payoff_table import NONE
from stagewise.games.solving.randomized.chain import Chain, Link, Shape
from stagewise.games.solving.randomized.positions import Positions
from stagewise.games.solving.randomized.program import NOISE, RATE, SUBSIDY, Program
from stagewise.games.solving.records import ENDLESS
from stagewise.solvers.arrays import Ints
from stagewise.values import Real

_PASSES = 40  # of adding the rows that the policy breaks, before the trees grow again
_ROWS_AT_ONCE = 3  # for one node
_ALL_STEPS = 1_000
_SPAN = 1_000  # the most that a shape may hold, in units of the largest gain


class _Exits(NamedTuple):
    """The ways from a position straight to an anchor."""

    step: Ints
    anchor: Ints
    optimum_gain: Ints
    loss: Ints  # [exit, state]: the least, over the policy's moves, of the anchor's shape less the gain


class Hints:
    """What the adversary plays against the best policies so far, which is worth trying against all."""

    def __init__(self) -> None:
        self.steps: dict[int, set[int]] = defaultdict(set)  # of each position
        self.shapes: list[tuple[int, Sequence[Real]]] = []

    def widen(self, positions: Positions) -> None:
        """Add all steps of a small game, since the best play may use some that no policy so far has feared."""
        if sum(map(len, positions.steps)) <= _ALL_STEPS:
            for j, steps in enumerate(positions.steps):
                self.steps[j].update(range(len(steps)))


class Forest:
    """Anchor k is node k of the program."""

    def __init__(self, positions: Positions, hints: Hints, learned: Iterable[tuple[int, Shape]] = ()) -> None:
        self.positions, self.hints = positions, hints
        self.program = program = Program(positions, Fraction(1, 8))  # a chain that is still below 1 can be improved too
        program.model.set(simplex_dual_edge_weight_strategy=1)  # Devex: faster here, though not for the policy
        shapes = [*learned, *hints.shapes]
        for j in sorted(hints.steps):
            work, states, _ = positions.all[j]
            shapes += [(j, [0] * len(states)), (j, [-work[s] for s in states])]
        self.anchors = list(dict.fromkeys((j, self._whole(shape)) for j, shape in shapes))
        self._at: dict[int, list[int]] = defaultdict(list)
        self._levels: list[int] = []  # variables: an anchor's potential, less what its shape accounts for
        for j, shape in self.anchors:
            self._at[j].append(k := program.add_node(j))
            node = program.nodes[k]
            self._levels.append(level := program.add_variables(1))
            program.add_row([level, node.potential, *node.shares], [program.unit, -program.unit, *shape])
        self._exits: dict[int, _Exits] = {}
        self._links: dict[tuple[int, int, int], int] = {}  # the row of each (node, step, next node)
        self._grown: set[tuple[int, int]] = set()

    def _whole(self, shape: Sequence[Real]) -> tuple[int, ...]:
        """Return a shape in fine parts of a gain."""
        top, least = _SPAN * self.positions.largest, min(shape)
        return tuple(round(min(x - least, top) * self.program.fine) for x in shape)

    def solve(self, deadline: float) -> bool:
        """Solve the program, adding the exits that the policy has no answer to. Tell whether `chain` has news."""
        solved = False
        for _ in range(_PASSES):
            if time.monotonic() > deadline or not self.program.solve(deadline - time.monotonic()):
                break
            solved = True
            if not self._add_exits():
                break
        return solved

    def _add_exits(self) -> bool:
        program, before = self.program, len(self._links)
        values, levels = program.values, program.values[self._levels]
        for k, node in enumerate(program.nodes):
            exits = self._exits_of(node.position)
            excess = (
                values[RATE] * program.fine * exits.optimum_gain + exits.loss @ values[node.shares]
            ) / program.unit
            broken = excess + levels[exits.anchor] - values[node.potential] - values[SUBSIDY]
            for e in np.argsort(-broken)[:_ROWS_AT_ONCE].tolist():
                link = k, int(exits.step[e]), int(exits.anchor[e])
                if broken[e] > 10 * NOISE and link not in self._links:
                    step, gains = self.positions.steps[node.position][link[1]], (-exits.loss[e]).tolist()
                    self._links[link] = program.add_step(node, step, node.shares, gains, self._levels[link[2]])
        return len(self._links) > before

    def _exits_of(self, j: int) -> _Exits:
        if j not in self._exits:
            positions, found = self.positions, []
            states = positions.all[j].states
            losses = [np.zeros((0, len(states)), np.int64)]
            for i, step in enumerate(positions.steps[j]):
                if anchors := self._at.get(step.following):
                    gain = positions.gain[step.played][np.ix_(states, positions.all[step.following].states)]
                    loss = np.where(gain == NONE, ENDLESS, -np.where(gain == NONE, 0, gain) * self.program.fine)
                    losses.append((np.array([self.anchors[k][1] for k in anchors])[:, None] + loss).min(axis=2))
                    found += [(i, k, step.optimum_gain) for k in anchors]
            step_of, anchor, optimum_gain = np.array(found, np.int64).reshape(-1, 3).T
            self._exits[j] = _Exits(step_of, anchor, optimum_gain, np.concatenate(losses))
        return self._exits[j]

    def _played(self) -> list[tuple[int, int, int]]:
        duals = self.program.duals
        return [link for link, row in self._links.items() if row < len(duals) and duals[row] > NOISE]

    def grow(self, everywhere: bool) -> bool:
        """Give a node to each step that is played, or hinted at where play goes. Tell whether any was new."""
        program, played = self.program, self._played()
        wanted = {(k, i) for k, i, _ in played}
        visited = range(len(program.nodes)) if everywhere or not wanted else {k for k, _ in wanted}
        wanted |= {(k, i) for k in visited for i in self.hints.steps.get(program.nodes[k].position, ())}
        for k, i in sorted(new := wanted - self._grown):
            step = self.positions.steps[program.nodes[k].position][i]
            child = program.add_node(step.following)
            plan = program.add_plan(program.nodes[k], step, program.nodes[child], self.positions.gain)
            self._links[k, i, child] = plan.row
        self._grown |= new
        return bool(new)

    def replanted(self, stretch: bool) -> "Forest":
        """Return a forest without trees that holds the same chain: each of its nodes is an anchor.

        Some ratios are a limit of ever longer phases, whose shapes grow without end. `stretch` offers larger ones too.
        """
        shapes = self.chain().shapes()
        stretched = [(j, [factor * x for x in shape]) for j, shape in shapes for factor in (1.5, 4) if stretch]
        return Forest(self.positions, self.hints, shapes + stretched)

    def chain(self, weights: Sequence[Fraction] | None = None) -> Chain:
        """Return the chain that plays each row as often as `weights` says: by default the dual values, rounded."""
        program, links = self.program, defaultdict(list)
        for k, i, following in self._played():
            row = self._links[k, i, following]
            weight = float(program.duals[row]) if weights is None else weights[row]
            if weight > 0:
                links[k].append(Link(self.positions.steps[program.nodes[k].position][i], following, weight))
        anchors: dict[int, Shape] = {
            k: [x / program.fine if weights is None else Fraction(x, program.fine) for x in self.anchors[k][1]]
            for k in links
            if k < len(self.anchors)
        }
        return Chain(self.positions, {k: program.nodes[k].position for k in links}, links, anchors)
