"""The best asymptotic ratio of any deterministic policy.

That is the least c ≥ 1 for which some policy keeps OPT − c·ALG (ALG − c·OPT for costs) below a constant on every input.
For one c, the adversary wins if it can make that excess grow for ever. This is a mean-payoff game, solved exactly by
strategy improvement with an option to stop (Björklund and Vorobyov). Where the adversary wins, the cycle of its
strategy that suits the policy best has a ratio above c, which is the next c to try.
"""

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from stagewise.engine.optimum import ratio as ratio_of
from stagewise.errors import InputError
from stagewise.games.game import Game, Progress, silent
from stagewise.games.payoff_table import TooLarge, tabulate
from stagewise.games.solving import kernels
from stagewise.games.solving.arenas import Arena, ArenaWithLookahead
from stagewise.games.solving.records import ENDLESS, STOP
from stagewise.games.solving.solution import Side, Solution
from stagewise.games.solving.work_functions import explore
from stagewise.solvers.arrays import Ints
from stagewise.values import Number, Real

_FLOORS = (2, 8, 32)  # how far behind the optimum a state is followed, in units of the largest payoff


def solve_long_run(game: Game, progress: Progress = silent) -> Solution:
    """Return the exact long-run ratio of a game, with both winning strategies.

    >>> from stagewise.problems.subset import SubsetProblem
    >>> menu = [{"sets": [[], [0], [1]], "profits": profits} for profits in ([2, 0], [0, 2])]
    >>> solve_long_run(Game(SubsetProblem(2, evolution="static"), menu)).ratio
    Fraction(3, 2)
    """
    if game.lookahead > 1:
        raise InputError(f"lookahead: games are solved with a lookahead of 0 or 1, not {game.lookahead}")
    if game.problem.horizon is not None:
        raise InputError(f"this problem has {game.problem.horizon} stages, so it has no long run")
    table = tabulate(game, progress=progress)
    arena, symmetric = ArenaWithLookahead if game.lookahead else Arena, not game.lookahead
    for multiple in _FLOORS:
        floor = -multiple * table.largest
        graph = explore(table, None, progress, floor, symmetric=symmetric)
        high, lower, upper = _solve(arena(graph), progress)
        low = high
        if graph.truncated and high > 1:
            low, lower, _ = _solve(arena(explore(table, None, progress, floor, True, symmetric)), progress)
        if low == high:
            return Solution(game, None, high, graph, lower, upper)
    raise TooLarge(
        f"the optimum's states drift apart without bound, so the game is not finite; its ratio is in {low}..{high}"
    )


def _solve(arena: Arena, progress: Progress) -> tuple[Real, Side | None, Side | None]:
    """Return the ratio, with the adversary's proof and the policy's."""
    low: Real = 1
    high: Real = math.inf
    lower = None
    safe = np.full(arena.size, STOP)  # a strategy whose cycles all beat `high`, and so any less
    bisect = False
    while low != math.inf:
        trial = between(low, high) if bisect else low
        choice = safe.copy()
        values = _improve(arena, trial, choice, lambda: progress(f"solving: the ratio is in {low}..{high}"))  # noqa: B023
        if values[0] == ENDLESS:
            low, potentials = _worst_cycle(arena, choice)
            lower = arena.lower(potentials, choice)
            bisect = not bisect and low < high
        elif trial == low:
            return low, lower, arena.upper(values, low)
        else:
            high, safe, bisect = trial, choice, False
    return low, lower, None


def between(low: Real, high: Real) -> Number:
    """Return a fraction with small terms near the middle."""
    if high == math.inf:
        return math.ceil(2 * low)
    width = Fraction(high) - Fraction(low)
    return (Fraction(low) + width / 2).limit_denominator(math.ceil(4 / width))


def _improve(arena: Arena, ratio: Real, choice: Ints, tick: Callable[[], object]) -> Ints:
    """Improve the adversary's `choice` until it wins from the start, or no longer can be improved.

    Return the excess over `ratio` that it forces from each position before it stops. Only strict gains are taken, so
    each cycle of the strategy has a positive excess: the policy can never stall on one that pays nothing.
    """
    excess, (a, b) = arena.graph.excess(ratio, len(choice)), arena.graph.weights(ratio)
    while True:
        following, optimum_gain, gain = arena.steps(choice, np.arange(len(choice)))
        score, values = a * optimum_gain - b * gain, np.where(choice == STOP, arena.at_stop(ratio), ENDLESS)
        parent = np.empty(len(choice), np.int64)
        while kernels.relax(following, score, values, parent):
            pass
        tick()
        if values[0] == ENDLESS or not arena.switch(excess, values, choice):
            return values


def _worst_cycle(arena: Arena, choice: Ints) -> tuple[Real, Ints]:
    """Return the least ratio of a cycle that the policy can reach against `choice`, and potentials that prove it."""
    graph, seen = arena.graph, np.zeros(len(choice), bool)
    frontier = np.zeros(1, np.int64)
    while len(frontier):
        seen[frontier] = True
        frontier = np.unique(arena.steps(choice, frontier)[0])
        frontier = frontier[(frontier >= 0) & ~seen[frontier]]
    positions = np.flatnonzero(seen)
    following, optimum_gain, gain = arena.steps(choice, positions)
    following = np.where(following >= 0, np.searchsorted(positions, following), -1)
    ratio: Real = math.inf
    while True:
        a, b = graph.weights(ratio, 2 * len(positions))
        score = a * optimum_gain - b * gain
        values, parent = np.zeros(len(positions), np.int64), np.full(len(positions), -1)
        starts: list[int] = []
        while not starts and kernels.relax(following, score, values, parent):
            starts = np.flatnonzero(kernels.on_cycles(following, parent)).tolist()
        if not starts:
            potentials = np.zeros(len(choice), np.int64)
            potentials[positions] = values
            return ratio, potentials
        for start in starts:
            cycle = [start]
            while (v := following[cycle[-1], parent[cycle[-1]]]) != start:
                cycle.append(v)
            value, best = (abs(int(column[cycle, parent[cycle]].sum())) for column in (gain, optimum_gain))
            ratio = min(ratio, ratio_of("max" if graph.table.sign > 0 else "min", value, best))
