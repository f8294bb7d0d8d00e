"""A player's strategy, reduced to a small automaton, as a table or a drawing."""

import csv
import io
import re
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Protocol, SupportsIndex

from stagewise.errors import InputError, brief, located
from stagewise.formats.folder import Folder
from stagewise.formats.text import inert
from stagewise.games.automata.building import SIDES, automaton
from stagewise.games.automata.records import Automaton, Draw, Edge, Mark, Mixture, Seen
from stagewise.games.game import Game, Progress, silent
from stagewise.loading.game_files import certified_game, load_certificate
from stagewise.reports import latex, strategy_graph
from stagewise.reports.strategy_words import WordedNode, node_name, worded
from stagewise.values import choice, lossless, whole

_PAGE = 40  # rows of a LaTeX table, past which it must be able to break


class Certifiable(Protocol):
    @property
    def game(self) -> Game: ...

    def certificate(self) -> Mapping[str, Any]: ...


def strategy(
    source: Certifiable | Mapping[str, Any] | str | Path,
    side: Literal["adversary", "policy"] | None = None,
    run_code: bool = False,
    progress: Progress = silent,
) -> "Strategy":
    """Reduce a player of a solution, or of a certificate: a dictionary, a file or a shipped name.

    The default `side` is the adversary, unless the certificate is about one policy or holds nothing else. Rules that a
    certificate names as a Python file are run only with `run_code`.

    >>> print(strategy("static-smallest").to_csv(), end="")
    node,stage,policy's move,next
    A,"values [0, 4]",{},A
    A,"values [0, 4]",{0},B
    B,"values [4, 0]",{},A
    B,"values [4, 0]",{0},B
    """
    if side is not None:
        choice(side, "side", SIDES)
    if isinstance(source, str | Path):
        game, certificate = load_certificate(source, run_code)
        with located(source):
            return Strategy(game, automaton(game, certificate, side, progress))
    if isinstance(source, Mapping):
        certificate = lossless(source)
        game = certified_game(certificate, Folder(), run_code)
    elif hasattr(source, "certificate"):
        game, certificate = source.game, _proof(source, side, progress)
    else:
        raise InputError(f"expected a solved game, a certificate or its file, not {brief(source)}")
    return Strategy(game, automaton(game, certificate, side, progress))


def _proof(solved: Certifiable, side: str | None, progress: Progress) -> dict[str, Any]:
    from stagewise.games.solving.solution import Solution  # here, since it loads numba

    if not isinstance(solved, Solution):
        return dict(solved.certificate())
    # One half is enough, and the problem need not be one that can be saved.
    is_policy = side == "policy" or (side is None and solved.ratio == 1)
    return solved.proof(not is_policy, is_policy, progress) | {"game": {"grid": solved.game.grid}}


class Strategy:
    """A reduced automaton. Each view takes a `depth`, and then shows only the nodes of so many first steps."""

    def __init__(self, game: Game, reduced: Automaton) -> None:
        self._game, self._automaton, self._nodes = game, reduced, worded(game, reduced)
        self._depths = [0] + [-1] * (len(self._nodes) - 1)
        for k, node in enumerate(self._nodes):
            for edge in node.edges:
                if edge.to is not None and self._depths[edge.to] < 0:
                    self._depths[edge.to] = self._depths[k] + 1

    def __len__(self) -> int:
        return len(self._nodes)

    def __repr__(self) -> str:
        return f"<Strategy of the {self._automaton.side}: {self._size()}>"

    def __str__(self) -> str:
        return self.to_text()

    def _repr_markdown_(self) -> str:
        return self.to_markdown(self._depths[_PAGE] if len(self) > _PAGE else None)

    def to_text(self, depth: SupportsIndex | None = None) -> str:
        lines = self._table(depth)
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        rows = ("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([*self._summary(depth), "", *rows, ""])

    def to_markdown(self, depth: SupportsIndex | None = None) -> str:
        headers, *rows = ([_markdown(cell) for cell in line] for line in self._table(depth))
        lines = (f"| {' | '.join(line)} |" for line in [headers, ["---"] * len(headers), *rows])
        return "\n".join([*map(_markdown, self._summary(depth)), "", *lines, ""])

    def to_csv(self, depth: SupportsIndex | None = None) -> str:
        """A text that a spreadsheet would run as a formula gets an apostrophe in front."""
        written = io.StringIO()
        csv.writer(written, lineterminator="\n").writerows(map(inert, line) for line in self._table(depth, repeat=True))
        return written.getvalue()

    def to_latex(self, depth: SupportsIndex | None = None) -> str:
        headers, *rows = self._table(depth)
        long = len(rows) > _PAGE
        comments = [*self._summary(depth), f"It needs \\usepackage{{booktabs{',longtable' * long}}}."]
        gaps = {k for k, row in enumerate(rows) if row[0]}
        return "".join(f"% {line}\n" for line in comments) + latex.table(headers, rows, gaps=gaps, long=long)

    def to_dot(self, depth: SupportsIndex | None = None) -> str:
        """Return the source of a drawing for Graphviz, or refuse one that nobody could read."""
        if not strategy_graph.fits(nodes := self._shown(depth)):
            depths = range(1, min(self._depths[-1], strategy_graph.NODES) + 2)
            most = bisect_left(depths, True, key=lambda steps: not strategy_graph.fits(self._shown(steps)))
            raise InputError(
                f"the reduced strategy has {self._size()}, and a drawing takes up to {strategy_graph.NODES} nodes and "
                f"{strategy_graph.LINES} lines of labels. "
                + (f"Draw its first steps with a depth of at most {most}, or ask" if most else "Ask")
                + " for a table"
            )
        return strategy_graph.dot(nodes, " ".join(self._summary(depth)))

    def to_dict(self, depth: SupportsIndex | None = None) -> dict[str, Any]:
        """Return the automaton for a program, with every menu entry and move spelt out."""
        reduced, nodes = self._automaton, list[dict[str, object]]()
        for k, node in enumerate(reduced.nodes[: len(self._shown(depth))]):
            edges = [self._edge(edge) for edge in node.edges]
            nodes.append(
                {"name": node_name(k), "entry": node.entry, "stage": self._nodes[k].stage or None, "edges": edges}
            )
        sizes = {"positions": reduced.positions, "size": len(self)}
        return {"side": reduced.side, "claim": self._summary(depth)[0], **sizes, "nodes": nodes}

    def _edge(self, edge: Edge) -> dict[str, object]:
        if seen := [on for on in edge.on if isinstance(on, Seen)]:
            entries = [on.entry for on in seen if on.entry is not None]
            return {"entries": entries, "last": seen[0].last, **self._move(edge.move), "next": edge.to}
        if isinstance(draw := edge.on[0], Draw):
            return {"entry": draw.entry, "probability": str(draw.probability), "next": edge.to}
        moves = sorted((self._move(on)["move"] for on in edge.on if not isinstance(on, Mark)), key=repr)
        return {
            "moves": None if Mark.ANY in edge.on else moves,
            "no_move_yet": Mark.WAIT in edge.on,
            "next": edge.to,
            "ratio_at_least": None if edge.ratio is None else str(edge.ratio[0]),
        }

    def _move(self, move: object) -> dict[str, Any]:
        if isinstance(move, Mixture):
            return {"mixture": [self._move(each)["move"] for each in move.moves]}
        return {} if isinstance(move, Mark) else {"move": lossless(self._game.problem.describe_move(move))}

    def _shown(self, depth: SupportsIndex | None) -> Sequence[WordedNode]:
        return self._nodes if depth is None else self._nodes[: bisect_left(self._depths, whole(depth, "depth", 1))]

    def _size(self) -> str:
        edges = sum(len(node.edges) for node in self._nodes)
        return f"{_counted(len(self), 'node')} and {_counted(edges, 'edge')}"

    def _summary(self, depth: SupportsIndex | None) -> list[str]:
        reduced, shown = self._automaton, len(self._shown(depth))
        lines = [
            f"This {reduced.side} {reduced.promise}.",
            f"Reduced from {_counted(reduced.positions, 'position')} to {self._size()}; it starts at A.",
        ]
        if self._game.lookahead and not reduced.is_random:
            lines.append("With lookahead, each move is for the stage that was revealed before.")
        if shown < len(self):
            lines.append(f"Shown to a depth of {depth}, which takes {_counted(shown, 'node')}.")
        return lines

    def _table(self, depth: SupportsIndex | None, repeat: bool = False) -> list[list[str]]:
        """Return the headers, and a row for each edge. Columns that would be empty are left out."""
        nodes, is_policy = self._shown(depth), self._automaton.side == "policy"
        on, answer = ("probability", "stage") if self._automaton.is_random else ("policy's move", "move")
        on, separator = ("stage" + " ahead" * self._game.lookahead, " or ") if is_policy else (on, ", ")
        lines = [["node", "state", "stage", on, answer, "next", "ratio"]]
        for k, node in enumerate(nodes):
            for i, edge in enumerate(node.edges):
                own = [node_name(k), node.state, node.stage] if repeat or not i else [""] * 3
                to = "end" if edge.to is None else node_name(edge.to) + " …" * (edge.to >= len(nodes))
                lines.append([*own, separator.join(edge.on), edge.move, to, edge.end])
        columns = [column for column in zip(*lines, strict=True) if any(column[1:])]
        return [list(line) for line in zip(*columns, strict=True)]


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _markdown(text: str) -> str:
    # A bracket alone is plain, and so is left as it is: a link needs a second one, or a parenthesis, right behind it.
    return re.sub(r"[\\`*_<>|&$~]|(?<=\])[(\[]", r"\\\g<0>", text)
