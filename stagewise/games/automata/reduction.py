"""Find a small automaton that plays within a strategy.

A strategy is a list of positions, the start first. At a position the player is asked a *question*, may make any of some
*choices*, and then moves on by the other side's *reply*. The policy's question is the stage and its choice a move, with
no reply. The adversary has one question only; its choice is a stage, and the reply is the policy's move. An automaton
is a strategy with one choice for each question.

Positions that behave alike are found by partition refinement. Others can share a node too, if they have a choice in
common for each question that both are asked, and the positions after it can share nodes in turn. The fewest nodes are
NP-hard to find, so these merges are greedy.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain

from stagewise.errors import InternalError

Links = frozenset[tuple[Hashable, int]]  # each reply with its next position
Position = dict[Hashable, dict[Hashable, Links]]  # by question and choice, the preferred choice first

EFFORT = 1_000_000  # questions that one pass may look at; merges are optional, so it then keeps what it has
_SMALL = 20_000  # questions, up to which a second start is tried


def reduced(strategy: Sequence[Position], tick: Callable[[], object] = lambda: None) -> list[Position]:
    """Return an automaton, numbered breadth first, all of whose plays are plays of `strategy`."""
    found = []
    refined = _refined(strategy)
    starts = [refined]
    if sum(map(len, refined)) <= _SMALL:  # greedy use of the freedom can do worse than none
        starts.append(_refined(_Blocks(refined).automaton()))
    for start in starts:
        nodes, before = start, 2 * len(strategy)
        while len(nodes) < 0.95 * before:
            before, nodes = len(nodes), _trimmed(_Blocks(nodes).merged(tick), strategy)
        found.append(nodes)
    return min(found, key=len)


def together(nodes: Sequence[Position], strategy: Sequence[Position]) -> Iterator[tuple[int, int]]:
    """Yield each node with each position that a play can be in there. Fail if the automaton leaves the strategy."""
    pairs, seen = [(0, 0)], {(0, 0)}
    for node, position in pairs:
        yield node, position
        for question, choices in strategy[position].items():
            try:
                ((choice, links),) = nodes[node][question].items()
                following = dict(links)
                fresh = {(following[reply], after) for reply, after in choices[choice]} - seen
            except KeyError:
                raise InternalError("the reduced strategy plays what its certificate does not") from None
            seen |= fresh
            pairs += sorted(fresh)


def _trimmed(nodes: Sequence[Position], strategy: Sequence[Position]) -> list[Position]:
    """Drop the questions and replies that cannot occur, and the nodes behind them."""
    occur: list[dict[Hashable, set[Hashable]]] = [{} for _ in nodes]
    for node, position in together(nodes, strategy):
        for question, choices in strategy[position].items():
            (choice,) = nodes[node][question]
            occur[node].setdefault(question, set()).update(reply for reply, _ in choices[choice])
    kept: list[Position] = [
        {
            question: {choice: frozenset(link for link in links if link[0] in replies)}
            for question, replies in asked.items()
            for choice, links in node[question].items()
        }
        for node, asked in zip(nodes, occur, strict=True)
    ]
    return _Blocks(kept).automaton()


def _refined(strategy: Sequence[Position]) -> list[Position]:
    """Give one number to the positions with the same choices, which lead to such positions again."""
    block, count = [0] * len(strategy), 1
    for _ in range(4 + 2 * EFFORT // sum(len(position) + 1 for position in strategy)):
        renamed = _renaming(block.__getitem__)
        signatures: dict[Hashable, int] = {}
        block = [
            signatures.setdefault(
                frozenset(
                    (q, choice, renamed(links)) for q, choices in position.items() for choice, links in choices.items()
                ),
                len(signatures),
            )
            for position in strategy
        ]
        if len(signatures) == count:
            renamed, members = _renaming(block.__getitem__), dict(zip(block, strategy, strict=True))
            return [
                {q: {choice: renamed(links) for choice, links in choices.items()} for q, choices in members[k].items()}
                for k in range(count)
            ]
        count = len(signatures)
    return list(strategy)


def _renaming(name: Callable[[int], int]) -> Callable[[Links], Links]:
    known: dict[Links, Links] = {}

    def renamed(links: Links) -> Links:
        if links not in known:
            known[links] = frozenset((reply, name(after)) for reply, after in links)
        return known[links]

    return renamed


class _Spent(Exception):
    """The effort is used up."""


class _Blocks:
    """A partition of positions. For each question a block has a choice after which each reply leads to one block."""

    def __init__(self, strategy: Sequence[Position]) -> None:
        self.rows, self.parent = list(strategy), list(range(len(strategy)))
        self.nodes: dict[int, int] = {0: 0}  # the blocks that will be nodes, with their numbers
        self.effort = EFFORT

    def find(self, position: int) -> int:
        while self.parent[position] != position:
            position = self.parent[position]
        return position

    def merged(self, tick: Callable[[], object]) -> list[Position]:
        """From the start outwards, put each block into the first node that can take it, or else make it a node."""
        order, refused = [0], dict[int, int]()  # by how many of the nodes a block was refused

        def absorbed(block: int) -> bool:
            if (block := self.find(block)) in self.nodes:
                return True
            first, refused[block] = refused.get(block, 0), len(order)
            return any(self.join(node, block) for node in self._rivals(order[first:], block))

        with suppress(_Spent):
            for node in order:
                tick()
                for question in list(self.rows[self.find(node)]):
                    options = [self._targets(links) for _, links in self._open(self.find(node), question)]
                    if any(self.nodes.keys() >= set(targets) for targets in options):
                        continue
                    if any(all(map(absorbed, targets)) for targets in options):
                        continue
                    for block in self._targets(self._open(self.find(node), question)[0][1]):
                        if not absorbed(block):
                            self.nodes[self.find(block)] = len(order)
                            order.append(self.find(block))
        return self.automaton()

    def _rivals(self, nodes: Iterable[int], block: int) -> Iterable[int]:
        """Pass over the nodes that fail at the first question, as most do."""
        for question, choices in self.rows[block].items():
            rows, differs = self.rows, choices.keys().isdisjoint
            self.effort -= len(self.nodes) // 16
            return [node for node in nodes if not differs(rows[node].get(question, choices))]
        return nodes

    def join(self, one: int, other: int) -> bool:
        """Merge two blocks, and those that then must follow. If that fails, change nothing."""
        pairs, changed, trail = [(one, other)], list[int](), list[tuple[int, int, Position]]()
        while pairs or changed:
            if not pairs:
                for choices in self.rows[self.find(changed.pop())].values():
                    if min(map(len, choices.values())) > 1:
                        self.effort -= len(choices)
                        fewest = min(map(self._splits, choices.values()), key=len)
                        pairs += fewest
                continue
            kept, gone = sorted(map(self.find, pairs.pop()), key=lambda block: (block not in self.nodes, block))
            if kept == gone:
                continue
            if self.effort < 0 or (row := self._common(self.rows[kept], self.rows[gone])) is None:
                for kept, gone, row in reversed(trail):
                    self.rows[kept], self.parent[gone] = row, gone
                if self.effort < 0:
                    raise _Spent
                return False
            trail.append((kept, gone, self.rows[kept]))
            self.rows[kept], self.parent[gone] = row, kept
            changed.append(kept)
        return True

    def _common(self, one: Position, other: Position) -> Position | None:
        for question, choices in other.items():
            if choices.keys().isdisjoint(one.get(question, choices)):
                self.effort -= 1
                return None
        self.effort -= len(other) + 1
        row, renamed = other | one, _renaming(self.find)
        for question, choices in other.items():
            if one.get(question, choices) != choices:
                row[question] = {c: renamed(links | choices[c]) for c, links in one[question].items() if c in choices}
        return row

    def _splits(self, links: Links) -> list[tuple[int, int]]:
        """Return the pairs of different blocks that one reply leads to."""
        if len(links) < 2:
            return []
        first: dict[Hashable, int] = {}
        ordered = sorted(((reply, self.find(after)) for reply, after in links), key=lambda link: link[1])
        return sorted({(first[reply], block) for reply, block in ordered if first.setdefault(reply, block) != block})

    def _targets(self, links: Links) -> list[int]:
        return sorted({self.find(after) for _, after in links})

    def _open(self, block: int, question: Hashable) -> list[tuple[Hashable, Links]]:
        return [(choice, links) for choice, links in self.rows[block][question].items() if not self._splits(links)]

    def automaton(self) -> list[Position]:
        """Settle the choices: those that need no further node, and of these the one that serves most questions."""
        order, number, nodes = [self.find(0)], {self.find(0): 0}, []
        for block in order:
            in_blocks = _renaming(self.find)
            options = {q: [(c, in_blocks(links)) for c, links in self._open(block, q)] for q in self.rows[block]}
            serves = Counter(chain.from_iterable(options.values()))
            node: Position = {}
            for question, listed in options.items():
                ranks = [
                    (sum(after not in number and after not in self.nodes for _, after in links), -serves[choice, links])
                    for choice, links in listed
                ]
                choice, links = listed[ranks.index(min(ranks))]
                for after in self._targets(links):
                    if number.setdefault(after, len(order)) == len(order):
                        order.append(after)
                node[question] = {choice: frozenset((reply, number[after]) for reply, after in links)}
            nodes.append(node)
        return nodes
