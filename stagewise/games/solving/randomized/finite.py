"""The best ratio of a randomized policy against an oblivious adversary, over a finite horizon.

A policy is a flow: for each prefix of the input, the probability of each step between two states. One linear program
finds the best flow, and its dual is the hardest distribution of inputs. HiGHS works in floating point, so both are
turned into fractions and priced exactly: the policy proves an upper bound, and the distribution a lower one.
"""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import NamedTuple, SupportsIndex

import numpy as np

from stagewise.engine.optimum import ratio as ratio_of
from stagewise.errors import InputError, InternalError
from stagewise.games.game import Game, Progress, timed
from stagewise.games.payoff_table import NONE, TooLarge, tabulate
from stagewise.games.solving.randomized.result import Half, Inputs, Proofs, Randomized
from stagewise.solvers.exact_simplex import Row, exact_vertex
from stagewise.solvers.highs import INF, Model
from stagewise.values import Number, Real, magnitude, quotient, scaled

INPUTS = 50_000  # prefixes of all lengths
VARIABLES = 200_000
HORIZON = 500

_SPREAD = 10**6  # between the gains of a game, up to which one unit serves for all rows


class _Node(NamedTuple):
    """A prefix of the input, and the choice that the policy makes once it has seen that much."""

    inputs: Inputs
    parent: int
    steps: list[tuple[int, int, int, int]]  # variable, state, next state, gain
    best: int | None  # the optimum's gain, if the input may end here
    last: dict[int, int]  # if it does, the gain of the last move from each state


def solve(game: Game, horizon: SupportsIndex, time_limit: float, progress: Progress) -> Randomized:
    horizon = game.checked_horizon(horizon, HORIZON, lookahead=1)
    if (count := sum(len(game.menu) ** t for t in range(1, horizon + 1))) > INPUTS:
        shown = f"{count:,}" if count < 10**15 else f"about 1e{int(math.log10(count))}"
        raise TooLarge(f"the randomized game has {shown} prefixes of inputs; the limit is {INPUTS:,}")
    deadline, in_time = time.monotonic() + time_limit, timed(progress, max(time_limit, 1))
    tree = _Tree(game, horizon, in_time)
    rows: list[Row] = []
    for row in tree.rows():
        in_time(f"writing the linear program: {len(rows):,} rows")
        rows.append(row)
    model = Model(game.problem.sense)
    model.add_variables([1] + [0] * (tree.variables - 1), upper=INF)
    units = [tree.unit(row) for row in rows]  # HiGHS gets gains near 1, and the exact solver the integers
    model.add_rows((v, [x / unit for x in c], low, high) for (v, c, low, high), unit in zip(rows, units, strict=True))
    progress(f"solving a linear program with {tree.variables:,} variables and {len(rows):,} rows")
    solved = None
    with suppress(InternalError):  # HiGHS may fail on gains of very different sizes, and nothing rests on its answer
        solved = model.solve(deadline - time.monotonic())
    if solved is not None and solved.status == "stopped":
        raise InputError(f"the linear program was not solved in {time_limit:g} s; raise the time limit")
    if solved is None or solved.status == "infeasible":  # if it is, an input whose optimum is 0 has a cost
        free = {k: Fraction(1) for k in tree.ends if tree.nodes[k].best == 0}
        if free and (found := tree.priced(free, None)).exact:
            return found
    vertex = None
    with suppress(InputError):  # the time limit has passed, so the rounded solution must do
        vertex = exact_vertex(model, rows, lambda: in_time("finishing the solution in fractions"))
    if vertex is not None:
        primal, dual = vertex
    elif solved is not None and solved.values is not None and solved.duals is not None:
        primal = _rounded(solved.values)
        dual = [y / unit for y, unit in zip(_rounded(solved.duals), units, strict=True)]
    else:
        raise InputError("the payoffs differ too much in size for this linear program; use rounder numbers")
    weights = {k: abs(y) for k, y in zip(tree.ends, dual[-len(tree.ends) :], strict=True) if y}
    return tree.priced(weights or {tree.ends[0]: Fraction(1)}, primal)


def _adversary(ratio: Real, distribution: Mapping[Inputs, Number]) -> Half:
    weighted = zip(distribution, scaled(distribution.values())[0], strict=True)
    return Half(ratio, {"inputs": [{"entries": list(entries), "weight": weight} for entries, weight in weighted]})


def _rounded(values: Sequence[float] | np.ndarray) -> list[Fraction]:
    return [Fraction(round(float(value) * 2**40), 2**40) for value in values]


class _Tree:
    """All prefixes, parents first. Variable 0 is the ratio, or for profits its inverse."""

    def __init__(self, game: Game, horizon: int, progress: Progress) -> None:
        table = tabulate(game, horizon, progress)
        self.game, self.table, self.horizon = game, table, horizon
        self.sense, self.largest = game.problem.sense, table.largest
        # The states that each state can lead to at each entry, with the gains.
        moves: list[list[dict[int, int]]] = []
        for matrix in table.gain:
            progress(f"reading the moves: {len(moves):,} of {len(table.gain):,} stages")
            moves.append([{t: x for t, x in enumerate(row) if x != NONE} for row in matrix.tolist()])
        self.smallest = int(np.abs(table.gain[table.gain != 0]).min(initial=-NONE))
        self.variables = 2
        self.nodes = [_Node((), -1, [(1, 0, 0, 0)], None, {})]
        works = [{0: 0}]
        for k, node in enumerate(self.nodes):
            states = sorted({target for _, _, target, _ in node.steps})
            for m in range(len(moves)) if len(node.inputs) < horizon else ():
                progress(f"listing prefixes of inputs: {len(self.nodes):,}")
                inputs, work = (*node.inputs, m), defaultdict[int, int](lambda: NONE)
                for s, total in works[k].items():
                    for t, gain in moves[m][s].items():
                        work[t] = max(work[t], total + gain)
                # Nothing follows the last move, so it needs no variable: it is the best one.
                greedy = len(inputs) == horizon and not game.lookahead
                played = None if len(inputs) <= game.lookahead else inputs[-1 - game.lookahead]
                steps: list[tuple[int, int, int, int]] = []
                for s in () if greedy else states:
                    for t, gain in ({s: 0} if played is None else moves[played][s]).items():
                        steps.append((self.variables + len(steps), s, t, gain))
                self.variables += len(steps)
                if self.variables > VARIABLES:
                    raise TooLarge(f"the randomized game needs more variables than the limit of {VARIABLES:,}")
                ends = len(inputs) == horizon or game.may_stop
                final = states if greedy else {t for _, _, t, _ in steps} if ends and game.lookahead else ()
                last = {s: max(moves[m][s].values()) for s in final}
                self.nodes.append(_Node(inputs, k, steps, max(work.values()) if ends else None, last))
                works.append(work)
        self.ends = [k for k, node in enumerate(self.nodes) if node.best is not None]

    def rows(self) -> Iterator[Row]:
        """Yield the conservation of flow, and then for each input: its expected gain is enough."""
        yield [1], [1], 1, 1
        for node in self.nodes[1:]:
            for s in dict.fromkeys(s for _, s, _, _ in node.steps):
                leaving = [v for v, source, _, _ in node.steps if source == s]
                entering = [v for v, _, target, _ in self.nodes[node.parent].steps if target == s]
                yield leaving + entering, [1] * len(leaving) + [-1] * len(entering), 0, 0
        if not any(self.nodes[k].best for k in self.ends):
            yield [0], [1], 1, 1
        for k in self.ends:
            node = self.nodes[k]
            terms, last = {0: -(node.best or 0)}, node.last
            while node.inputs or last:
                terms |= {v: gain + last.get(t, 0) for v, _, t, gain in node.steps}
                node, last = self.nodes[max(node.parent, 0)], {} if node.steps else last
            yield [v for v, x in terms.items() if x], [x for x in terms.values() if x], 0, INF

    def unit(self, row: Row) -> int:
        """Return what to divide a row by. Beside a huge gain, an input of small ones is measured by its own optimum."""
        variables, coefficients, low, high = row
        if low == high or not variables:
            return 1
        if self.largest <= _SPREAD * self.smallest:
            return max(1, self.largest)
        return abs(coefficients[0]) if variables[0] == 0 else min(map(abs, coefficients))

    def priced(self, weights: Mapping[int, Fraction], flow: Sequence[Fraction] | None) -> Randomized:
        total = sum(weights.values())
        best = sum(weight * (self.nodes[k].best or 0) for k, weight in weights.items())
        lower: Real = max(1, ratio_of(self.sense, magnitude(self._best_response(weights)), magnitude(best)))
        upper = math.inf if flow is None else self._worst_ratio(flow)
        if lower > upper:
            raise InternalError(f"the randomized ratio was bounded by the empty interval {lower}..{upper}")
        distribution = {self.nodes[k].inputs: quotient(w, total) for k, w in weights.items()}
        halves = partial(_adversary, lower, distribution), partial(self._policy, upper, flow)
        return Randomized(lower, upper, distribution, {}, Proofs(self.game, self.table, self.horizon, *halves))

    def _policy(self, ratio: Real, flow: Sequence[Fraction] | None) -> Half:
        """Write the flow as a node for each prefix that goes on, with a plan for each entry."""
        if flow is None or ratio == math.inf:
            return Half(ratio, {})
        plans: list[list[dict[str, object]]] = [[] for node in self.nodes if len(node.inputs) < self.horizon]
        for k, node in enumerate(self.nodes[1:], 1):
            steps = [(s, t, flow[v]) for v, s, t, _ in node.steps if flow[v] > 0]
            weights = scaled(share for _, _, share in steps)[0]
            moves = [[s, t, weight] for (s, t, _), weight in zip(steps, weights, strict=True)]
            plans[node.parent].append({"next": k if k < len(plans) else None, "flow": moves})
        answers = list(range(len(self.game.menu)))
        return Half(ratio, {"nodes": [{"plans": row, "answers": list(answers)} for row in plans]})

    def _best_response(self, weights: Mapping[int, Fraction]) -> Number:
        """Return the most that a deterministic policy gains on weighted inputs, by backward induction."""
        mass: dict[int, Number] = defaultdict(int, weights)
        later: dict[int, dict[int, Number]] = defaultdict(lambda: defaultdict(int))
        for k in range(len(self.nodes) - 1, 0, -1):
            node = self.nodes[k]
            if not mass[k]:
                continue
            for s, gain in node.last.items():
                later[k][s] += weights.get(k, 0) * gain
            options = defaultdict(list)
            for _, s, t, gain in node.steps:
                options[s].append(mass[k] * gain + later[k][t])
            for s, value in ({s: max(values) for s, values in options.items()} or later[k]).items():
                later[node.parent][s] += value
            mass[node.parent] += mass[k]
        return later[0][0]

    def _worst_ratio(self, flow: Sequence[Fraction]) -> Real:
        """Return the worst ratio of the policy that leaves each state in proportion to the flow."""
        reached: list[tuple[dict[int, Number], Number]] = [({0: 1}, 0)]
        worst: Real = 1
        for node in self.nodes[1:]:
            before, value = reached[node.parent]
            after: dict[int, Number] = defaultdict(int) if node.steps else before
            for s, probability in before.items() if node.steps else ():
                steps = [(flow[v], t, gain) for v, source, t, gain in node.steps if source == s]
                shares = [step for step in steps if step[0] > 0] or [(Fraction(1), *max(steps, key=lambda x: x[2])[1:])]
                unit = quotient(probability, sum(share for share, _, _ in shares))
                for share, t, gain in shares:
                    after[t] += unit * share
                    value += unit * share * gain
            reached.append((after, value))
            if node.best is not None:
                value += sum(probability * node.last.get(s, 0) for s, probability in after.items())
                worst = max(worst, ratio_of(self.sense, magnitude(value), magnitude(node.best)))
        return worst
