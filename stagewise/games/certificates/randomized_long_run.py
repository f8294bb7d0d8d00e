"""Check the halves of a randomized certificate in the long run, in integers.

`lead[s][t]` bounds how much more can ever be gained from state s than from state t. It is checked move by move:
t has an answer to each move of s. So either player may pretend to jump from t to s at that price, and a real play that
follows the pretended one gains at least as much.

`upper` is a policy with finitely many nodes. Each has a distribution over pretended states, and for each entry a flow
to the distribution of the next node. Its work functions may only overstate the optimum, and potential + the expected
excess so far never rises.

`lower` is a Markov chain of entries, after a fixed prefix. Its work functions may only understate the optimum. Whatever
the policy does, even if it sees the chain's node, potential + the excess so far does not fall in expectation. And the
chain cannot stall: the optimum's payoff grows for ever.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np

from stagewise.errors import InputError
from stagewise.games.certificates.fields import as_index, as_list, as_row, as_table
from stagewise.games.certificates.randomized_fields import as_long, as_plans, weights
from stagewise.games.certificates.randomized_finite import advanced, moves
from stagewise.games.certificates.rules import Rejected, Rules
from stagewise.values import Real

Work = dict[int, int]  # without the states in which no solution ends

_COMPARISONS = 2_000_000_000  # to check `lead`; a hundredth of that beyond 60 bits
_PAIRS = 50_000_000  # of entries in a row, to check that the rules admit them


class _Leads:
    """The game in which a player may pretend."""

    def __init__(self, rules: Rules, lead: object, place: str, progress: Callable[[str], object]) -> None:
        self.rules, n = rules, len(rules.states)
        self.lead = rows = [as_row(row, place, n) for row in as_list(lead, place, n)]
        if any(row[s] != 0 or min(x or 0 for x in row) < 0 for s, row in enumerate(rows)):
            raise Rejected(f"{place}: a lead must be at least 0, and 0 from a state to itself")
        options = [[moves(rules, s, m) for s in range(n)] for m in range(len(rules.menu))]
        numbers = [x or 0 for row in rows for x in row] + [
            x for row in options for gains in row for x in gains.values()
        ]
        far = 8 * (max(map(abs, numbers)) + 1)  # stands for null
        limit = _COMPARISONS if far < 2**60 else _COMPARISONS // 100
        if n**3 + n * sum(len(gains) for stage in options for gains in stage) > limit:
            raise InputError(f"{place}: checking it would take more than the limit of {limit:,} comparisons")
        table = np.array([[far if x is None else x for x in row] for row in rows], np.int64 if far < 2**60 else object)
        for via in range(n):
            through = table[:, via, None] + table[via]
            if ((through < table) & (through < far)).any():
                raise Rejected(f"{place}: a lead is greater than the sum of the two by way of state {via}")
        for m, stage in enumerate(options):
            progress(f"checking the leads: {m:,} of {len(options):,} stages")
            # debt[u, t]: the least lead of u after the move of t, less the gain of that move
            debt = np.array([np.min([table[:, v] - gain for v, gain in gains.items()], axis=0) for gains in stage]).T
            for s, gains in enumerate(stage):
                needed = np.max([debt[u] + gain for u, gain in gains.items()], axis=0)
                for t in np.flatnonzero((needed > table[s]) & (table[s] < far))[:1]:
                    raise Rejected(f"{place}[{s}][{t}]: at menu[{m}], state {t} cannot follow within that lead")
        self.pretended = cache(self._pretended)

    def _pretended(self, s: int, m: int | None) -> Work:
        return self.raised(moves(self.rules, s, m))

    def raised(self, work: Mapping[int, int]) -> Work:
        best = (
            max((total - lead for u, total in work.items() if (lead := row[u]) is not None), default=None)
            for row in self.lead
        )
        return {t: total for t, total in enumerate(best) if total is not None}


class _Visits:
    """The nodes that node 0 leads to. With lookahead each has one entry pending, which the policy has yet to play."""

    def __init__(self, rules: Rules, last: int | None, half: str) -> None:
        self.lookahead, self.half = rules.lookahead, half
        self.found: list[tuple[int, int | None]] = []
        self._pending: dict[int, int | None] = {}
        self.add(0, last)

    def add(self, k: int, m: int | None) -> None:
        if k not in self._pending:
            self._pending[k] = m
            self.found.append((k, m))
        if self.lookahead and self._pending[k] != m:
            raise Rejected(f"{self.half}.nodes[{k}]: with lookahead, only one entry may lead to a node")


def _as_work(value: object, place: str, rules: Rules) -> Work:
    work = {s: x for s, x in enumerate(as_row(value, f"{place}.work", len(rules.states))) if x is not None}
    if max(work.values(), default=None) != 0:
        raise Rejected(f"{place}: the greatest entry of a work function must be 0")
    return work


def check_upper(rules: Rules, upper: object, ratio: Real, progress: Callable[[str], object]) -> None:
    lead, mass, nodes = as_table(upper, "upper", "lead", "mass", "nodes")
    leads, (a, b) = _Leads(rules, lead, "upper.lead", progress), weights(ratio, rules.sign)
    as_long(mass, "upper.mass", 1)
    works, distributions, potentials, answers = [], [], [], []
    for k, node in enumerate(as_list(nodes, "upper.nodes")):
        place = f"upper.nodes[{k}]"
        work, shares, potential, *plans = as_table(node, place, "work", "distribution", "potential", "plans", "answers")
        works.append(_as_work(work, place, rules))
        shares = [as_long(x, f"{place}.distribution", 0) for x in as_list(shares, place, len(rules.states))]
        distributions.append({s: x for s, x in enumerate(shares) if x})
        potentials.append(as_long(potential, f"{place}.potential"))
        answers.append(as_plans(rules, plans[0], plans[1], place, nodes))
    if not nodes or works[0].get(0) != 0 or distributions[0] != {0: mass}:
        raise Rejected("upper.nodes[0] is not the start of the game")
    visits = _Visits(rules, None, "upper")
    for k, pending in visits.found:
        progress(f"checking the policy: {len(visits.found):,} nodes")
        for m, (j, flow) in enumerate(answers[k]):
            place, played = f"upper.nodes[{k}], menu[{m}]", pending if rules.lookahead else m
            leaving, arriving, gain = defaultdict[int, int](int), defaultdict[int, int](int), 0
            for s, t, weight in flow:
                if t not in (gains := leads.pretended(s, played)):
                    raise Rejected(f"{place}: there is no move from state {s} to state {t}")
                leaving[s] += weight
                arriving[t] += weight
                gain += weight * gains[t]
            if j is None or leaving != distributions[k] or arriving != distributions[j]:
                raise Rejected(f"{place}: the flow does not lead from this distribution to that of the next node")
            reach = advanced(rules, works[k], m)
            if not reach.keys() <= works[j].keys():
                raise Rejected(f"{place}: the next work function omits a state that the optimum can reach")
            shift = max(total - works[j][s] for s, total in reach.items())
            if potentials[k] < a * shift * mass - b * gain + potentials[j]:
                raise Rejected(f"{place}: potential ≥ expected excess + next potential fails")
            visits.add(j, m)


def check_lower(rules: Rules, lower: object, ratio: Real, progress: Callable[[str], object]) -> None:
    lead, unit, prefix, nodes = as_table(lower, "lower", "lead", "unit", "prefix", "nodes")
    leads, (a, b) = _Leads(rules, lead, "lower.lead", progress), weights(ratio, rules.sign)
    as_long(unit, "lower.unit", 1)
    # An infinite ratio of costs: the optimum pays nothing, and each step costs the policy at least 1/unit.
    free = ratio == math.inf and rules.sign < 0
    works, potentials, links = [], [], []
    for k, node in enumerate(as_list(nodes, "lower.nodes")):
        place = f"lower.nodes[{k}]"
        work, row, following = as_table(node, place, "work", "potentials", "next")
        works.append(_as_work(work, place, rules))
        given = enumerate(as_list(row, f"{place}.potentials", len(rules.states)))
        potentials.append({s: as_long(x, f"{place}.potentials") for s, x in given if x is not None})
        place += ".next"
        rows = [as_list(link, place, 3) for link in as_list(following, place)]
        links.append(
            [(as_index(m, place, rules.menu), as_index(j, place, nodes), as_long(x, place, 1)) for m, j, x in rows]
        )
    reach, states, last = {0: 0}, {0: 0}, None
    for m in as_list(prefix, "lower.prefix"):
        as_index(m, "lower.prefix", rules.menu)
        if not rules.admits(m, last):
            raise Rejected(f"lower.prefix: the adversary may not play menu[{m}] there")
        before, reach, last = reach, advanced(rules, reach, m), m
        states = before if rules.lookahead else reach
    if not nodes or not works[0].keys() <= leads.raised(reach).keys() or not states.keys() <= potentials[0].keys():
        raise Rejected("lower.prefix does not lead to lower.nodes[0]")

    visits, at_stake = _Visits(rules, last, "lower"), set()
    for k, pending in visits.found:
        progress(f"checking the adversary: {len(visits.found):,} nodes")
        place, slack = f"lower.nodes[{k}]", dict.fromkeys(potentials[k], 0)
        for m, j, weight in links[k]:
            reach = leads.raised(advanced(rules, works[k], m))
            if not works[j].keys() <= reach.keys():
                raise Rejected(f"{place}, menu[{m}]: the optimum cannot reach all states of lower.nodes[{j}]")
            shift = min(reach[s] - x for s, x in works[j].items())
            if shift * rules.sign < 0 or (free and shift):
                raise Rejected(f"{place}, menu[{m}]: the optimum may not be credited with the gain {shift}")
            if shift or free:
                at_stake.add(k)
            for s, own in potentials[k].items():
                gains = moves(rules, s, pending if rules.lookahead else m)
                if not gains.keys() <= potentials[j].keys():
                    raise Rejected(f"{place}, menu[{m}]: state {s} can move to a state that has no potential")
                least = min(potentials[j][t] - (1 if free else b) * unit * gain for t, gain in gains.items())
                slack[s] += weight * (a * unit * shift + least - own - free)
            visits.add(j, m)
        for s in (s for s, x in slack.items() if x < 0):
            raise Rejected(f"{place}, state {s}: potential ≤ expected excess + next potential fails")
    _check_paths(rules, {k: links[k] for k, _ in visits.found}, last, at_stake)


def _check_paths(
    rules: Rules, links: Mapping[int, list[tuple[int, int, int]]], last: int | None, at_stake: set[int]
) -> None:
    """Check that the rules admit each entry where it is played, and that every node leads to one `at_stake`."""
    sources, before = defaultdict(set), defaultdict(set, {0: {last}})
    for k, row in links.items():
        for m, j, _ in row:
            sources[j].add(k)
            before[j].add(m)
    if sum(len(before[k]) * len(row) for k, row in links.items()) > _PAIRS:
        raise InputError(f"lower: the chain has more pairs of steps than the limit of {_PAIRS:,}")
    for earlier, m in {(earlier, m) for k, row in links.items() for m, _, _ in row for earlier in before[k]}:
        if not rules.admits(m, earlier):
            raise Rejected(f"lower: the adversary may not play menu[{m}] after menu[{earlier}]")
    growing = list(at_stake)
    for j in growing:
        growing += sources[j] - at_stake
        at_stake |= sources[j]
    for k in sorted(links.keys() - at_stake):
        raise Rejected(f"lower.nodes[{k}]: the chain stalls here, with no payoff at stake")
