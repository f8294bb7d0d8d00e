"""An automaton as a Graphviz drawing, in black and white."""

import textwrap
from collections.abc import Iterable, Sequence

from stagewise.reports.strategy_words import WordedEdge, WordedNode, node_name

NODES = 100
LINES = 500  # of text on the edges

_WIDTH = 20  # characters in a line of a label
_BESIDE = 14  # a label up to this length stands beside its arrow, and a longer one within it


def fits(nodes: Sequence[WordedNode]) -> bool:
    return len(nodes) <= NODES and sum(len(_edge_lines(edge)) for node in nodes for edge in node.edges) <= LINES


def dot(nodes: Sequence[WordedNode], comment: str) -> str:
    """Draw these nodes. An edge to a later one ends in its name."""
    lines = [
        f"// {comment}",
        "digraph strategy {",
        '  graph [nodesep=0.2, ranksep=0.3, margin=0, pad=0.04, fontname="Times-Roman"];',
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
                head = f"end{k}_{i}"
                lines.append(
                    _text(head, [f"{node_name(to)} …"] if to is not None else ["ratio", end] if end else ["end"])
                )
            if sum(map(len, label)) <= _BESIDE:
                lines.append(f"  n{k} -> {head} [label={_quoted(f' {line} ' for line in label)}];")
            else:  # a long label beside its arrow is crossed by others, and might belong to any of them
                lines.append(_text(f"on{k}_{i}", label))
                lines.append(f"  n{k} -> on{k}_{i} [arrowhead=none];")
                lines.append(f"  on{k}_{i} -> {head};")
    return "\n".join([*lines, "}", ""])


def _text(name: str, label: Sequence[str]) -> str:
    return f'  {name} [shape=plaintext, style="", fontsize=10, margin=0.02, height=0.2, label={_quoted(label)}];'


def _edge_lines(edge: WordedEdge) -> list[str]:
    if not edge.move:
        return _wrapped([", ".join(edge.on)] if sum(len(part) + 2 for part in edge.on) <= _BESIDE else edge.on)
    *others, last = [
        f"or {line}" if k and not i else line
        for k, part in enumerate(edge.on)
        for i, line in enumerate(_wrapped([part]))
    ]
    together = f"{last} → {edge.move}"
    return [*others, *([together] if len(together) <= _WIDTH else [last, *_wrapped([f"→ {edge.move}"])])]


def _wrapped(parts: Iterable[str]) -> list[str]:
    """Break lines between fields, and not within brackets unless those are too long themselves."""
    lines = []
    for part in parts:
        depth, glued = 0, []
        for before, character, after in zip(" " + part, part, part[1:] + " ", strict=False):
            depth += (character in "([{") - (character in ")]}")
            glued.append(
                "\0" if character == " " and (depth > 0 or (after in "([{" and before not in ",→")) else character
            )
        for line in textwrap.wrap("".join(glued), _WIDTH, break_long_words=False, break_on_hyphens=False):
            lines += textwrap.wrap(line.replace("\0", " "), 2 * _WIDTH, break_on_hyphens=False)
    return lines


def _quoted(lines: Iterable[str]) -> str:
    # In a label Graphviz reads escapes such as \N, and entities such as &lt;.
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
