"""A game's rules as a sparse graph, which grows as far as a target needs it.

A *node* stands for all solutions that are in the same state with the same value so far. The policy is at one node, and
the optimum may be at any of a set of nodes. Neither depends on the target, so one table serves them all.
"""

from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import cache, lru_cache, partial

import numpy as np

from stagewise.engine.protocols import Move, Stage, State
from stagewise.engine.subclasses import is_shipped
from stagewise.errors import InputError, brief
from stagewise.games.game import Game, Progress
from stagewise.games.payoff_table import MOVES_AT_ONCE, TooLarge, require_payoff, require_solvable
from stagewise.games.searching import graph_kernels
from stagewise.games.searching.records import Moves
from stagewise.games.searching.target import Target
from stagewise.offline.supplied import listing, own_method
from stagewise.solvers.arrays import Bools
from stagewise.values import Number, quotient

MOVES = 200_000_000
BYTES_PER_MOVE, BYTES_PER_NODE = 24, 400  # with the board that is made from them
NOTHING = -1  # in place of the pending entry

# A state, the value so far, the number of stages revealed (without a horizon 0 or 1), and the entry pending.
Node = tuple[State, Number, int, int]
Step = tuple[Move, Number, State]


class SparseTable:
    def __init__(self, game: Game, horizon: int | None, hints: bool, memory: int, progress: Progress) -> None:
        require_solvable(game, progress)
        problem, known = game.problem, game.known_optimum
        self.game, self.horizon, self.memory, self.progress = game, horizon, memory, progress
        self.may_stop = horizon is None or game.may_stop
        self.canonical = own_method(problem, "canonical_state") if hints else None
        is_plain = self.may_stop and not game.lookahead and known is None
        self._is_safe = own_method(problem, "is_safe") if hints and is_plain else None
        self._listing = listing(problem, game.grid)
        self._step = problem.step if is_shipped(type(problem)) else self._exact_step
        self._best = max if problem.sense == "max" else min
        self._cap = known + 1 if known is not None and problem.sense == "max" else None  # more profit changes nothing
        self._steps: Callable[[State, int], list[Step]] = self.steps
        if horizon is not None or game.lookahead:  # then many nodes have the same state
            self._steps = lru_cache(maxsize=2**18)(self.steps)
        self._rows = lru_cache(maxsize=1)(lambda t, pending: [self.after(t, pending, m) for m in range(len(game.menu))])
        self.nodes: list[Node] = [self.node(problem.start(), 0, 0, NOTHING)]
        self.index = {self.nodes[0]: 0}
        self.values: list[Number] = [0]  # of each node, if the input ends there
        self._first_row, self._offsets, self._targets = array("i", [-1]), array("i", [0]), array("i")

    @property
    def size(self) -> dict[str, int]:
        return {"stages": len(self.game.menu), "nodes": len(self.nodes), "moves": len(self._targets)}

    @property
    def bytes(self) -> int:
        return len(self._targets) * BYTES_PER_MOVE + len(self.nodes) * BYTES_PER_NODE

    def moves(self) -> Moves:
        first_row, offsets, targets = (np.array(c, np.int32) for c in (self._first_row, self._offsets, self._targets))
        return Moves(first_row, offsets, targets, len(self.game.menu))

    def steps(self, state: State, m: int) -> list[Step]:
        """List the moves at a menu entry, with their payoffs and next states. No entry means no move."""
        if m == NOTHING:
            return [(None, 0, state)]
        stage, step = self.game.menu[m], self._step
        steps = []
        for move in self._listing(state, stage):
            steps.append(step(state, stage, move))
            if len(steps) > MOVES_AT_ONCE:
                raise TooLarge(f"menu[{m}] has more moves in one state than the limit of {MOVES_AT_ONCE:,}")
        if not steps:
            raise InputError(f"menu[{m}] leaves no legal move in the state {brief(state)}")
        return steps

    def _exact_step(self, state: State, stage: Stage, move: object) -> Step:
        """A user's rules may pay floats, whose sums would be rounded."""
        move, payoff, state = self.game.problem.step(state, stage, move)
        return move, quotient(*payoff.as_integer_ratio()), state

    def node(self, state: State, value: Number, t: int, pending: int) -> Node:
        state = state if self.canonical is None else self.canonical(state)
        return state, value if self._cap is None else min(value, self._cap), t, pending

    def after(self, t: int, pending: int, m: int) -> tuple[int, int, int]:
        """When entry m is revealed: return the entry that is played, and the next node's last two fields."""
        t = 1 if self.horizon is None else t + 1
        return (pending, t, m) if self.game.lookahead else (m, t, NOTHING)

    def closing(self, state: State, pending: int) -> Number:
        """Return the payoff of the best last move."""
        payoffs = [payoff for _, payoff, _ in self._steps(state, pending)]
        require_payoff(min(payoffs))
        return self._best(payoffs)

    def may_end(self, t: int) -> bool:
        return t == self.horizon or (t > 0 and self.may_stop)

    def grow(self, target: Target, stages: int | None = None) -> "Reach":
        """List the moves that the players may need, breadth first, for at most so many further stages."""
        reach = Reach()
        waiting: list[int] = []
        is_decided = cache(partial(self._is_decided, target))
        while True:
            for x in range(len(reach.halted), len(self.nodes)):
                decided = is_decided(self.nodes[x][1], self.values[x], self.nodes[x][2])
                hinted = not decided and self._is_safe is not None and self._hint(self.nodes[x], target)
                reach.halted.append(decided or hinted)
                reach.hinted |= hinted
                if self._first_row[x] < 0 and self.nodes[x][2] != self.horizon:
                    waiting.append(x)
            needed = list(self._needed(waiting, reach))
            if not needed or stages == 0:
                reach.whole = not needed
                return reach
            for done, x in enumerate(needed, 1):
                self._expand(x)
                if done % 64 == 1:
                    self._require_room(len(needed) - done)
                    self.progress(f"listing moves: {len(self._targets):,} from {len(self.nodes):,} nodes")
            waiting = [x for x in waiting if self._first_row[x] < 0]
            stages = None if stages is None else stages - 1

    def _is_decided(self, target: Target, so_far: Number, at_end: Number, t: int) -> bool:
        """Tell whether nothing that follows can matter to a policy with these values."""
        known = self.game.known_optimum
        if known is None or t == self.horizon:
            return t == self.horizon
        if self.game.problem.sense == "max":
            return not target.is_passed_by(so_far, known)
        return self.may_end(t) and target.is_passed_by(at_end, known)

    def _hint(self, node: Node, target: Target) -> bool:
        assert self._is_safe is not None
        return node[2] > 0 and bool(self._is_safe(node[0], self.game.menu, target.ratio))

    def _needed(self, waiting: Iterable[int], reach: "Reach") -> Iterator[int]:
        """Yield the nodes where the policy plays on, and those where the optimum may be while it does."""
        known = self.game.known_optimum if self.game.problem.sense == "min" else None
        in_play: Bools | None = None
        if reach.hinted:
            layer = graph_kernels.layers(self.moves())
            in_play = np.isin(layer, layer[~np.array(reach.halted)])
        for x in waiting:
            if not reach.halted[x] or ((known is None or self.values[x] <= known) and (in_play is None or in_play[x])):
                yield x

    def _expand(self, x: int) -> None:
        nodes, index, targets, is_plain = self.nodes, self.index, self._targets, not (self.canonical or self._cap)
        state, value, before, pending = nodes[x]
        first_row, steps, append, end_row = len(self._offsets) - 1, self._steps, targets.append, self._offsets.append
        for played, t, waiting in self._rows(before, pending):
            for _, payoff, target in steps(state, played):
                if payoff < 0:
                    require_payoff(payoff)
                node = (target, value + payoff, t, waiting)
                if not is_plain:
                    node = self.node(*node)
                if (y := index.get(node)) is None:
                    y = index[node] = len(nodes)
                    nodes.append(node)
                    self.values.append(node[1] if waiting == NOTHING else node[1] + self.closing(target, waiting))
                    self._first_row.append(-1)
                append(y)
            end_row(len(targets))
        self._first_row[x] = first_row

    def _require_room(self, to_come: int) -> None:
        listed = len(self._targets)
        moves = listed + to_come * listed * len(self.game.menu) // (len(self._offsets) - 1)
        needed = moves * BYTES_PER_MOVE + len(self.nodes) * BYTES_PER_NODE
        if moves > MOVES or needed > self.memory:
            raise TooLarge(
                f"the game has over {len(self.nodes):,} nodes and about {moves:,} moves ({needed / 2**20:,.0f} MB); "
                f"the limits are {MOVES:,} moves and a `memory` of {self.memory / 2**20:,.0f} MB"
            )


class Reach:
    """How far a table was grown for one target."""

    def __init__(self) -> None:
        self.halted: list[bool] = []  # for each node: the game is over if the policy is there
        self.hinted = False  # whether that rests on the problem's word for some node
        self.whole = False  # whether all moves that can matter are listed
