"""A policy's ratio over all inputs from a menu, of any length."""

import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, SupportsIndex

from attrs import evolve, field, frozen

from stagewise.adversaries.reach import Reach
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Move, Stage
from stagewise.engine.user_policies import Player
from stagewise.errors import InputError, InternalError
from stagewise.games.attacking.automaton import SURVEY, Automaton, NoTable, merged
from stagewise.games.attacking.cycles import Bound, Lasso, Pair, Positions, room
from stagewise.games.attacking.named import policy_for
from stagewise.games.attacking.plays import Measured, Subject, scenario_of
from stagewise.games.attacking.worst_input import BUDGET, Attack, attack
from stagewise.games.certificates import checker, policy_checker
from stagewise.games.certificates.policy_checker import PolicyTable, Step
from stagewise.games.game import Game, Progress, silent
from stagewise.games.payoff_table import MOVES, Table, UnfitRules, tabulate
from stagewise.values import Number, Numeric, Real, lossless, number, whole

_OPTIMUM_SECONDS = 2  # for the replay; an interval is checked as well as a number
_STAGES = 200  # of the input that is replayed and saved, unless one cycle takes more
_FINITE_STAGES, _FINITE_BUDGET = 20, 5000


class Replay(NamedTuple):
    """An input as the engine played it, and what the policy itself promises on it."""

    inputs: tuple[int, ...]
    measured: Measured
    guarantee: Guarantee | None


@frozen(eq=False)
class _Evidence:
    """A policy's table in a game, and what was found in it."""

    game: Game
    rules: Table
    table: PolicyTable
    positions: Positions
    lasso: Lasso
    closed: bool  # the table has no gap
    bound: Bound | None  # for the lasso's ratio, if that is finite and the table is closed

    def proof(self, ratio: Real, bound: Bound | None, progress: Progress, described: bool = False) -> dict[str, Any]:
        """Return a certificate without its game, once the checker accepts it. JSON needs `described` moves."""
        game, lasso, moves = self.game, self.lasso, dict[Move, int]()
        table = self.table if self.closed else _along(self.table, [*lasso.prefix, *lasso.cycle])

        def written(move: Move) -> object:
            return lossless(game.problem.describe_move(move)) if described else move

        def picks(step: Step | None) -> list[int] | None:
            return step and [moves.setdefault(move, len(moves)) for move in step.moves]

        rows = [
            {
                "play": list(map(picks, row.steps)),
                "next": [step and step.following for step in row.steps],
                "last": list(map(picks, row.ends)),
            }
            for row in table.rows
        ]
        proof: dict[str, Any] = {
            "claim": str(ratio),
            "constant": bound and str(bound.constant),
            "scale": self.positions.scale,
            "states": [[s, m, written(move)] for s, m, move in self.rules.origins],
            "weights": list(table.weights),
            "moves": list(map(written, moves)),
            "table": rows,
        }
        if ratio == lasso.ratio:
            proof["lower"] = {"prefix": list(map(list, lasso.prefix)), "cycle": list(map(list, lasso.cycle))}
        if bound:
            proof |= {"upper": bound.potentials, "witness": list(map(list, bound.witness))}
        elif ratio == math.inf:
            proof["upper"] = []
        try:
            policy_checker.check(
                game.problem, game.menu, proof | {"game": {"grid": game.grid}}, game.lookahead, progress
            )
        except checker.Rejected as error:
            raise InternalError(f"the checker rejects the proof of the attack: {error}") from error
        return proof


@frozen(kw_only=True)
class LongRunAttack:
    """The asymptotic ratio of a policy on a menu; for a mixture, in expectation.

    The menu entries of `prefix`, and then those of `cycle` over and over, have a ratio that tends to at least `ratio`.
    If the result is `exhaustive`, no input is worse in the long run; if not, `note` says why, and `ratio` is only a
    lower bound. `constant` is the least additive constant that makes a finite ratio hold on every input, and `witness`
    is an input that needs all of it. Where no cycle was found, `finite` holds a bad input of a few stages, whose ratio
    is strict and says nothing of the long run.
    """

    ratio: Real
    exhaustive: bool
    constant: Number | None = None
    prefix: tuple[int, ...] = ()
    cycle: tuple[int, ...] = ()
    witness: tuple[int, ...] = ()
    note: str = ""
    finite: Attack | None = None
    game: Game = field(repr=False)
    replays: tuple[Replay, ...] = field(default=(), repr=False)  # of `inputs`, and of the `witness` if there is one
    _evidence: _Evidence | None = field(default=None, repr=False)

    @property
    def inputs(self) -> tuple[int, ...]:
        """The prefix, and the cycle often enough for about 200 stages."""
        return self.prefix + self.cycle * max(2, _STAGES // max(1, len(self.cycle)))

    @property
    def stages(self) -> tuple[Stage, ...]:
        return tuple(self.game.menu[m] for m in self.inputs)

    @property
    def rows(self) -> int:
        """The number of rows of the policy's table."""
        return len(self._evidence.table.rows) if self._evidence else 0

    @property
    def random(self) -> bool:
        return self._evidence is not None and len(self._evidence.table.weights) > 1

    def constant_at(self, ratio: Numeric) -> Real | None:
        """Return the least additive constant for another ratio: infinite if none will do, and None if it is unknown."""
        claimed, evidence = number(ratio, "ratio", 1), self._evidence
        if claimed < self.ratio:
            return math.inf
        if evidence is None or evidence.bound is None:
            return None
        bound = evidence.positions.bound(claimed)
        evidence.proof(claimed, bound, silent)
        return bound.constant

    def scenario(self, policy: object = None, folder: Path | None = None) -> dict[str, Any]:
        """Return a scenario, to be stored in `folder`, that replays `stages`. `policy` is its entry in `policies`."""
        if self.finite is not None:
            return self.finite.scenario(policy, folder)
        return scenario_of(self.game, self.stages, policy, folder)

    def certificate(self, progress: Progress = silent, folder: Path | None = None) -> dict[str, Any]:
        """Return the game, the policy as a table, and the proof of all that was shown, ready for `json.dump`."""
        if self._evidence is None:
            raise InputError(f"nothing was shown that a certificate could hold: {self.note}")
        proof = self._evidence.proof(self.ratio, self._evidence.bound, progress, described=True)
        return {"format": checker.FORMAT, "sort": "policy", "game": lossless(self.game.describe(folder)), **proof}


def attack_long_run(
    policy: Player | str,
    game: Game,
    *,
    budget: SupportsIndex = BUDGET,
    seed: SupportsIndex = 0,
    progress: Progress = silent,
    time_limit: Numeric | None = None,
) -> LongRunAttack:
    """Find a policy's asymptotic ratio and least additive constant over all inputs from the menu.

    The policy is a function, a class, an instance or a shipped name. It is asked for up to `budget` decisions, and for
    up to `time_limit` seconds. If its memory has not closed by then, the result is a lower bound.

    >>> from stagewise.problems.paging import Paging
    >>> found = attack_long_run("lru", Game(Paging(size=2), [0, 1, 2]))
    >>> found.ratio, found.constant, found.exhaustive, len(found.cycle)
    (2, 0, True, 6)
    """
    budget = whole(budget, "budget", 1, 10**10)
    seconds = math.inf if time_limit is None else float(number(time_limit, "time_limit"))
    subject = Subject(policy_for(game.problem, policy), game, whole(seed, "seed"), seconds)
    if subject.policy.offline:
        raise InputError("an offline policy reads the whole input, so it can be attacked only over a horizon")
    found = follow(subject, budget, progress)
    if found.cycle:
        return found
    finite = attack(
        subject.policy, game, _FINITE_STAGES, budget=min(budget, _FINITE_BUDGET), seed=seed, progress=progress,
        time_limit=None if time_limit is None else min(2, seconds),
    )  # fmt: skip
    return evolve(found, finite=finite)


def follow(subject: Subject, budget: int, progress: Progress, moves: int = MOVES) -> LongRunAttack:
    """Show what the policy's table can, in a game of up to so many `moves`. There is no search over finite inputs."""
    game = subject.game
    game.require_no_promise()
    if game.problem.horizon is not None:
        raise InputError(f"this problem has {game.problem.horizon} stages, so it has no long run")
    if game.lookahead > 1:
        raise InputError(f"lookahead: the long run is followed with a lookahead of 0 or 1, not {game.lookahead}")
    rules, menu = tabulate(game, progress=progress, moves=moves), Reach([], game.menu)
    try:
        found = _followed(subject, rules, budget, progress)
        if menu.changed():
            raise NoTable("a stage of the menu was changed during play")
        return found
    except NoTable as reason:
        return LongRunAttack(ratio=1, exhaustive=False, note=str(reason), game=game)
    finally:
        subject.shared.restore()
        menu.restore()


def _followed(subject: Subject, rules: Table, budget: int, progress: Progress) -> LongRunAttack:
    game, automaton = subject.game, Automaton(subject, progress)
    for decisions in sorted({min(budget, SURVEY), budget}):  # an infinite ratio may show early
        table = automaton.table(decisions, room(rules, game.lookahead))
        table = table if automaton.gap else merged(table)
        positions = Positions(table, rules, progress)
        lasso = positions.worst_cycle()
        if not automaton.gap or lasso.ratio == math.inf:
            break
    if automaton.gap and not lasso.cycle:
        raise NoTable(automaton.gap)
    bound = None if automaton.gap or lasso.ratio == math.inf else positions.bound(lasso.ratio)
    evidence = _Evidence(game, rules, table, positions, lasso, not automaton.gap, bound)
    evidence.proof(lasso.ratio, bound, progress)
    exhaustive = not automaton.gap or lasso.ratio == math.inf
    found = LongRunAttack(
        ratio=lasso.ratio,
        exhaustive=exhaustive,
        constant=bound and bound.constant,
        prefix=_entries(lasso.prefix),
        cycle=_entries(lasso.cycle) or (0,),  # no input is worse than 1, so any will do
        witness=_entries(bound.witness if bound else ()),
        note="" if exhaustive else automaton.gap,
        game=game,
        evidence=evidence,
    )
    automaton.confirm(table, found.inputs, found.witness)
    subject.deadline = time.monotonic() + _OPTIMUM_SECONDS
    replays = tuple(_replay(subject, inputs) for inputs in (found.inputs, found.witness) if inputs)
    if found.constant is not None:
        for replay, least in zip(replays, (0, found.constant), strict=False):
            _require_agreement(game, found.ratio, replay.measured, least, found.constant)
    return evolve(found, replays=replays)


def _replay(subject: Subject, inputs: tuple[int, ...]) -> Replay:
    stages = [subject.game.menu[m] for m in inputs]
    return Replay(inputs, subject.measure(stages), subject.guarantee(stages))


def _require_agreement(game: Game, ratio: Real, measured: Measured, least: Number, most: Number) -> None:
    """The constant rests on the problem's `moves`. The optimum of a run may come from a solver, and must agree."""
    ends = measured.optimum.lower, measured.optimum.upper
    value, is_profit = measured.value, game.problem.sense == "max"
    low, high = sorted(max(0, best - ratio * value if is_profit else value - ratio * best) for best in ends)
    if low > most or high < least:
        raise UnfitRules(
            f"on an input from the menu the optimum by {measured.optimum.method} is {ends[0]}, "
            "which differs from the best solution that the problem's `moves` list"
        )


def _entries(pairs: Sequence[Pair]) -> tuple[int, ...]:
    return tuple(m for m, _ in pairs if m is not None)


def _along(table: PolicyTable, pairs: Sequence[Pair]) -> PolicyTable:
    """Keep only the steps of one input, which are all that a lower bound needs."""
    steps: dict[int, dict[int, Step]] = {0: {}}
    here = 0
    for m in _entries(pairs):
        if step := table.rows[here].steps[m]:
            steps[here][m], here = step, step.following
            steps.setdefault(here, {})
    index, rows = {r: k for k, r in enumerate(steps)}, []
    for r, taken in steps.items():
        row = table.rows[r]
        kept = [
            (step := taken.get(m)) and step._replace(following=index[step.following]) for m in range(len(row.steps))
        ]
        rows.append(row._replace(steps=kept, ends=[None] * len(row.ends)))
    return table._replace(rows=rows)


def difference(policy: Player | str, game: Game, table: PolicyTable, budget: int, progress: Progress) -> str:
    """Return nothing if the policy's code is shown to play as a table says on every input, and else the reason."""
    subject, menu = Subject(policy_for(game.problem, policy), game, 0), Reach([], game.menu)
    try:
        automaton = Automaton(subject, progress)
        if found := automaton.difference(table, budget):
            return found
        if automaton.gap or menu.changed():
            raise NoTable(automaton.gap or "a stage of the menu was changed during play")
        automaton.confirm(table)
        return ""
    except NoTable as reason:
        return f"the code was not shown to play the table: {reason}"
    finally:
        subject.shared.restore()
        menu.restore()
