"""The ratio at each end of an adversary's automaton, from playing all replies by the problem's rules."""

from collections.abc import Hashable, Sequence
from functools import cache

from stagewise.engine.optimum import ratio
from stagewise.engine.protocols import State
from stagewise.games.automata.records import Mark
from stagewise.games.game import Game, Progress
from stagewise.values import Number, Real

STEPS = 1_000_000  # of the policy and of the optimum together

Branches = tuple[int, dict[Hashable, int | None]]  # a node's entry, and the next node for each reply; None at an end
_Work = frozenset[tuple[State, Number]]  # the best value of a solution that ends in each state


def ratios(
    game: Game, nodes: Sequence[Branches], progress: Progress
) -> dict[tuple[int, Hashable], tuple[Real, Real]] | None:
    """Return the least and greatest ratio for each node and reply that ends a play. None if the plays are too many."""
    problem, steps = game.problem, 0
    best = max if problem.sense == "max" else min

    @cache
    def outcomes(state: State, m: int | None) -> list[tuple[Hashable, Number, State]]:
        if m is None:
            return [(Mark.WAIT, 0, state)]
        return [problem.step(state, game.menu[m], move) for move in game.moves(state, game.menu[m])]

    @cache
    def advanced(work: _Work, m: int) -> _Work:
        nonlocal steps
        reach: dict[State, Number] = {}
        for state, before in work:
            steps += len(outcomes(state, m))
            for _, payoff, after in outcomes(state, m):
                reach[after] = best(before + payoff, reach.get(after, before + payoff))
        return frozenset(reach.items())

    optimum = cache(lambda work: game.known_optimum or best(value for _, value in work))
    found: dict[tuple[int, Hashable], tuple[Real, Real]] = {}
    start: _Work = frozenset() if game.known_optimum else frozenset({(problem.start(), 0)})
    plays: list[tuple[int, State, int | None, Number, _Work]] = [(0, problem.start(), None, 0, start)]
    seen = set(plays)
    for node, state, pending, value, work in plays:
        progress(f"finding the ratios at the ends: {len(plays):,} plays")
        m, following = nodes[node]
        work, ahead = advanced(work, m), m if game.lookahead else None
        for move, payoff, after in outcomes(state, pending if game.lookahead else m):
            if (steps := steps + 1) > STEPS:
                return None
            if (to := following[move]) is None:
                total = value + payoff + best(last for _, last, _ in outcomes(after, ahead))
                reached = ratio(problem.sense, total, optimum(work))
                low, high = found.get((node, move), (reached, reached))
                found[node, move] = min(low, reached), max(high, reached)
            elif (play := (to, after, ahead, value + payoff, work)) not in seen:
                seen.add(play)
                plays.append(play)
    return found
