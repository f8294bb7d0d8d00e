"""A strategy as it is read from a certificate, and as a reduced automaton."""

from collections.abc import Callable, Hashable, Sequence
from enum import Enum
from typing import NamedTuple, TypeVar

from stagewise.engine.protocols import Move, State
from stagewise.games.automata.reduction import Position
from stagewise.games.game import Progress
from stagewise.games.payoff_table import TooLarge
from stagewise.values import Number, Real

QUESTIONS = 500_000  # over all positions, before the reduction

Key = TypeVar("Key", bound=Hashable)


class Mark(Enum):
    """What stands in place of a move or a state."""

    WAIT = "no move yet"  # with lookahead, at the first stage
    ANY = "any"  # the adversary does not look at the move
    UNKNOWN = "not known"  # a gap in a policy's table, or a node with several states


class Seen(NamedTuple):
    """What a policy is shown: a menu entry, and whether it is the last. With lookahead, the end has no entry."""

    entry: int | None
    last: bool = False


class Offer(NamedTuple):
    """What the adversary plays: a menu entry, or None to end the input."""

    entry: int | None
    height: int = 0  # the most stages still to come; nodes that differ in it stay apart, so that no cycle arises


class Draw(NamedTuple):
    """What a random adversary may play next: a menu entry, or None to end the input."""

    entry: int | None
    probability: Number
    copy: int = 0  # tells apart equal draws that lead to different nodes


class Mixture(NamedTuple):
    """The moves of a random policy's members."""

    moves: tuple[Move, ...]


class Unreduced(NamedTuple):
    positions: list[Position]
    states: list[State]  # the policy's, at each position
    promise: str  # what the strategy does, as a predicate: "forces a ratio of ..."
    ends: bool = False  # whether this is an adversary that ends every play


class Edge(NamedTuple):
    on: tuple[Hashable, ...]  # for the adversary the policy's moves or one `Draw`; for the policy what it has `Seen`
    move: Move  # the policy's answer; None for the adversary
    to: int | None  # None where the play ends
    ratio: tuple[Real, Real] | None = None  # there, bounds on the ratio that the adversary has reached


class Node(NamedTuple):
    entry: int | None  # the stage that the adversary plays; None for a random one, and for the policy
    state: State  # the policy's, if all plays agree on it
    edges: tuple[Edge, ...]


class Automaton(NamedTuple):
    """Node 0 is the start, and nodes are numbered breadth first."""

    side: str
    promise: str
    nodes: Sequence[Node]
    positions: int  # before the reduction

    @property
    def is_random(self) -> bool:
        """Tell whether this is an adversary that draws its stages."""
        return self.side == "adversary" and self.nodes[0].entry is None


def unfolded(
    start: Key, expand: Callable[[Key, Callable[[Key], int]], Position], progress: Progress
) -> tuple[list[Position], list[Key]]:
    """List the positions that can be reached. `expand` gets a key, and a function that gives other keys a number."""
    keys, numbers, positions, questions = [start], {start: 0}, [], 0

    def number(key: Key) -> int:
        if numbers.setdefault(key, len(keys)) == len(keys):
            keys.append(key)
        return numbers[key]

    for key in keys:
        progress(f"reading the strategy: {len(keys):,} positions")
        positions.append(expand(key, number))
        questions += len(positions[-1])
        if (expected := questions * len(keys) // len(positions)) > QUESTIONS:
            raise TooLarge(
                f"the strategy has at least {len(keys):,} positions and about {expected:,} decisions; the limit "
                f"for reducing it is {QUESTIONS:,} decisions. Use a coarser menu or a shorter horizon"
            )
    return positions, keys
