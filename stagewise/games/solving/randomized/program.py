"""The linear program that both ends of the long-run ratio come from.

The policy has a distribution over states and a potential at each node, and the adversary has a row for each step:

    potential ≥ rate · the optimum's gain − the policy's expected gain + the next potential.

The rate is the ratio for costs, and its inverse for profits. The dual value of a row says how often the step is played.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from stagewise.games.payoff_table import NONE
from stagewise.games.solving.randomized.positions import Positions, Step
from stagewise.solvers.arrays import Floats, Ints
from stagewise.solvers.exact_simplex import basic_solution
from stagewise.solvers.highs import INF, Model
from stagewise.solvers.linear import Terms

RATE, SUBSIDY = 0, 1  # variables; a subsidy for every step keeps the program feasible where no ratio is enough
NOISE = 1e-9

_SUBSIDY_PRICE = 1e5
_FINE = 720_720  # parts of a gain, so that a fraction with a small denominator is whole


class Node(NamedTuple):
    position: int
    potential: int  # a variable
    shares: list[int]  # the variables of its distribution, one for each state of the position


class Plan(NamedTuple):
    """How the distribution of one node is carried to that of the next: a variable for each move."""

    row: int
    first: int  # variable
    source: Ints  # as an index into the states of the position
    target: Ints
    gain: Ints


class Program:
    """Coefficients are integers, which HiGHS gets divided by `unit`, so that the largest gain is 1."""

    def __init__(self, positions: Positions, least_ratio: Fraction = Fraction(1)) -> None:
        self.positions, self.sign = positions, positions.table.sign
        self.fine = _FINE if positions.largest < 2**24 else 1
        self.unit = self.fine * positions.largest
        self.model = Model(primal_feasibility_tolerance=NOISE, dual_feasibility_tolerance=NOISE)
        self.costs: Terms = {RATE: -self.sign, SUBSIDY: int(_SUBSIDY_PRICE)}
        self.model.add_variables(list(self.costs.values()), upper=INF)
        self.variables = 2
        self.effort = 0  # how hard all solves were; unlike their time, that is the same in every run
        self.rows: list[tuple[list[int], list[int], int, float]] = []
        self.nodes: list[Node] = []
        self.values: Floats = np.zeros(0)
        self.duals: Floats = np.zeros(0)
        top, bottom = (least_ratio**-self.sign).as_integer_ratio()
        self.add_row([RATE], [-self.sign * bottom * self.unit], -self.sign * top * self.unit)

    def add_variables(self, count: int) -> int:
        self.variables += count
        return self.variables - count

    def add_row(self, variables: list[int], coefficients: list[int], side: int = 0, equal: bool = False) -> int:
        terms = dict.fromkeys(variables, 0)
        for v, x in zip(variables, coefficients, strict=True):
            terms[v] += x
        kept = [v for v, x in terms.items() if x]
        self.rows.append((kept, [terms[v] for v in kept], side, side if equal else INF))
        return len(self.rows) - 1

    def add_node(self, position: int) -> int:
        first = self.add_variables(1 + len(self.positions.all[position].states))
        self.nodes.append(node := Node(position, first, list(range(first + 1, self.variables))))
        self.add_row(node.shares, [self.unit] * len(node.shares), self.unit, equal=True)
        return len(self.nodes) - 1

    def add_step(self, node: Node, step: Step, variables: list[int], gains: list[int], later: int) -> int:
        """Add the row of a step in which the policy gains `gains`, in fine parts, for each unit of `variables`."""
        terms = [self.unit, self.unit, -self.unit, -step.optimum_gain * self.fine]
        return self.add_row([node.potential, SUBSIDY, later, RATE, *variables], terms + gains)

    def add_plan(self, node: Node, step: Step, following: Node, gain: Ints) -> Plan:
        here, there = (self.positions.all[end.position].states for end in (node, following))
        matrix = gain[step.played].take(here, axis=0).take(there, axis=1)
        source, target = np.nonzero(matrix != NONE)
        first, gains = self.add_variables(len(source)), matrix[source, target]
        # Both distributions sum to 1, so one equation follows from the others.
        for shares, ends in ((node.shares, source), (following.shares[:-1], target)):
            moves: list[list[int]] = [[] for _ in there + here]
            for v, k in enumerate(ends.tolist(), first):
                moves[k].append(v)
            for share, through in zip(shares, moves, strict=False):
                self.add_row([share, *through], [-self.unit] + [self.unit] * len(through), equal=True)
        variables = list(range(first, self.variables))
        row = self.add_step(node, step, variables, (gains * self.fine).tolist(), following.potential)
        return Plan(row, first, source, target, gains)

    def solve(self, seconds: float) -> bool:
        """Tell whether an optimum was found. If so it is in `values` and `duals`."""
        highs, unit = self.model.highs, self.unit
        self.model.add_variables(np.zeros(self.variables - highs.getNumCol()), upper=INF)
        new = self.rows[highs.getNumRow() :]
        self.model.add_rows((v, [x / unit for x in c], low / unit, high / unit) for v, c, low, high in new)
        solution = self.model.attempt(seconds)
        self.effort += len(self.rows) * (100 + max(highs.getInfo().simplex_iteration_count, 0))
        if solution.values is None or solution.duals is None:
            return False
        self.values, self.duals = solution.values, solution.duals
        return True

    def dual(self, row: int) -> float:
        return float(self.duals[row]) if row < len(self.duals) else 0.0

    def slack(self) -> Floats:
        """Return the left side of each row."""
        return np.array(self.model.highs.getSolution().row_value)

    @property
    def ratio(self) -> float:
        rate = float(self.values[RATE])
        return math.inf if self.values[SUBSIDY] > NOISE or rate < NOISE else rate**-self.sign

    def exact(self, dual: bool, tick: Callable[[], object]) -> list[Fraction] | None:
        """Return `values`, or a multiple of `duals`, in fractions."""
        return basic_solution(self.model, self.rows, self.costs if dual else None, tick)
