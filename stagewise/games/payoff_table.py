"""A game's rules as an array of integers."""

from collections.abc import Iterator, Sequence

import numpy as np
from attrs import frozen

from stagewise.engine.protocols import Move, Problem, Stage, State
from stagewise.errors import InputError, RuleError, brief
from stagewise.games.game import Game, Progress, silent
from stagewise.problems.subset import SubsetProblem
from stagewise.solvers.arrays import Ints
from stagewise.values import Number, scaled

NONE = -(2**61)  # no such move, or no way to be in that state
STATES = 1024
CELLS = 40_000_000  # stages × states²
MOVES = 10_000_000  # stages × states × moves
MOVES_AT_ONCE = 100_000  # in one state at one stage
PAYOFF = 2**40  # in units of the common denominator
_ORDERED_PAIRS = 25_000_000


class TooLarge(InputError):
    """A game is past one of the stated limits."""


class TooManyStates(TooLarge):
    """A game is too large for a dense table, but perhaps not for the search."""


class UnfitRules(InputError):
    """No ratio that is computed from these rules would be true."""


def require_payoff(payoff: Number) -> None:
    if payoff < 0:
        raise UnfitRules(f"a move has the payoff {payoff}, but ratios need payoffs of at least 0")


@frozen(eq=False)
class Table:
    """`gain[m, s, t]` is the best payoff from state s to state t at menu entry m, times `scale`; a cost is negated.

    State 0 is the start, and `origins[k - 1]` is the (state, entry, move) that first led to state k. If the table is
    not `closed`, the states first met at the horizon have no moves.
    """

    states: Sequence[State]
    origins: Sequence[tuple[int, int, Move]]
    gain: Ints
    scale: int
    sign: int
    closed: bool

    @property
    def largest(self) -> int:
        return int(np.abs(self.gain[self.gain != NONE]).max())


def tabulate(game: Game, horizon: int | None = None, progress: Progress = silent, moves: int = MOVES) -> Table:
    """List the states that can be reached within `horizon` stages, and every transition between them."""
    problem, menu = game.problem, game.menu
    game.require_no_promise()
    require_solvable(game, progress)
    states, depths, origins = [problem.start()], [0], []
    index = {states[0]: 0}
    cells: list[tuple[int, int, int]] = []
    payoffs: list[Number] = []
    closed = True
    for s, state in enumerate(states):
        if depths[s] == horizon:
            # No play goes on from here, but if every move stays among the known states, the table is whole.
            try:
                closed = all(end in index and paid >= 0 for _, _, paid, end in _transitions(game, state))
            except InputError:
                closed = False
            if not closed:
                break
        for m, move, payoff, target in _transitions(game, state):
            if target not in index:
                index[target] = len(states)
                states.append(target)
                depths.append(depths[s] + 1)
                origins.append((s, m, move))
                _require_room(len(menu), len(states))
            require_payoff(payoff)
            cells.append((m, s, index[target]))
            payoffs.append(payoff)
            if len(cells) % 256 == 0:
                progress(f"listing moves: {s:,} of {len(states):,} states")
            if (
                len(cells) % 4096 == 0
                and (estimate := len(cells) * len(menu) * len(states) // (s * len(menu) + m + 1)) > moves
            ):
                raise TooLarge(
                    f"the game has about {estimate:,} moves over all states and stages; the limit is {moves:,}"
                )
        progress(f"listing moves: {s + 1:,} of {len(states):,} states")
    sign = 1 if problem.sense == "max" else -1
    units, scale = _units(payoffs)
    gain = np.full((len(menu), len(states), len(states)), NONE, np.int64)
    np.maximum.at(gain, tuple(np.array(cells).T), sign * units)
    return Table(states, origins, gain, scale, sign, closed)


def _transitions(game: Game, state: State) -> Iterator[tuple[int, Move, Number, State]]:
    for m, stage in enumerate(game.menu):
        count = 0
        for count, option in enumerate(game.moves(state, stage), 1):
            if count > MOVES_AT_ONCE:
                raise TooLarge(f"menu[{m}] has more moves in one state than the limit of {MOVES_AT_ONCE:,}")
            yield m, *game.problem.step(state, stage, option)
        if not count:
            raise InputError(f"menu[{m}] leaves no legal move in the state {brief(state)}")


def _require_room(stages: int, states: int) -> None:
    if states > STATES or stages * states**2 > CELLS:
        raise TooManyStates(
            f"the game has {stages:,} stages and at least {states:,} states; "
            f"the limits are {STATES:,} states, and {CELLS:,} for stages × states²"
        )


def _units(payoffs: Sequence[Number]) -> tuple[Ints, int]:
    distinct = set(payoffs)
    whole, scale = scaled(distinct)
    units = dict(zip(distinct, whole, strict=True))
    if max(whole) > PAYOFF:
        raise TooLarge("over their common denominator the payoffs pass the limit of 2^40; use rounder numbers")
    return np.array([units[payoff] for payoff in payoffs], np.int64), scale


def require_solvable(game: Game, progress: Progress = silent) -> None:
    if game.ranges:
        raise InputError("menu: a range without a `step` has infinitely many stages; only `attack` can search it")
    require_any_order(game.problem, game.menu, progress)


def require_any_order(problem: Problem, menu: Sequence[Stage], progress: Progress = silent) -> None:
    """Refuse a menu in which an entry is barred, or altered, by the entry before it."""
    admit = type(problem).admit
    if admit is Problem.admit:
        return
    # The subset rule is an equivalence, so comparing with one entry is enough.
    earlier = menu[:1] if admit is SubsetProblem.admit else menu
    if len(earlier) * len(menu) > _ORDERED_PAIRS:
        raise TooLarge(f"this problem's stages are checked in pairs, so the limit is {_ORDERED_PAIRS**0.5:,.0f} stages")
    for k, before in enumerate([None, *earlier], -1):
        progress(f"checking the order of stages: {k + 1:,} of {len(earlier):,}")
        for m, stage in enumerate(menu):
            try:
                admitted = problem.admit(stage, before)
                if admitted is not stage and admitted != stage:
                    raise RuleError("the rules alter it")
            except RuleError as error:
                place = "come first" if before is None else f"follow menu[{k}]"
                raise InputError(f"menu[{m}] cannot {place} ({error}); a solver needs every order legal") from None
