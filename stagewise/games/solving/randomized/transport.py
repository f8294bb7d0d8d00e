"""The best way to carry one distribution over states to another, for many pairs at once.

Each is a small transportation problem, solved in integers by longest augmenting paths.
"""

from typing import NamedTuple

import numpy as np

from stagewise.games.payoff_table import NONE
from stagewise.solvers.arrays import Ints
from stagewise.solvers.compiled import kernel


class Carried(NamedTuple):
    """For each pair: the flow, and prices with which no flow between any p and q gains over leaving·p + arriving·q.

    If some mass is `stuck`, the prices are 0 or ±1 instead, and leaving·p + arriving·q ≥ 0 wherever there is a flow.
    """

    flow: Ints  # [pair, s, t]
    leaving: Ints  # [pair, s]
    arriving: Ints  # [pair, t]
    stuck: Ints  # [pair]


def carry(gain: Ints, played: Ints, sources: Ints, targets: Ints, tolerance: int = 0) -> Carried:
    """Carry each row of `sources` to that of `targets` at `gain[played]`. Masses may be Python's long integers."""
    pairs, states = sources.shape
    prices = np.zeros((2, pairs, states), np.int64)
    found = Carried(np.zeros((pairs, states, states), sources.dtype), prices[0], prices[1], sources.sum(axis=1))
    solver = getattr(_carry, "py_func", _carry) if sources.dtype == object else _carry
    solver(gain, played, sources.copy(), targets.copy(), tolerance, found)
    return found


@kernel
def _carry(gain: Ints, played: Ints, sources: Ints, targets: Ints, tolerance: int, found: Carried) -> None:
    flows, leavings, arrivings, stuck = found
    n = sources.shape[1]
    source_of, target_of = np.empty(n, np.int64), np.empty(n, np.int64)  # where the longest path came from
    for e in range(len(played)):
        matrix, supply, demand, flow = gain[played[e]], sources[e], targets[e], flows[e]
        at_source, at_target = leavings[e], arrivings[e]
        pricing = False  # the last search starts from every state that has sent mass
        while True:
            for s in range(n):
                starts = flow[s].sum() > 0 if pricing else supply[s] > 0
                at_source[s], at_target[s], target_of[s] = 0 if starts else NONE, NONE, -1
            longer = True
            while longer:
                longer = False
                for s in range(n):
                    for t in range(n):
                        if matrix[s, t] != NONE and at_source[s] != NONE and at_source[s] + matrix[s, t] > at_target[t]:
                            at_target[t], source_of[t] = at_source[s] + matrix[s, t], s
                for s in range(n):
                    for t in range(n):
                        if flow[s, t] > 0 and at_target[t] != NONE and at_target[t] - matrix[s, t] > at_source[s]:
                            at_source[s], target_of[s], longer = at_target[t] - matrix[s, t], t, True
            end = -1
            for t in range(n):
                if demand[t] > 0 and at_target[t] != NONE:
                    end = t
            if pricing or (end < 0 and stuck[e] > tolerance):
                break
            if end < 0:
                pricing, stuck[e] = True, 0
                continue
            amount, s = demand[end], source_of[end]
            while target_of[s] >= 0:
                amount, s = min(amount, flow[s, target_of[s]]), source_of[target_of[s]]
            amount, t = min(amount, supply[s]), end
            supply[s] -= amount
            demand[end] -= amount
            stuck[e] -= amount
            while t >= 0:
                s = source_of[t]
                flow[s, t] += amount
                t = target_of[s]
                if t >= 0:
                    flow[s, t] -= amount
        if not pricing:  # the states that were reached hold more mass than all that they can move to
            for s in range(n):
                at_source[s], at_target[s] = 0 if at_source[s] == NONE else -1, 0 if at_target[s] == NONE else 1
            continue
        for s in range(n):  # the least prices that cover every move, also of states without mass
            best = NONE if at_source[s] == NONE else -at_source[s]
            for t in range(n):
                if matrix[s, t] != NONE and flow[:, t].sum() > 0:
                    best = max(best, matrix[s, t] - at_target[t])
            at_source[s] = 0 if best == NONE else best
        for t in range(n):
            best = NONE
            for s in range(n):
                if matrix[s, t] != NONE:
                    best = max(best, matrix[s, t] - at_source[s])
            at_target[t] = 0 if best == NONE else best
