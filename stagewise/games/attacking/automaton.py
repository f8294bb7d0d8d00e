"""Turn a policy's code into a finite table, by playing copies of it until no new memory turns up.

Two plays reach the same node if they leave the same state, last move, pending stage and memory, and agree in all that
the policy asks about time (see clock.py). Each member of a mixture has its own nodes, and a row of the table is one
node of each.
"""

import dis
import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from types import CodeType, FunctionType
from typing import NamedTuple, TypeVar

from attrs import define, field

from stagewise.adversaries.reach import Reach
from stagewise.adversaries.safe_types import is_users
from stagewise.engine.protocols import Move, Policy
from stagewise.engine.referee import Referee
from stagewise.engine.seeds import Chance
from stagewise.errors import USER_FAULTS, InputError
from stagewise.games.attacking.clock import Clock, Unfollowed
from stagewise.games.attacking.memory import Copies, NotCopyable, global_randomness
from stagewise.games.attacking.plays import Subject
from stagewise.games.certificates.policy_checker import END, PolicyTable, Row, Step
from stagewise.games.game import Progress
from stagewise.offline.state_dp import unwind
from stagewise.values import Number, quotient

DEPTH = 1000  # stages that it may take to reach a new memory
SURVEY = 5000  # decisions that are spent on a lower bound even if the memory cannot close
UNSTEADY = "the policy depends on something besides its input and its memory, so a replay differs"

_KEY_BYTES = 100_000_000
_TRIAL_STAGES = 100

T = TypeVar("T")
_Path = tuple[int, "_Path"] | None  # menu entries, the last one first


class NoTable(Exception):
    """Nothing that was seen of the policy can be trusted to repeat. The message says why."""


class _Refined(Exception):
    """The clock now tells more stages apart, so nodes that were merged may differ."""


@define(eq=False)
class _Node:
    referee: Referee
    policy: Policy
    path: _Path
    turns: "dict[tuple[int | None, bool], _Turn | None]" = field(factory=dict)


class _Turn(NamedTuple):
    move: Move
    payoff: Number
    following: _Node | None
    asked_horizon: bool = False


_Nodes = tuple[_Node, ...]


class Automaton:
    """A policy, explored on demand. `gap` says why some step could not be followed, and is empty if all could."""

    def __init__(self, subject: Subject, progress: Progress) -> None:
        self.subject, self.game, self.progress = subject, subject.game, progress
        self.clock, self.chance = Clock(), Chance("policy", subject.seed)
        self.gap, self._budget = "", 0
        self._sampler = self.game.problem.sampler(self.chance)
        self._horizon = self.clock.horizon if self.game.problem.reveals_horizon else None
        self._randomness = global_randomness()
        if subject.policy.offline:
            raise NoTable("an offline policy reads the whole input, so it has no finite memory")
        if _AsksTypes(subject.policy).asks:
            raise NoTable("the policy reads the time and calls type(), whose use on it cannot be seen")
        self._start: _Nodes = ()

    def table(self, budget: int, steps: int) -> PolicyTable:
        """Return the table as far as `budget` decisions, and so many of its `steps`, reach."""
        return self._guarded(budget, lambda: self._table(steps))

    def difference(self, table: PolicyTable, budget: int) -> str:
        """Say where the code departs from a table. If nothing is returned and there is no `gap`, it never does."""
        return self._guarded(budget, lambda: self._difference(table))

    def _guarded(self, budget: int, explore: Callable[[], T]) -> T:
        self._budget = budget
        while True:
            try:
                if not self._start:
                    self._begin()
                self.gap = self._time_gap
                found = explore()
            except _Refined:
                self._start = ()
                continue
            except NotCopyable as error:
                what = (
                    f"uses {error}, whose memory is unknown" if error.args else "keeps memory that a copy would share"
                )
                raise NoTable(f"the policy {what}; keep all memory in attributes, or define memory()") from None
            if global_randomness() != self._randomness:
                raise NoTable("the policy draws on a global generator; draw on view.rng, and list the outcomes")
            return found

    def _begin(self) -> None:
        subject, clock = self.subject, self.clock
        subject.shared.restore()
        clock.set(0, None)
        clock.refined, self._time_gap = False, ""
        try:
            self._copies = Copies(subject, subject.setting(self._horizon))  # type: ignore[arg-type]
        except (InputError, Unfollowed):
            if not clock.fault:
                self._replay([0])  # a true fault is raised here
                clock.fault = "the horizon"
        if clock.fault:
            raise NoTable("the policy uses the horizon before its first move, so each length has its own policy")
        clock.sees_memory = not self._copies.declared
        scale = math.lcm(*(weight.denominator for weight in self._copies.weights))
        members = [pair for pair in zip(self._copies.weights, self._copies.roots, strict=True) if pair[0]]
        self.weights = tuple(int(weight * scale) for weight, _ in members)
        self._known: list[dict[Hashable, _Node]] = [{} for _ in members]
        self._nodes = self._bytes = 0
        referee = Referee(self.game.problem, None, self.game.lookahead)
        self._start = tuple(_Node(referee, root, None) for _, root in members)

    def _table(self, most: int) -> PolicyTable:
        entries = range(len(self.game.menu))
        found, rows = [self._start], list[Row]()
        index = {self._start: 0}
        for nodes in found:
            self.progress(f"following the policy: {len(rows):,} of at least {len(found):,} memories")
            steps: list[Step | None] = [None] * len(entries)
            is_beyond = not nodes[0].turns and self._stopped(nodes[0])
            for m in () if is_beyond else entries:
                if (stepped := self._step(nodes, m, False)) is None:
                    continue
                step, following = stepped
                if following not in index:
                    if (len(found) + 1) * len(entries) > most:
                        self.gap = (
                            self.gap or f"its memory does not close within {len(found):,} rows, this game's limit"
                        )
                        continue
                    index[following] = len(found)
                    found.append(following)
                steps[m] = step._replace(following=index[following])
            lasts = (None if is_beyond else self._step(nodes, m, True) for m in self._last_entries(nodes))
            ends = [last and last[0] for last in lasts]
            rows.append(Row(tuple(node.referee.state for node in nodes), self._pending(nodes[0]), steps, ends))
        return PolicyTable(self.weights, rows, self.game.lookahead)

    def _difference(self, table: PolicyTable) -> str:
        if [w * sum(table.weights) for w in self.weights] != [w * sum(self.weights) for w in table.weights]:
            return "the policy's outcomes have other probabilities than the table's"
        paths: dict[tuple[int, _Nodes], _Path] = {(0, self._start): None}
        waiting = list(paths)
        for pair in waiting:
            self.progress(f"comparing the code with the table: {len(waiting):,} memories")
            row, nodes = table.rows[pair[0]], pair[1]
            ends = zip(self._last_entries(nodes), row.ends, strict=True)
            for m, listed in [*enumerate(row.steps), *ends]:
                if listed is None or (stepped := self._step(nodes, m, listed.following == END)) is None:
                    continue
                path = paths[pair] if m is None else (m, paths[pair])
                if stepped[0].moves != listed.moves:
                    shown = " ".join(map(str, unwind(path)[::-1])) + ", where the input ends," * (not stepped[1])
                    return f"at the menu entries {shown} the policy does not play the table's move"
                if listed.following != END and (listed.following, stepped[1]) not in paths:
                    waiting.append((listed.following, stepped[1]))
                    paths[waiting[-1]] = path
        return ""

    def _pending(self, node: _Node) -> int | None:
        return node.path[0] if node.path and self.game.lookahead else None

    def _last_entries(self, nodes: _Nodes) -> Sequence[int | None]:
        """With lookahead, nothing is revealed as the last stage is played."""
        return [None] * bool(nodes[0].path) if self.game.lookahead else range(len(self.game.menu))

    def _step(self, nodes: _Nodes, m: int | None, last: bool) -> tuple[Step, _Nodes] | None:
        turns = []
        for member, node in enumerate(nodes):
            if (turn := self._turn(member, node, m, last)) is None:
                return None
            turns.append(turn)
        moves = () if self.game.lookahead and not nodes[0].path else tuple(turn.move for turn in turns)
        payoff = sum(weight * turn.payoff for weight, turn in zip(self.weights, turns, strict=True))
        return Step(moves, payoff, END), tuple(turn.following for turn in turns if turn.following and not last)

    def _turn(self, member: int, node: _Node, m: int | None, last: bool) -> _Turn | None:
        if last and (usual := node.turns.get((m, False))) and not usual.asked_horizon:
            return usual
        if (m, last) not in node.turns:
            if self._stopped(node):
                return None
            node.turns[m, last] = self._played(member, node, m, last)
        return node.turns[m, last]

    def _stopped(self, node: _Node) -> bool:
        limit = self._limit(node)
        self.gap = self.gap or limit
        return bool(limit)

    def _limit(self, node: _Node) -> str:
        # Each node takes a decision for each entry, so the budget can be seen to be too small long before it is spent.
        needed = self._nodes * len(self.game.menu) if self.subject.decisions >= SURVEY else 0
        if self.subject.decisions >= self._budget or needed > self._budget:
            return f"its memory does not close within the budget of {self._budget:,} decisions"
        if node.referee.t >= DEPTH:
            return f"its memory does not close within {DEPTH:,} stages"
        if self._bytes > _KEY_BYTES:
            return f"its memory does not close within {_KEY_BYTES // 10**6} MB"
        return "its memory did not close within the time limit" if self.subject.late else ""

    def _played(self, member: int, node: _Node, m: int | None, last: bool) -> _Turn | None:
        clock, copies = self.clock, self._copies
        referee, policy, path = node.referee.copy(), copies.copy(node.policy), node.path
        if m is not None:
            referee.reveal(self.game.menu[m])
            path = m, path
        self.subject.decisions += 1
        state, stage, turn = referee.state, referee.window[0], None
        clock.set(referee.t, None)
        try:
            memory = node.policy.memory()
            clock.set(referee.t, last)
            payoff: Number = 0
            if last or not referee.needs_stage():
                view = referee.view(self.chance, None, self._sampler)
                view = view._replace(t=clock.t, horizon=self._horizon)  # type: ignore[arg-type]
                payoff = quotient(*referee.settle(policy.decide(view)).as_integer_ratio())  # it may be a float
                hash((referee.previous, referee.state))  # so that a stand-in inside them is noticed
            fault, asked_horizon = clock.fault, clock.asked_horizon
            clock.set(referee.t, None)
            clock.fault = fault
            copies.require_untouched(node.policy, memory)
            following = None if last or fault else self._node(member, _Node(referee, policy, path))
            turn = _Turn(referee.previous, payoff, following, asked_horizon)
        except NotCopyable:
            raise
        except USER_FAULTS as error:
            if not clock.fault:
                self._replay([*unwind(path)[::-1], *[0] * (not last)])  # a true fault is raised here
                if isinstance(error, _Unhashable):
                    raise InputError(f"a policy's memory() must return a hashable value: {error}") from None
                raise NoTable(f"the policy raised {type(error).__name__} here, but not in a replay") from None
        if self.chance.used:
            raise NoTable("the policy draws random numbers that it does not list as outcomes")
        if clock.refined:
            raise _Refined
        if turn is None or clock.fault:
            self._time_gap = self._time_gap or f"the policy uses {clock.fault} in a way that no finite table holds"
            self.gap = self.gap or self._time_gap
            return None
        if referee.t > node.referee.t:
            self.subject.check(state, stage, turn.move, turn.payoff)
        return turn

    def _node(self, member: int, new: _Node) -> _Node:
        copies, referee = self._copies, new.referee
        memory = copies.key(new.policy)
        key = referee.state, referee.previous, self._pending(new), memory, self.clock.key(copies.memories.moments)
        try:
            node = self._known[member].setdefault(key, new)
        except TypeError as error:
            raise _Unhashable(error) from None
        if node is new:
            self._nodes += 1
            self._bytes += len(memory) if isinstance(memory, bytes) else 0
        return node

    def _replay(self, entries: Sequence[int]) -> list[list[Move]]:
        """Play an input through the engine, with real times. Return the moves of each member."""
        subject, stages = self.subject, [self.game.menu[m] for m in entries]
        subject.shared.restore()
        members = subject.mixture(subject.setting(len(stages)))
        return [list(subject.play(member, stages).trace.moves) for weight, member in members if weight]

    def confirm(self, table: PolicyTable, *inputs: Sequence[int]) -> None:
        """Require the engine to give the table's moves on these inputs, and on a random one."""
        rng, row, walk = Chance("search", self.subject.seed).rng, table.rows[0], list[int]()
        while len(walk) < _TRIAL_STAGES and (options := [pair for pair in enumerate(row.steps) if pair[1]]):
            m, step = options[rng.integers(len(options))]
            walk.append(m)
            row = table.rows[step.following if step else 0]
        for entries in filter(None, (*inputs, walk)):
            listed, played = list(_moves(table, entries)), list(zip(*self._replay(entries), strict=True))
            if listed != played[: len(listed)]:
                raise NoTable(UNSTEADY)


class _Unhashable(Exception):
    pass


def _moves(table: PolicyTable, entries: Sequence[int]) -> Iterator[tuple[Move, ...]]:
    """Yield the members' moves on an input, as far as the table says them."""
    row = table.rows[0]
    for m in entries if table.lookahead else entries[:-1]:
        if (step := row.steps[m]) is None:
            return
        if step.moves:
            yield step.moves
        row = table.rows[step.following]
    if end := row.ends[0 if table.lookahead else entries[-1]]:
        yield end.moves


def merged(table: PolicyTable) -> PolicyTable:
    """Merge the rows of a table without gaps that play alike for ever, by Moore's refinement."""
    rows = table.rows
    plays = [(row.states, row.pending, *(step and step.moves for step in (*row.steps, *row.ends))) for row in rows]
    following = [[step.following for step in row.steps if step] for row in rows]
    blocks, finer = list[int](), _numbered(plays)
    while finer != blocks:
        blocks = finer
        finer = _numbered([(blocks[r], *map(blocks.__getitem__, following[r])) for r in range(len(rows))])
    kept: dict[int, Row] = {}
    for block, row in zip(blocks, rows, strict=True):
        if block not in kept:
            steps = [step and step._replace(following=blocks[step.following]) for step in row.steps]
            kept[block] = row._replace(steps=steps)
    return table._replace(rows=list(kept.values()))


def _numbered(keys: Sequence[Hashable]) -> list[int]:
    numbers: dict[Hashable, int] = {}
    return [numbers.setdefault(key, len(numbers)) for key in keys]


class _AsksTypes(Reach):
    """Whether a user's code both reads the time and calls `type`, the one question that a stand-in does not notice."""

    def __init__(self, policy: Policy) -> None:
        self._names: set[tuple[bool, object]] = set()  # whether it is a global, and the name
        super().__init__([policy], [])
        self.asks = (True, "type") in self._names and not self._names.isdisjoint({(False, "t"), (False, "horizon")})

    def _inside_function(self, function: FunctionType) -> Iterator[object]:
        codes = [function.__code__] if is_users(function.__globals__, self.packages) else []
        for code in codes:
            codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
            steps = (step for step in dis.get_instructions(code) if step.opname in ("LOAD_GLOBAL", "LOAD_ATTR"))
            self._names.update((step.opname == "LOAD_GLOBAL", step.argval) for step in steps)
        return super()._inside_function(function)
