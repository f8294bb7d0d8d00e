"""Finish a linear program in fractions, from the basis that HiGHS ended on.

That basis is usually optimal. Where the coefficients differ by more than HiGHS's tolerances it may be neither optimal
nor feasible, and the simplex method goes on from it exactly.
"""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction

import highspy

from stagewise.solvers.highs import Model
from stagewise.solvers.linear import Terms
from stagewise.values import Number

Row = tuple[Sequence[int], Sequence[int], int, float]  # variables, coefficients, lower, upper
_ExactRow = tuple[Sequence[int], Sequence[Number], Number, Number | float]

_OPERATIONS = 1_500_000  # in one system of equations
_PIVOTS = 5_000
_PATIENCE = 50  # pivots without a gain, before Bland's rule, which cannot cycle

Vector = dict[int, Fraction]
Equation = tuple[Vector, Fraction]


class _GivenUp(Exception):
    """A system of equations is singular, or too dense."""


def exact_vertex(
    model: Model, rows: Sequence[Row], tick: Callable[[], object]
) -> tuple[list[Fraction], list[Fraction]] | None:
    """Return optimal primal and dual values, or None if there are none or that would take long.

    The objective is variable 0. Every variable is at least 0, and every row is an equation or has no upper end.
    """
    basis, basic = model.highs.getBasis(), highspy.HighsBasisStatus.kBasic
    statuses = [*basis.col_status, *basis.row_status] if basis.valid else []
    simplex = _Simplex(rows, model.highs.getNumCol(), {0: 1 if model.sense == "max" else -1}, tick)
    try:
        return simplex.solve({k for k, status in enumerate(statuses) if status == basic} or set(simplex.slacks))
    except _GivenUp:
        return None


def bounded_vertex(
    model: Model,
    costs: Terms,
    uppers: Sequence[Number | None],
    rows: Sequence[tuple[Terms, Number, bool]],
    tick: Callable[[], object],
) -> tuple[list[Fraction], list[Fraction]] | None:
    """Like `exact_vertex`, to minimise `costs` over variables with upper ends. A row is (terms, side, is equation)."""
    ends = {v: high for v, high in enumerate(uppers) if high is not None}
    every: list[_ExactRow] = [
        (list(row), list(row.values()), side, side if equal else math.inf) for row, side, equal in rows
    ]
    every += [([v], [-1], -high, math.inf) for v, high in ends.items()]
    simplex = _Simplex(every, len(uppers), {v: -x for v, x in costs.items()}, tick)
    given, status = model.highs.getBasis(), highspy.HighsBasisStatus
    basis = set(simplex.slacks)
    if given.valid:
        statuses = [*given.col_status, *given.row_status]
        basis = {k for k, entry in enumerate(statuses) if entry == status.kBasic}
        basis |= {v if statuses[v] == status.kUpper else k for k, v in enumerate(ends, len(statuses))}
    try:
        found = simplex.solve(basis)
    except _GivenUp:
        return None
    return found and (found[0], [-rate for rate in found[1][: len(rows)]])


def basic_solution(
    model: Model, rows: Sequence[Row], costs: Terms | None, tick: Callable[[], object]
) -> list[Fraction] | None:
    """Return the values of HiGHS's basis as it is, or with `costs` its dual values. They may break a bound."""
    given, variables = model.highs.getBasis(), model.highs.getNumCol()
    statuses = [*given.col_status, *given.row_status]
    basis = {k for k, status in enumerate(statuses) if status == highspy.HighsBasisStatus.kBasic}
    simplex = _Simplex(rows[: model.highs.getNumRow()], variables, {}, tick)
    if not given.valid:
        return None
    try:
        found = simplex.values(basis, simplex.low) if costs is None else simplex.rates(basis, costs)
    except _GivenUp:
        return None
    return [found.get(k, Fraction(0)) for k in (range(variables) if costs is None else simplex.slacks)]


def solved_equations(equations: list[Equation], tick: Callable[[], object]) -> Vector | None:
    """Solve a square system, or return None if it is singular or that would take long."""
    try:
        return _solved(equations, tick)
    except _GivenUp:
        return None


class _Simplex:
    """The unknowns are the variables, and after them each row's excess over its lower end."""

    def __init__(self, rows: Sequence[_ExactRow], variables: int, gains: Terms, tick: Callable[[], object]) -> None:
        self.variables, self.gains, self.tick = variables, gains, tick
        self.slacks = range(variables, variables + len(rows))
        self.rows = {k: dict(zip(row[0], row[1], strict=True)) for k, row in zip(self.slacks, rows, strict=True)}
        self.low = {k: Fraction(row[2]) for k, row in zip(self.slacks, rows, strict=True) if row[2]}
        self.fixed = {k for k, row in zip(self.slacks, rows, strict=True) if row[3] != math.inf}

    def solve(self, basis: set[int]) -> tuple[list[Fraction], list[Fraction]] | None:
        stalled = 0
        for _ in range(_PIVOTS):
            values = self.values(basis, self.low)
            # While a bound is broken, the objective is to break the bounds less.
            broken = {k: -1 if x > 0 else 1 for k, x in values.items() if x < 0 or (x > 0 and k in self.fixed)}
            rates = self.rates(basis, broken or self.gains)
            gaining = [k for k, rate in rates.items() if rate > 0 and k not in basis and k not in self.fixed]
            if not gaining:
                primal = [values.get(v, Fraction(0)) for v in range(self.variables)]
                return None if broken else (primal, [rates[k] for k in self.slacks])
            entering = min(gaining) if stalled > _PATIENCE else max(gaining, key=rates.__getitem__)
            column = {k: Fraction(-row[entering]) for k, row in self.rows.items() if entering in row}
            change = self.values(basis, {entering: Fraction(1)} if entering in self.rows else column)
            step, leaving = min(self._blocks(values, change), default=(0, None))
            if leaving is None:
                return None
            basis ^= {entering, leaving}
            stalled = 0 if step else stalled + 1
        return None

    def _blocks(self, values: Vector, change: Vector) -> Iterator[tuple[Fraction, int]]:
        """Yield how far a step can go until each unknown of the basis meets a bound."""
        for k, x in values.items():
            if (d := change[k]) and (x * d < 0 or (x == 0 and (d < 0 or k in self.fixed))):
                yield -x / d, k

    def values(self, basis: set[int], sides: Mapping[int, Fraction]) -> Vector:
        """Return the unknowns of the basis, if the rows have these lower ends."""
        zero = Fraction(0)
        equations = [
            ({v: Fraction(x) for v, x in row.items() if v in basis}, sides.get(k, zero))
            for k, row in self.rows.items()
            if k not in basis
        ]
        found = _solved(equations, self.tick)
        values = {v: found[v] for v in basis if v < self.variables}
        for k in basis - values.keys():
            values[k] = sum(x * found[v] for v, x in self.rows[k].items() if found.get(v)) - sides.get(k, zero)
        return values

    def rates(self, basis: set[int], gains: Mapping[int, Number]) -> Vector:
        """Return what a unit of each unknown outside the basis would gain."""
        rates: Vector = defaultdict(Fraction)
        for k, gain in gains.items():
            for v, x in self.rows.get(k, {k: 1}).items():
                rates[v] += gain * x
        columns: dict[int, Vector] = {v: {} for v in sorted(basis) if v < self.variables}
        for k, row in self.rows.items():
            for v in () if k in basis else row.keys() & columns.keys():
                columns[v][k] = Fraction(row[v])
        for k, price in _solved([(terms, rates[v]) for v, terms in columns.items()], self.tick).items():
            rates[k] = price
            for v, x in self.rows[k].items() if price else ():
                rates[v] -= price * x
        return rates


def _solved(equations: list[Equation], tick: Callable[[], object]) -> Vector:
    """Eliminate, always with the shortest equation left, so that a sparse system stays sparse."""
    uses: dict[int, set[int]] = defaultdict(set)
    for e, (terms, _) in enumerate(equations):
        for v in terms:
            uses[v].add(e)
    queue = sorted((len(terms), e) for e, (terms, _) in enumerate(equations))
    pivots: dict[int, int] = {}
    operations = 0
    while queue:
        size, e = heapq.heappop(queue)
        terms, constant = equations[e]
        if e in pivots or size != len(terms):
            continue
        if not terms or operations > _OPERATIONS:
            raise _GivenUp
        tick()
        for v in terms:
            uses[v].discard(e)
        pivots[e] = pivot = min(terms, key=lambda v: len(uses[v]))
        for other in list(uses[pivot]):
            others, value = equations[other]
            factor = others[pivot] / terms[pivot]
            for v, x in terms.items():
                others[v] = others.get(v, 0) - factor * x
                uses[v].add(other)
                if not others[v]:
                    del others[v]
                    uses[v].discard(other)
            operations += size * (1 + factor.denominator.bit_length() // 256)
            equations[other] = others, value - factor * constant
            heapq.heappush(queue, (len(others), other))
    solution: dict[int, Fraction] = defaultdict(Fraction)
    for e, pivot in reversed(pivots.items()):
        terms, constant = equations[e]
        solution[pivot] = (constant - sum(x * solution[v] for v, x in terms.items() if v != pivot)) / terms[pivot]
    return solution
