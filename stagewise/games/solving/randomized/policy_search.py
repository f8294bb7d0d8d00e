"""The upper end: a policy whose distribution over states depends on a finite memory of the input.

At first that memory is the position. Where the adversary's best play reaches a node in two ways, the policy might do
better if it told them apart, so each way gets a copy of the node.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from stagewise.games.payoff_table import NONE
from stagewise.games.solving.randomized.positions import Positions
from stagewise.games.solving.randomized.program import NOISE, RATE, Program
from stagewise.games.solving.randomized.result import Half
from stagewise.games.solving.records import ENDLESS
from stagewise.solvers.highs import INF, Model
from stagewise.values import Number, quotient, scaled

_MASS = 720_720 * 16  # a rounded probability is a multiple of its inverse


class Memory:
    """Node k is at `position[k]`, and its i-th step leads to node `following[k][i]`. Node 0 is the start."""

    def __init__(self, positions: Positions, position: list[int], following: list[list[int]]) -> None:
        self.positions, self.position, self.following = positions, position, following
        self.program = program = Program(positions, subsidised=True)
        nodes = [program.nodes[program.add_node(j)] for j in position]
        self.plans = [
            [
                program.add_plan(node, step, nodes[k], positions.pretended_gain)
                for step, k in zip(positions.steps[node.position], targets, strict=True)
            ]
            for node, targets in zip(nodes, following, strict=True)
        ]

    @classmethod
    def of_positions(cls, positions: Positions) -> "Memory":
        following = [[step.following for step in steps] for steps in positions.steps]
        return cls(positions, list(range(len(following))), following)

    def played(self) -> Iterator[tuple[int, int, float]]:
        """Yield the node, step and frequency of all that the adversary plays against this memory."""
        for k, plans in enumerate(self.plans):
            for i, plan in enumerate(plans):
                if (weight := float(self.program.duals[plan.row])) > NOISE:
                    yield k, i, weight

    def refined(self) -> "Memory | None":
        """Return a memory that is at least as good, or None if there is nothing to tell apart."""
        ways = defaultdict(list)
        for k, i, weight in self.played():
            ways[self.following[k][i]].append((weight, k, i))
        following, copied = [list(targets) for targets in self.following], []
        for target, arrivals in ways.items():
            # A way that is played alone still shares its node with ways that are not, but those cost nothing yet.
            for _, k, i in sorted(arrivals, key=lambda way: (way[1] != target, way[0]))[:-1]:
                following[k][i] = len(following) + len(copied)
                copied.append(target)
        if not copied:
            return None
        position = self.position + [self.position[k] for k in copied]
        return Memory(self.positions, position, following + [list(self.following[k]) for k in copied])

    def exact(self, tick: Callable[[], object]) -> Half | None:
        """Price the program's vertex in fractions."""
        values = self.program.exact(False, tick)
        if values is None or min(values) < 0 or not values[RATE]:
            return None
        whole, mass = scaled(values)
        return self._priced(whole, mass, [values[RATE] ** -self.program.sign])

    def rounded(self) -> Half | None:
        """Round the distributions, and find the best plans between them, which are whole numbers too."""
        program, values = self.program, np.zeros(self.program.variables)
        for node in program.nodes:
            # Rounding twice keeps distributions equal that differ by noise: a step that is free must stay free.
            ends = np.round(np.cumsum(np.maximum(program.values[node.shares], 0)) * _MASS, 1)
            values[node.shares] = np.diff(np.round(ends[:-1] + 0.03), prepend=0, append=_MASS)
        costs, free = np.zeros(len(values)), np.zeros(len(values), bool)
        for plan in (plan for plans in self.plans for plan in plans):
            moves = slice(plan.first, plan.first + len(plan.gain))
            costs[moves], free[moves] = -plan.gain / self.positions.largest, True
        model = Model()
        model.add_variables(costs, values, np.where(free, INF, values))
        model.add_rows((v, [x // program.unit for x in c], 0, 0) for v, c, _, high in program.rows if high == 0)
        if (found := model.attempt(INF).values) is None or found.min() < -0.5:
            return None
        claims = [Fraction(math.ceil(program.ratio * 10**digits + 0.1), 10**digits) for digits in range(6, 1, -1)]
        plain = Fraction(program.ratio).limit_denominator(100)
        return self._priced(np.round(found).astype(np.int64).tolist(), _MASS, sorted({plain, *claims}))

    def _priced(self, values: Sequence[int], mass: int, claims: list[Fraction]) -> Half | None:
        """Return the proof of the first claim that these distributions and plans bear out."""
        steps = [step for j in self.position for step in self.positions.steps[j]]
        plans = [plan for plans in self.plans for plan in plans]
        gains = [sum(values[v] * x for v, x in enumerate(plan.gain.tolist(), plan.first)) for plan in plans]
        gain, best = np.array(gains, object), np.array([step.optimum_gain * mass for step in steps], object)
        following = np.concatenate(self.following)
        starts = np.cumsum([0] + [len(targets) for targets in self.following[:-1]])
        for claim in claims:
            a, b = claim.as_integer_ratio()[:: -self.program.sign]
            excess, potentials = a * best - b * gain, np.zeros(len(starts), object)
            for _ in range(len(starts) + 1):  # the longest path, unless a cycle has an excess
                raised = np.maximum(np.maximum.reduceat(excess + potentials[following], starts), 0)
                if (raised == potentials).all():
                    ratio: Number = quotient(*claim.as_integer_ratio())
                    return Half(ratio, self._written(values, mass, potentials.tolist()))
                potentials = raised
        return None

    def _written(self, values: Sequence[int], mass: int, potentials: list[int]) -> dict[str, Any]:
        positions, nodes = self.positions, []
        for k, node in enumerate(self.program.nodes):
            here, plans = positions.all[node.position], []
            for plan, target in zip(self.plans[k], self.following[k], strict=True):
                there = positions.all[self.position[target]].states
                moves = enumerate(zip(plan.source.tolist(), plan.target.tolist(), strict=True), plan.first)
                flow = [[here.states[s], there[t], values[v]] for v, (s, t) in moves if values[v]]
                plans.append({"next": target, "flow": flow})
            shares = dict(zip(here.states, node.shares, strict=True))
            nodes.append(
                {
                    "work": listed(here.work),
                    "distribution": [values[shares[s]] if s in shares else 0 for s in range(len(here.work))],
                    "potential": potentials[k],
                    "plans": plans,
                    "answers": positions.answered_as[node.position].tolist(),
                }
            )
        return {"lead": [listed(row) for row in positions.lead.tolist()], "mass": mass, "nodes": nodes}


def listed(numbers: Sequence[int]) -> list[int | None]:
    return [None if number in (NONE, ENDLESS) else number for number in numbers]
