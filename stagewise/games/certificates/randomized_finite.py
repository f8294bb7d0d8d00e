"""Check the halves of a randomized certificate over a horizon, by pricing them on the tree of inputs."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import cast

from stagewise.errors import InputError
from stagewise.games.certificates.fields import as_index, as_list, as_table
from stagewise.games.certificates.randomized_fields import DIGITS, Plan, as_long, as_plans, weights
from stagewise.games.certificates.rules import Rejected, Rules
from stagewise.values import Number, Real

_BITS = 40 * DIGITS  # in the denominator of a probability or an expected gain


def moves(rules: Rules, s: int, m: int | None) -> dict[int, int]:
    """Map each next state to the best gain on the way."""
    gains = rules.gains(s, m)
    if None in gains:
        raise Rejected(f"menu[{m}] leads from state {s} to a state that is not listed")
    return cast("dict[int, int]", gains)


def advanced(rules: Rules, work: Mapping[int, int], m: int | None) -> dict[int, int]:
    """Return the most that a solution gains by ending in each state, after one more stage."""
    reach: dict[int, int] = {}
    for s, total in work.items():
        for t, gain in moves(rules, s, m).items():
            if t not in reach or total + gain > reach[t]:
                reach[t] = total + gain
    return reach


def _last_gain(rules: Rules, s: int, pending: int | None) -> int:
    """With lookahead one move is left when the input ends, and the best one is made."""
    return max(rules.gains(s, pending if rules.lookahead else None).values())


def check_lower(rules: Rules, lower: object, ratio: Real, progress: Callable[[str], object]) -> None:
    """Find the best reply to weighted inputs, by backward induction over their prefixes."""
    (inputs,) = as_table(lower, "lower", "inputs")
    child: dict[tuple[int, int], int] = {}
    parents: list[tuple[int, int | None]] = [(0, None)]  # of each prefix, with its last entry
    works, mass, ending = [{0: 0}], defaultdict[int, int](int), defaultdict[int, int](int)
    for n, item in enumerate(as_list(inputs, "lower.inputs")):
        progress(f"checking the adversary: {n:,} inputs")
        k, place = 0, f"lower.inputs[{n}]"
        entries, weight = as_table(item, place, "entries", "weight")
        as_long(weight, f"{place}.weight", 1)
        if not 0 < len(as_list(entries, place)) <= (rules.horizon or 0) or not rules.may_end(len(entries)):
            raise Rejected(f"{place}: an input may not have {len(entries)} stages")
        for m in entries:
            if (k, as_index(m, place, rules.menu)) not in child:
                if not rules.admits(m, parents[k][1]):
                    raise Rejected(f"{place}: the adversary may not play menu[{m}] there")
                child[k, m] = len(parents)
                parents.append((k, m))
                works.append(advanced(rules, works[k], m))
            k = child[k, m]
            mass[k] += weight
        ending[k] += weight
    later: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))  # the policy's weighted gain from a state
    for k in range(len(parents) - 1, 0, -1):
        (parent, m), own = parents[k], later.pop(k, defaultdict(int))
        played = parents[parent][1] if rules.lookahead else m
        before = parents[parent][0] if rules.lookahead else parent  # the prefix that the policy has played
        for t in works[parent if rules.lookahead else k] if ending[k] else ():
            own[t] += ending[k] * _last_gain(rules, t, m)
        for s in works[before]:
            later[parent][s] += max(mass[k] * gain + own[t] for t, gain in moves(rules, s, played).items())
    value, best = later[0][0], sum(weight * max(works[k].values()) for k, weight in ending.items())
    a, b = weights(ratio, rules.sign)
    if a * best - b * value < 0 or value == best:
        raise Rejected("lower: the best policy for these inputs has a ratio below the claim")


def check_upper(rules: Rules, upper: object, ratio: Real, progress: Callable[[str], object]) -> None:
    """Follow the policy's distribution over states along every input."""
    nodes = as_list(as_table(upper, "upper", "nodes")[0], "upper.nodes")
    a, b = weights(ratio, rules.sign)
    as_index(0, "upper.nodes", nodes)
    waiting: list[tuple[int, int, int | None, dict[int, int], Mapping[int, Number], Number]]
    waiting, seen = [(0, 1, None, {0: 0}, {0: 1}, 0)], {0}
    while waiting:
        progress(f"checking the policy: {len(seen):,} of {len(nodes):,} prefixes")
        k, length, last, work, chances, value = waiting.pop()
        place = f"upper.nodes[{k}]"
        plans, answers = as_table(nodes[k], place, "plans", "answers")
        for m, plan in enumerate(as_plans(rules, plans, answers, place, nodes)):
            after, gain = _followed(rules, plan, chances, last if rules.lookahead else m, place)
            reach, total = advanced(rules, work, m), value + gain
            if max(x.denominator for x in (total, *after.values())).bit_length() > _BITS:
                raise InputError(f"{place}: the probabilities need more than the limit of {_BITS:,} bits")
            if rules.may_end(length):
                final = total + sum(chance * _last_gain(rules, s, m) for s, chance in after.items())
                if a * max(reach.values()) > b * final:
                    raise Rejected(f"{place}, menu[{m}]: if the input ends here, the ratio is above the claim")
            if length != rules.horizon:
                if plan.following is None or plan.following in seen:
                    raise Rejected(f"{place}, menu[{m}]: each prefix of the input needs a node of its own")
                seen.add(plan.following)
                waiting.append((plan.following, length + 1, m, reach, after, total))


def _followed(
    rules: Rules, plan: Plan, chances: Mapping[int, Number], m: int | None, place: str
) -> tuple[dict[int, Number], Number]:
    """Return the next distribution and the expected gain. A state that the plan omits makes its best move."""
    after: dict[int, Number] = defaultdict(int)
    expected: Number = 0
    flows = defaultdict(list)
    for s, t, weight in plan.flow:
        flows[s].append((t, weight))
    for s, chance in chances.items():
        gains = moves(rules, s, m)
        shares = flows[s] or [(min(gains, key=lambda t: (-gains[t], t)), 1)]
        unit = Fraction(chance, sum(weight for _, weight in shares))
        for t, weight in shares:
            if t not in gains:
                raise Rejected(f"{place}: menu[{m}] has no move from state {s} to state {t}")
            after[t] += unit * weight
            expected += unit * weight * gains[t]
            if expected.denominator.bit_length() > _BITS:
                raise InputError(f"{place}: the probabilities need more than the limit of {_BITS:,} bits")
    return after, expected
