"""The claim, plans and long integers of a randomized certificate, which are untrusted until they are read here."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from stagewise.errors import InputError, brief
from stagewise.games.certificates.fields import as_index, as_list, as_table
from stagewise.games.certificates.rules import Rules
from stagewise.values import Real, quotient

DIGITS = 2_000  # exact probabilities can be long: ski rental at the price B has denominators near B^B
LONGEST: int = 10**DIGITS

_RATIO = re.compile(rf"([0-9]{{1,{DIGITS}}})(?:/([0-9]{{1,{DIGITS}}}))?")


class Plan(NamedTuple):
    following: int | None
    flow: list[tuple[int, int, int]]  # state, next state, weight


def ends(claim: object) -> tuple[Real, Real]:
    """Return the two ends of a claim such as "3/2..8/5". One ratio stands for both."""
    parts = [_ratio(part) for part in (claim if isinstance(claim, str) else brief(claim)).split("..", 1)]
    low, high = parts[0], parts[-1]
    if low is None or high is None or not 1 <= low <= high:
        raise InputError(f'claim: expected ratios of at least 1, like "11/6" or "3/2..inf", not {brief(claim)}')
    return low, high


def _ratio(text: str) -> Real | None:
    if written := _RATIO.fullmatch(text):
        return quotient(int(written[1]), bottom) if (bottom := int(written[2] or 1)) else None
    return math.inf if text == "inf" else None


def weights(ratio: Real, sign: int) -> tuple[int, int]:
    """Return (a, b) such that a·OPT − b·ALG, in gains, is positive exactly when the ratio is exceeded."""
    top, bottom = (1, 0) if ratio == math.inf else ratio.as_integer_ratio()
    return (bottom, top) if sign > 0 else (top, bottom)


def as_long(value: object, place: str, minimum: int = -LONGEST) -> int:
    if type(value) is not int or not minimum <= value <= LONGEST:
        raise InputError(f"{place}: {brief(value)} is not an integer in the allowed range")
    return value


def as_plans(rules: Rules, plans: object, answers: object, place: str, nodes: Sequence[object]) -> list[Plan]:
    """Return a node's plan for each entry of the menu."""
    read, states = [], rules.states
    for plan in as_list(plans, f"{place}.plans"):
        following, flow = as_table(plan, f"{place}.plans", "next", "flow")
        where = f"{place}.plans.flow"
        rows = [as_list(row, where, 3) for row in as_list(flow, where)]
        moves = [(as_index(s, where, states), as_index(t, where, states), as_long(x, where, 1)) for s, t, x in rows]
        if len({move[:2] for move in moves}) < len(moves):
            raise InputError(f"{where}: a move is listed twice")
        read.append(Plan(None if following is None else as_index(following, f"{place}.plans.next", nodes), moves))
    return [read[as_index(k, f"{place}.answers", read)] for k in as_list(answers, f"{place}.answers", len(rules.menu))]
