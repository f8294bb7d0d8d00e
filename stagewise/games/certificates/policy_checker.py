"""Check the long-run ratio of a policy that is given as a table, in integers. Nothing here comes from the solvers.

A row of the table is all that the policy remembers. For each menu entry it says what the policy plays once that entry
is revealed, and which row comes next. With lookahead, the stage played is the one revealed before. A random policy is a
mixture, and has one move for each of its members.

A position is a row and the state of some offline solution. The excess of a step is as in `checker.py`, with that
solution for the optimum and the expectation for the policy.

`lower` is a path to a cycle of positions whose ratio is at least the claim. `upper` gives each position a potential
that covers the excess of every way to go on, so the one at the start bounds the `constant`. `witness` is an input with
just that excess, so no smaller constant will do.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from stagewise.engine.protocols import Move, Problem, Stage, State
from stagewise.errors import USER_FAULTS, InputError, brief
from stagewise.games.certificates.fields import as_index, as_integer, as_list, as_row, as_table
from stagewise.games.certificates.rules import Rejected, Rules
from stagewise.values import Number

INEQUALITIES = 10_000_000
END = -1  # in place of a row, after the last stage


class Step(NamedTuple):
    moves: tuple[Move, ...]  # one for each member; none while the first stage waits for the lookahead
    payoff: Number  # their sum, by the members' whole weights
    following: int


class Row(NamedTuple):
    """`steps` is by menu entry, and None where the table is silent.

    `ends` is for the last stage of the input: by menu entry, or with lookahead just one, for the `pending` entry.
    """

    states: tuple[State, ...]
    pending: int | None
    steps: Sequence[Step | None]
    ends: Sequence[Step | None]


class PolicyTable(NamedTuple):
    weights: tuple[int, ...]  # of the members, in proportion to their probabilities
    rows: Sequence[Row]
    lookahead: int

    def played(self, row: Row, m: int) -> int | None:
        """Return the entry that is played when entry m is revealed."""
        return row.pending if self.lookahead else m

    def ends_of(self, row: Row) -> list[tuple[int, Step | None]]:
        """Return each entry that can be played as the last stage, with its step."""
        return list(enumerate(row.ends, row.pending or 0))


def check(
    problem: Problem,
    menu: Sequence[Stage],
    certificate: Mapping[str, Any],
    lookahead: int = 0,
    progress: Callable[[str], object] = lambda text: None,
) -> PolicyTable:
    """Return the table if each half that is present proves the claim. If not, raise `Rejected` or `InputError`."""
    rules = Rules(problem, menu, certificate, lookahead)
    if "lower" not in certificate and "upper" not in certificate:
        raise InputError("a certificate needs a `lower` or an `upper` proof")
    table = _read_table(rules, certificate, progress)
    if "lower" in certificate and rules.p > rules.q:  # no ratio is below 1
        _check_cycle(rules, table, certificate["lower"])
    if "upper" in certificate and rules.q > 0:  # nor above infinity
        allowed = read_constant(certificate.get("constant")) * rules.q * rules.scale * sum(table.weights)
        _check_potentials(rules, table, certificate["upper"], allowed, progress)
        if allowed:
            _check_witness(rules, table, certificate.get("witness"), allowed)
    elif certificate.get("constant") is not None:
        raise Rejected("constant: only an `upper` proof of a finite ratio can show one")
    return table


def read_constant(constant: object) -> Fraction:
    if type(constant) is not str or not re.fullmatch(r"[0-9]{1,99}(/[1-9][0-9]{0,98})?", constant):
        raise InputError(f'constant: expected a fraction of at least 0, like "0" or "11/6", not {brief(constant)}')
    return Fraction(constant)


def _read_table(rules: Rules, certificate: Mapping[str, Any], progress: Callable[[str], object]) -> PolicyTable:
    """Play every step of the table. A row gets its states from the first step that leads to it."""
    problem, entries = rules.problem, len(rules.menu)
    weights = tuple(as_integer(weight, "weights", 1) for weight in as_list(certificate.get("weights"), "weights"))
    moves, written = as_list(certificate.get("moves"), "moves"), as_list(certificate.get("table"), "table")
    if not weights or not written:
        raise InputError("`weights` and `table` must not be empty")

    @cache
    def outcome(state: State, m: int, k: int) -> tuple[Move, Number, State]:
        try:
            move, payoff, following = problem.step(state, rules.menu[m], moves[k])
        except USER_FAULTS as error:
            raise Rejected(f"table: moves[{k}] is illegal at menu[{m}] in the state {brief(state)}: {error}") from None
        if payoff < 0:
            raise Rejected(f"menu[{m}] pays {payoff} for moves[{k}], but ratios need payoffs of at least 0")
        return move, Fraction(payoff) if type(payoff) is float else payoff, following

    def play(
        states: tuple[State, ...], m: int | None, chosen: object, place: str, following: int
    ) -> tuple[Step, tuple[State, ...]]:
        picks = [as_index(k, place, moves) for k in as_list(chosen, place, 0 if m is None else len(weights))]
        if m is None:
            return Step((), 0, following), states
        made, payoffs, after = zip(*map(outcome, states, [m] * len(picks), picks), strict=True)
        payoff = sum(weight * each for weight, each in zip(weights, payoffs, strict=True))
        if payoff * rules.scale % 1:
            raise Rejected(f"{place}: the payoff {payoff} is not a whole number of 1/{rules.scale}")
        return Step(made, payoff, following), after

    places: dict[int, tuple[tuple[State, ...], int | None]] = {0: ((problem.start(),) * len(weights), None)}
    rows: list[Row] = []
    for r, row in enumerate(written):
        progress(f"checking the table: {r:,} of {len(written):,} rows")
        place = f"table[{r}]"
        plays, nexts, lasts = as_table(row, place, "play", "next", "last")
        if r not in places:
            raise Rejected(f"{place}: no earlier row leads to it")
        states, pending = places[r]
        steps: list[Step | None] = [None] * len(as_list(plays, f"{place}.play", entries))
        for m, following in enumerate(as_list(nexts, f"{place}.next", entries)):
            if following is not None:
                as_index(following, f"{place}.next", written)
                steps[m], after = play(states, pending if rules.lookahead else m, plays[m], f"{place}.play", following)
                reached = after, m if rules.lookahead else None
                if places.setdefault(following, reached) != reached:
                    raise Rejected(f"table[{following}] is reached in different states, or with different stages ahead")
        as_list(lasts, f"{place}.last", int(pending is not None) if rules.lookahead else entries)
        ends = [
            None if chosen is None else play(states, m, chosen, f"{place}.last", END)[0]
            for m, chosen in enumerate(lasts, pending or 0)
        ]
        if not (rules.lookahead or problem.reveals_horizon):
            for step, end in zip(steps, ends, strict=True):
                if step and end and step.moves != end.moves:
                    raise Rejected(f"{place}: `last` differs from `play`, but this problem hides its horizon")
        rows.append(Row(states, pending, steps, ends))
    return PolicyTable(weights, rows, rules.lookahead)


class _Walk:
    """The policy and one offline solution on one input, with their gains times `scale` and the sum of the weights."""

    def __init__(self, rules: Rules, table: PolicyTable) -> None:
        self.rules, self.table = rules, table
        self.row = self.state = self.own = self.offline = 0
        self.latest: int | None = None

    @property
    def excess(self) -> int:
        return self.rules.a * self.offline - self.rules.b * self.own

    def advance(self, pair: object, place: str, ends: bool = False) -> None:
        rules, row = self.rules, self.table.rows[self.row]
        m, target = as_list(pair, place, 2)
        as_index(target, place, rules.states)
        if ends and rules.lookahead:
            if m is not None or not row.ends:
                raise Rejected(f"{place}: with lookahead, the last step reveals nothing and plays the pending stage")
            step = row.ends[0]
        else:
            if not rules.admits(as_index(m, place, rules.menu), self.latest):
                raise Rejected(f"{place}: the adversary may not play menu[{m}] here")
            step, self.latest = (row.ends if ends else row.steps)[m], m
        if step is None:
            raise Rejected(f"{place}: table[{self.row}] does not say what the policy plays")
        gain = rules.gains(self.state, self.table.played(row, m)).get(target)
        if gain is None:
            raise Rejected(f"{place}: no move leads the offline solution from state {self.state} to {target}")
        self.own += _gain(rules, step)
        self.offline += gain * sum(self.table.weights)
        self.row, self.state = step.following, target


def _gain(rules: Rules, step: Step) -> int:
    return int(rules.sign * rules.scale * step.payoff)


def _check_cycle(rules: Rules, table: PolicyTable, lower: object) -> None:
    prefix, cycle = as_table(lower, "lower", "prefix", "cycle")
    walk = _Walk(rules, table)
    for k, pair in enumerate(as_list(prefix, "lower.prefix")):
        walk.advance(pair, f"lower.prefix[{k}]")
    start, walk.own, walk.offline = (walk.row, walk.state), 0, 0
    for k, pair in enumerate(as_list(cycle, "lower.cycle")):
        walk.advance(pair, f"lower.cycle[{k}]")
    if (walk.offline if rules.sign > 0 else walk.own) == 0:
        raise Rejected("lower.cycle: it has no payoff at stake")
    if (walk.row, walk.state) != start or not rules.admits(cycle[0][0], walk.latest):
        raise Rejected("lower.cycle: it does not end where it began")
    if walk.excess < 0:
        raise Rejected(f"lower.cycle: its ratio is below the claim; the excess is {walk.excess}")


def _check_witness(rules: Rules, table: PolicyTable, witness: object, allowed: Fraction) -> None:
    walk, pairs = _Walk(rules, table), as_list(witness, "witness")
    for k, pair in enumerate(pairs):
        walk.advance(pair, f"witness[{k}]", k + 1 == len(pairs))
    if walk.excess < allowed:
        raise Rejected(f"witness: its excess is {walk.excess}, and the constant is the least only at {allowed}")


def _check_potentials(
    rules: Rules, table: PolicyTable, upper: object, allowed: Fraction, progress: Callable[[str], object]
) -> None:
    potentials = [as_row(row, "upper", len(rules.states)) for row in as_list(upper, "upper", len(table.rows))]
    if (first := potentials[0][0]) is None or first > allowed:
        raise Rejected(f"upper: the constant allows a potential of {allowed} at the start; it has {first}")
    rules.require_unaltered()
    weight, checked, nothing = rules.a * sum(table.weights), 0, [0] * len(rules.states)
    for r, row in enumerate(table.rows):
        progress(f"checking the potentials: {r:,} of {len(table.rows):,} rows")
        given = [(s, potential) for s, potential in enumerate(potentials[r]) if potential is not None]
        for played, step in [*((table.played(row, m), step) for m, step in enumerate(row.steps)), *table.ends_of(row)]:
            if step is None:
                raise Rejected(f"table[{r}] has a gap, so it bounds nothing from above")
            own, later = rules.b * _gain(rules, step), nothing if step.following == END else potentials[step.following]
            for s, potential in given:
                gains = rules.gains(s, played)
                if (checked := checked + len(gains)) > INEQUALITIES:
                    raise InputError(f"upper: it has more inequalities than the limit of {INEQUALITIES:,}")
                for target, gain in gains.items():
                    if target is None:
                        raise Rejected("upper: a move leads to a state that is not listed")
                    if (then := later[target]) is None or potential < weight * gain - own + then:
                        raise Rejected(
                            f"upper[{r}][{s}], menu[{played}], offline move to state {target}: potential ≥ excess + "
                            f"next potential fails: {potential} < {weight * gain - own} + {then}"
                        )
