"""An automaton as a Graphviz drawing, in black and white."""

import textwrap
from collections.abc import Iterable, Sequence

from stagewise.reports.strategy_words import WordedEdge, WordedNode, node_name

NODES = 100
LINES = 500  # of text on the edges

_WIDTH = 24  # characters in a line of a label


def fits(nodes: Sequence[WordedNode]) -> bool:
    return len(nodes) <= NODES and sum(len(_edge_lines(edge)) for node in nodes for edge in node.edges) <= LINES


def dot(nodes: Sequence[WordedNode], comment: str) -> str:
    """Draw these nodes. An edge to a later one ends in dots."""
    lines = [
        f"// {comment}",
        "digraph strategy {",
        '  graph [nodesep=0.2, ranksep=0.25, margin=0, pad=0.04, fontname="Times-Roman"];',
        '  node [shape=box, style=rounded, fontname="Times-Roman", fontsize=11];',
        '  node [margin="0.08,0.04", width=0.3, height=0.3];',
        '  edge [fontname="Times-Roman", fontsize=10, arrowsize=0.6, penwidth=0.8];',
        "  start [shape=point, width=0.05];",
        "  start -> n0;",
    ]
    for k, node in enumerate(nodes):
        title = f"{node_name(k)}: {node.stage}" if node.stage else node_name(k)
        label = _wrapped([title]) + _wrapped([f"state {node.state}"] if node.state else [])
        lines.append(f"  n{k} [label={_quoted(label)}];")
    for k, node in enumerate(nodes):
        # Edges with the same ends share one arrow, with a line for each.
        arrows: dict[tuple[int | None, str], list[str]] = {}
        for edge in node.edges:
            arrows.setdefault((edge.to, edge.end), []).extend(_edge_lines(edge))
        for i, ((to, end), label) in enumerate(arrows.items()):
            head = f"n{to}"
            if to is None or to >= len(nodes):
                head, shown = f"end{k}_{i}", "…" if to is not None else end or "end"
                lines.append(
                    f'  {head} [shape=plaintext, style="", margin=0.02, height=0.2, label={_quoted([shown])}];'
                )
            lines.append(f"  n{k} -> {head} [label={_quoted(f' {line} ' for line in label)}];")
    return "\n".join([*lines, "}", ""])


def _edge_lines(edge: WordedEdge) -> list[str]:
    if not edge.move:
        return _wrapped([", ".join(edge.on)] if sum(len(part) + 2 for part in edge.on) <= 12 else edge.on)
    *others, last = edge.on
    return _wrapped([f"{part} or" for part in others]) + _wrapped([f"{last} → {edge.move}"], _WIDTH + 12)


def _wrapped(parts: Iterable[str], width: int = _WIDTH) -> list[str]:
    """Break lines between fields, and not within brackets unless those are too long themselves."""
    lines = []
    for part in parts:
        depth, glued = 0, []
        for before, character, after in zip(" " + part, part, part[1:] + " ", strict=False):
            depth += (character in "([{") - (character in ")]}")
            glued.append(
                "\0" if character == " " and (depth > 0 or (after in "([{" and before not in ",→")) else character
            )
        for line in textwrap.wrap("".join(glued), width, break_long_words=False, break_on_hyphens=False):
            lines += textwrap.wrap(line.replace("\0", " "), width + 12, break_on_hyphens=False)
    return lines


def _quoted(lines: Iterable[str]) -> str:
    # In a label Graphviz reads escapes such as \N, and entities such as &lt;.
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
