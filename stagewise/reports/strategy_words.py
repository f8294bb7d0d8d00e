"""The nodes and edges of an automaton, in its problem's own words."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from functools import cached_property
from numbers import Real
from typing import NamedTuple, cast

import numpy as np

from stagewise.errors import InputError
from stagewise.games.automata.records import Automaton, Draw, Edge, Mark, Mixture, Node, Seen
from stagewise.games.game import Game
from stagewise.solvers.arrays import Ints
from stagewise.values import lossless

_SLOT = "\0"  # where a number stands in a stage's text; `text` lets no such character through


class WordedEdge(NamedTuple):
    on: tuple[str, ...]  # the alternatives that take this edge
    move: str  # the policy's answer, the stage that a random adversary draws with the probability `on`, or empty
    to: int | None
    end: str  # if the play ends: the ratio that the adversary has reached


class WordedNode(NamedTuple):
    stage: str
    state: str
    edges: tuple[WordedEdge, ...]


def node_name(number: int) -> str:
    """Name nodes A to Z, AA and so on, since moves are often numbers."""
    return (node_name(number // 26 - 1) if number >= 26 else "") + chr(ord("A") + number % 26)


def text(value: object) -> str:
    """Show a field, a move or a state on one line."""
    if isinstance(value, Mark):
        return value.value
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        short = str(lossless(value))
        return min(short, str(value), key=lambda form: len(form) if len(form) > 5 else 0)
    if hasattr(value, "_asdict"):
        return "(" + ", ".join(f"{key} {text(item)}" for key, item in value._asdict().items()) + ")"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{text(key)}: {text(item)}" for key, item in value.items()) + "}"
    if isinstance(value, Set):
        return "{" + ", ".join(map(text, sorted(value, key=_order))) + "}"
    if isinstance(value, list | tuple):
        return ("[{}]" if isinstance(value, list) else "({})").format(", ".join(map(text, value)))
    shown = str(value) or '""'
    return shown if shown.isprintable() else repr(shown)[1:-1]


def _order(value: object) -> tuple[int, object, str]:
    return (0, value, "") if isinstance(value, Real) else (1, len(text(value)), text(value))


def worded(game: Game, automaton: Automaton) -> list[WordedNode]:
    words = _Words(game)
    edges = words.answers if automaton.side == "policy" else words.draws if automaton.is_random else words.replies
    # A state that only repeats the move before it, as a subset does, says nothing new. Nor does one that stays.
    repeats = len({node.state for node in automaton.nodes}) == 1 or all(
        (state := automaton.nodes[edge.to].state) is Mark.UNKNOWN or move is Mark.WAIT or state == move
        for node in automaton.nodes
        for edge in node.edges
        for move in (edge.on if automaton.side == "adversary" else [edge.move])
        if edge.to is not None
    )
    return [
        WordedNode(
            "" if node.entry is None else words.stages([node.entry])[0],
            "" if repeats or not _can_be_shown(node.state) else text(node.state),
            edges(node),
        )
        for node in automaton.nodes
    ]


def _can_be_shown(state: object) -> bool:
    return state is not Mark.UNKNOWN and state is not None and " at 0x" not in text(state)


class _Words:
    def __init__(self, game: Game) -> None:
        self.game = game
        try:
            described = [game.problem.describe_stage(stage) for stage in game.menu]
        except InputError:
            described = [
                {"stage": stage} if _can_be_shown(stage) else {"entry": m} for m, stage in enumerate(game.menu)
            ]
        same = {
            key
            for key, value in described[0].items()
            if all(key in d and text(d[key]) == text(value) for d in described)
        }
        self.forms: list[str] = []  # each entry's text with slots for its numbers,
        self.numbers: list[list[Real]] = []  # and those numbers
        for m, fields in enumerate(described):
            shown = {key: value for key, value in fields.items() if key not in same} or fields or {"entry": m}
            self.numbers.append([])
            self.forms.append(", ".join(f"{text(key)} {self._form(value)}" for key, value in shown.items()))

    def _form(self, value: object, nested: bool = False) -> str:
        if isinstance(value, Real) and not isinstance(value, bool):
            self.numbers[-1].append(value)
            return _SLOT
        if isinstance(value, list) and not nested:
            return "[" + ", ".join(self._form(item, True) for item in value) + "]"
        return text(value)

    @cached_property
    def _families(self) -> dict[str, tuple[Ints, Ints]]:
        """For each form: its entries, and the rank of each of their numbers within its slot."""
        members: dict[str, list[int]] = {}
        for m, form in enumerate(self.forms):
            members.setdefault(form, []).append(m)
        families = {}
        for form, entries in members.items():
            slots = zip(*(self.numbers[m] for m in entries), strict=True)
            ranks = [np.unique(np.array(slot, object), return_inverse=True)[1] for slot in slots]
            families[form] = np.array(entries), np.array(ranks, np.int64).reshape(-1, len(entries)).T
        return families

    def stages(self, entries: Sequence[int]) -> list[str]:
        """Cover some entries by boxes, such as "profits [0–2, 3]". Each entry of the menu in a box is one of them."""
        if len(entries) == 1:
            return [self._box(entries)]
        boxes = []
        for form in dict.fromkeys(self.forms[m] for m in entries):
            members, ranks = self._families[form]
            wanted = np.isin(members, entries)
            left = wanted.copy()
            while left.any():
                low, high = ranks[left.argmax()].copy(), ranks[left.argmax()].copy()
                for slot in reversed(range(len(low))):
                    fits = (low <= ranks) & (ranks <= high)
                    fits[:, slot] = True
                    barred = ranks[fits.all(axis=1) & ~wanted, slot]
                    high[slot] = barred[barred > high[slot]].min(initial=len(members)) - 1
                    low[slot] = barred[barred < low[slot]].max(initial=-1) + 1
                inside = ((low <= ranks) & (ranks <= high)).all(axis=1)
                boxes.append(self._box(members[inside & left].tolist()))
                left &= ~inside
        return boxes

    def _box(self, entries: Sequence[int]) -> str:
        first, *rest = self.forms[entries[0]].split(_SLOT)
        slots = zip(*(self.numbers[m] for m in entries), strict=True)
        spans = ("–".join(map(text, sorted({min(slot), max(slot)}))) for slot in slots)
        return first + "".join(span + after for span, after in zip(spans, rest, strict=True))

    def move(self, move: Hashable) -> str:
        if isinstance(move, Mixture):
            return " | ".join(map(self.move, move.moves))
        return text(move if isinstance(move, Mark) else self.game.problem.describe_move(move))

    def replies(self, node: Node) -> tuple[WordedEdge, ...]:
        """Word the edges of the adversary."""
        edges = sorted(node.edges, key=lambda edge: min(map(_order, edge.on)))
        labels = [tuple(map(self.move, sorted(edge.on, key=_order))) for edge in edges]
        worded = [WordedEdge(on, "", edge.to, _reached(edge)) for on, edge in zip(labels, edges, strict=True)]
        if len(edges) == 1 and len(labels[0]) > 1:
            return (worded[0]._replace(on=("any",)),)
        return _with_otherwise(worded, 3)

    def draws(self, node: Node) -> tuple[WordedEdge, ...]:
        """Word the edges of a random adversary."""
        return tuple(
            WordedEdge((str(chance),), "no more stages" if m is None else self.stages([m])[0], edge.to, "")
            for edge in node.edges
            for m, chance, _ in cast(Iterable[Draw], edge.on)
        )

    def answers(self, node: Node) -> tuple[WordedEdge, ...]:
        """Word the edges of the policy: those for any stage, and then those for the last."""
        found: list[WordedEdge] = []
        for last in (False, True):
            edges = [edge for edge in node.edges if cast(Seen, edge.on[0]).last == last]
            worded = []
            for edge in edges:
                entries = [seen.entry for seen in cast(Iterable[Seen], edge.on) if seen.entry is not None]
                is_all = len(entries) == len(self.forms) > 1
                on = ["no more stages"] if not entries else ["any"] if is_all else self.stages(entries)
                worded.append(WordedEdge(tuple(on), self.move(edge.move), edge.to, ""))
            prefix = "last stage: " * (last and not self.game.lookahead)
            found += [edge._replace(on=(prefix + edge.on[0], *edge.on[1:])) for edge in _with_otherwise(worded, 2)]
        return tuple(found)


def _with_otherwise(edges: list[WordedEdge], least: int) -> tuple[WordedEdge, ...]:
    """Put the edge with the most alternatives last, as "otherwise", if it has at least so many."""
    if len(edges) > 1 and len((longest := max(edges, key=lambda edge: len(edge.on))).on) >= least:
        return (*(edge for edge in edges if edge is not longest), longest._replace(on=("otherwise",)))
    return tuple(edges)


def _reached(edge: Edge) -> str:
    if edge.ratio is None:
        return ""
    low, high = edge.ratio
    return "≥ " * (low != high) + str(low).replace("inf", "∞")
