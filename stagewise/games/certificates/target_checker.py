"""Check an adversary's strategy for a strict ratio, in integers. It uses no solver, and none of a problem's hints.

Gains are payoffs times `scale`, negated for costs. A position holds the policy's state and gain so far, which it may
overstate, and some solutions, each a state and a gain, which it may understate. Each must follow from the position
before by one move. Every reply has an answer, and answers point forward, so each play ends. Where it does, the best
solution must show the claim.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from stagewise.errors import InputError
from stagewise.games.certificates.fields import as_index, as_integer, as_list, as_table
from stagewise.games.certificates.rules import Rejected, Rules
from stagewise.games.game import Game, Progress, silent

_VISITS = 20_000_000  # positions, counted anew for each stage number and last entry

Solution = tuple[int, int]  # a state and a gain


class _Position(NamedTuple):
    policy: Solution
    solutions: list[Solution]
    stage: int | None
    following: list[int]


def check(game: Game, certificate: Mapping[str, Any], progress: Progress = silent) -> None:
    """Return if the strategy forces the claim. Raise `Rejected` if not, or `InputError` if it is malformed."""
    rules = Rules(game.problem, game.menu, certificate, game.lookahead)
    if rules.horizon is None and not game.may_stop and game.known_optimum is None:
        raise InputError("horizon: this problem tells its policies the horizon, so the certificate needs one")
    listed = as_list(certificate.get("lower"), "lower")
    positions = [_read(rules, listed, k) for k in range(len(listed))]
    if not positions or positions[0].policy != (0, 0) or positions[0].solutions != [(0, 0)]:
        raise Rejected("lower[0] is not the start of the game")
    visits: list[tuple[int, int, int | None]] = [(0, 0, None)]  # a position, the stages revealed, the last of them
    seen = set(visits)
    for k, t, last in visits:
        progress(f"checking the adversary: {len(visits):,} positions")
        if len(visits) > _VISITS:
            raise InputError(f"lower: the strategy unfolds into more positions than the limit of {_VISITS:,}")
        here, place = positions[k], f"lower[{k}]"
        if (m := here.stage) is None:
            if not (t > 0 if rules.horizon is None else rules.may_end(t)):
                raise Rejected(f"{place}: the adversary may not stop here")
            _check_end(rules, game, here, last if game.lookahead else None, place)
            continue
        if t == rules.horizon or not rules.admits(m, last):
            raise Rejected(f"{place}: the adversary may not play menu[{m}] here")
        played = last if game.lookahead else m
        reach = _advanced(rules, here.solutions, played)
        answers = {positions[j].policy[0]: j for j in here.following}
        for state, gain in _advanced(rules, [here.policy], played).items():
            if state not in answers:
                raise Rejected(f"{place}: there is no answer if the policy moves to state {state} at menu[{m}]")
            j = answers[state]
            if positions[j].policy[1] < gain:
                raise Rejected(f"{place}: lower[{j}] credits the policy with less than its gain of {gain}")
            if any(s not in reach or reach[s] < credited for s, credited in positions[j].solutions):
                raise Rejected(f"{place}: the optimum cannot reach all solutions of lower[{j}]")
            if (visit := (j, 1 if rules.horizon is None else t + 1, m)) not in seen:
                seen.add(visit)
                visits.append(visit)


def _advanced(rules: Rules, solutions: list[Solution], m: int | None) -> dict[int | None, int]:
    reach: dict[int | None, int] = {}
    for s, before in solutions:
        for state, gain in rules.gains(s, m).items():
            reach[state] = max(before + gain, reach.get(state, before + gain))
    return reach


def _check_end(rules: Rules, game: Game, here: _Position, pending: int | None, place: str) -> None:
    if not here.solutions:
        raise Rejected(f"{place}: the input ends with no solution for the optimum")
    value, best = (max(_advanced(rules, side, pending).values()) for side in ([here.policy], here.solutions))
    if game.known_optimum is not None:
        top, bottom = game.known_optimum.as_integer_ratio()
        value, best, known = value * bottom, best * bottom, rules.sign * top * rules.scale
        if best < known:
            raise Rejected(f"{place}: no solution is as good as the known optimum of {game.known_optimum}")
        best = known
    # No true payoff is below 0, and 0/0 counts as 1.
    top, bottom = (best, value) if rules.sign > 0 else (-value, -best)
    if not (top * rules.q >= bottom * rules.p and (top > 0 or (top == bottom == 0 and rules.p == rules.q))):
        raise Rejected(f"{place}: the input ends at a ratio of {top}/{bottom}, which is below the claim")


def _read(rules: Rules, listed: list[Any], k: int) -> _Position:
    place = f"lower[{k}]"
    *policy, solutions, stage, following = as_table(listed[k], place, "state", "gain", "solutions", "stage", "next")

    def solution(value: object, key: str) -> Solution:
        state, gain = as_list(value, key, 2)
        return as_index(state, key, rules.states), as_integer(gain, key)

    following = [as_index(j, f"{place}.next", listed) for j in as_list(following, f"{place}.next")]
    if any(j <= k for j in following):
        raise Rejected(f"{place}.next: it must point to later positions, so that every play ends")
    return _Position(
        solution(policy, place),
        [solution(value, f"{place}.solutions") for value in as_list(solutions, f"{place}.solutions")],
        None if stage is None else as_index(stage, f"{place}.stage", rules.menu),
        following,
    )
