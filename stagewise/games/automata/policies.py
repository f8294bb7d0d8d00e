"""The policy's strategy in each sort of certificate. The checker has accepted the half that is read."""

from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import cache

from stagewise.errors import InputError
from stagewise.games.automata.records import Mark, Mixture, Seen, Unreduced, unfolded
from stagewise.games.automata.reduction import Links, Position
from stagewise.games.certificates.policy_checker import Step
from stagewise.games.certificates.rules import terms
from stagewise.games.certificates.sorts import Certificate, relation
from stagewise.games.certificates.sorts import policy as table_sort
from stagewise.games.certificates.strategies import Potentials
from stagewise.games.game import Game, Progress

_Key = tuple[int, int | None, int, int]  # the layer of potentials, the pending entry, the work function and the state

_START: _Key = (0, None, 0, 0)
_END: Links = frozenset()


def of_game(game: Game, certificate: Certificate, progress: Progress) -> Unreduced:
    """Allow every move that keeps potential + excess so far from rising, the one that lowers it most first."""
    if terms(certificate["claim"])[1] == 0:
        raise InputError("no policy has a finite ratio here, so there is none to show; ask for the adversary")
    proof = Potentials(game, certificate)
    layers, horizon, lookahead = proof.upper["potentials"], proof.horizon, game.lookahead
    a, b = (proof.bottom, proof.top) if proof.sign > 0 else (proof.top, proof.bottom)
    seen = [Seen(m) for m in range(len(game.menu))]
    steps = cache(lambda j: [proof.step(j, stage) for stage in game.menu])
    link = cache(lambda position: frozenset({(None, position)}))

    @cache
    def options(s: int, m: int | None) -> list[tuple[Hashable, int, int]]:
        if m is None:
            return [(Mark.WAIT, 0, s)]
        found = proof.options(proof.states[s], game.menu[m])
        return [(move, int(gain), proof.index[target]) for target, (gain, move) in found.items()]

    def expand(key: _Key, number: Callable[[_Key], int]) -> Position:
        t, pending, j, s = key
        own, then = layers[t][pending or 0][j][s], min(t + 1, len(layers) - 1)
        position: Position = {}
        for m, (shift, after) in enumerate(steps(j) if t != horizon else ()):
            later, ahead = layers[then][m * lookahead][after], m if lookahead else None
            needs = [
                (a * shift - b * gain + later[target], k, move, target)
                for k, (move, gain, target) in enumerate(options(s, pending if lookahead else m))
                if later[target] is not None
            ]
            position[seen[m]] = {
                move: link(number((then, ahead, after, target)))
                for need, _, move, target in sorted(needs)
                if need <= own
            }
        if pending is not None and (horizon in (None, t) or game.may_stop):
            best = max(gain for _, gain, _ in options(s, pending))
            position[Seen(None, True)] = {move: _END for move, gain, _ in options(s, pending) if gain == best}
        return position

    positions, keys = unfolded(_START, expand, progress)
    constant = f", with an additive constant of {proof.additive}" * bool(proof.additive)
    promise = f"holds a ratio of at most {certificate['claim']} on its menu {game.span(horizon)}{constant}"
    return Unreduced(positions, [proof.states[key[3]] for key in keys], promise)


def of_table(game: Game, certificate: Certificate, progress: Progress) -> Unreduced:
    """Read a given policy. It has no freedom, so the reduced automaton makes the same moves."""
    table = table_sort.table(game, certificate, progress)
    is_mixed = len(table.weights) > 1
    pairs = (pair for row in table.rows for pair in zip(row.steps, row.ends, strict=True))
    needs_horizon = not table.lookahead and any(step and end and step.moves != end.moves for step, end in pairs)

    def choice(step: Step | None, number: Callable[[int], int] | None = None) -> dict[Hashable, Links]:
        if step is None:
            return {Mark.UNKNOWN: _END}
        move = Mark.WAIT if not step.moves else Mixture(step.moves) if is_mixed else step.moves[0]
        return {move: _END if number is None else frozenset({(None, number(step.following))})}

    def expand(r: int, number: Callable[[int], int]) -> Position:
        row = table.rows[r]
        position: Position = {Seen(m): choice(step, number) for m, step in enumerate(row.steps)}
        for m, step in enumerate(row.ends if table.lookahead or needs_horizon else ()):
            position[Seen(None if table.lookahead else m, True)] = choice(step)
        return position

    positions, rows = unfolded(0, expand, progress)
    promise = f"has {'an expected' if is_mixed else 'a'} ratio of {relation(certificate)} {certificate['claim']}"
    promise += f" on its menu {game.span(None)}"
    if is_mixed:
        chances = " | ".join(str(Fraction(weight, sum(table.weights))) for weight in table.weights)
        promise += f"; it draws once which of the moves between bars it follows, with the probabilities {chances}"
    return Unreduced(positions, [Mark.UNKNOWN if is_mixed else table.rows[r].states[0] for r in rows], promise)
