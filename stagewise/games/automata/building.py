"""From a certificate to the reduced automaton of one of its players."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import cast

from stagewise.errors import InputError, InternalError
from stagewise.games.automata import adversaries, leaves, policies
from stagewise.games.automata.records import Automaton, Draw, Edge, Mark, Node, Offer, Seen, Unreduced
from stagewise.games.automata.reduction import Position, reduced, together
from stagewise.games.certificates.rules import Rejected
from stagewise.games.certificates.sorts import Certificate, sort_of
from stagewise.games.game import Game, Progress, silent
from stagewise.values import Number, Real, choice

SIDES = ("adversary", "policy")

_READERS: dict[tuple[str, str], Callable[[Game, Certificate, Progress], Unreduced]] = {
    ("deterministic", "adversary"): adversaries.of_game,
    ("deterministic", "policy"): policies.of_game,
    ("target", "adversary"): adversaries.of_search,
    ("policy", "adversary"): adversaries.of_table,
    ("policy", "policy"): policies.of_table,
    ("randomized", "adversary"): adversaries.of_distribution,
}
_INSTEAD = {"target": ", since it holds none", "randomized": "; it can be played in a scenario"}


def automaton(game: Game, certificate: Certificate, side: str | None = None, progress: Progress = silent) -> Automaton:
    """Check the half of a certificate that holds a player, and reduce its strategy. By default take the main one."""
    sort, name = sort_of(certificate), certificate.get("sort", "deterministic")
    claim = adversaries.claimed(certificate)
    if side is None:
        is_idle = "lower" not in certificate or (claim == 1 and "upper" in certificate)
        side = "policy" if name == "policy" or is_idle else "adversary"
    if (name, choice(side, "side", SIDES)) not in _READERS:
        raise InputError(f"the {side} of a {name} certificate cannot be shown as an automaton" + _INSTEAD.get(name, ""))
    half, other = ("lower", "upper") if side == "adversary" else ("upper", "lower")
    if half not in certificate and (name, side) != ("policy", "policy"):  # that table is in every such certificate
        raise InputError(f"this certificate has no `{half}` proof, so it holds no {side}")
    try:
        needed = {key: value for key, value in certificate.items() if key != other or name == "policy"}
        sort.check(game, needed, progress)
    except Rejected as error:
        raise InputError(f"the certificate is wrong: {error}") from None
    full = _READERS[name, side](game, certificate, progress)
    small = reduced(full.positions, lambda: progress(f"reducing a strategy of {len(full.positions):,} positions"))
    states: dict[int, Hashable] = {}
    for node, position in together(small, full.positions):
        if states.setdefault(node, full.states[position]) != full.states[position]:
            states[node] = Mark.UNKNOWN
    if side == "policy":
        nodes = [Node(None, states[k], _policy_edges(node)) for k, node in enumerate(small)]
    elif name == "randomized":
        nodes = _random_nodes(small)
    else:
        nodes = _adversary_nodes(game, small, states, claim if full.ends else None, progress)
    return Automaton(side, full.promise, nodes, len(full.positions))


def _policy_edges(node: Position) -> tuple[Edge, ...]:
    groups: dict[tuple[Hashable, int | None, bool], list[Hashable]] = {}
    for seen, choices in node.items():
        ((move, links),) = choices.items()
        to = next((after for _, after in links), None)
        groups.setdefault((move, to, cast(Seen, seen).last), []).append(seen)
    return tuple(Edge(tuple(on), move, to) for (move, to, _), on in groups.items())


def _random_nodes(small: Sequence[Position]) -> list[Node]:
    drawing = {k: links for k, node in enumerate(small) for links in node[None].values() if links}
    number, nodes = {k: place for place, k in enumerate(drawing)}, []
    for links in drawing.values():
        chances = dict[tuple[int | None, int | None], Number]()
        for draw, after in cast(frozenset[tuple[Draw, int]], links):
            link = draw.entry, number.get(after)
            chances[link] = chances.get(link, 0) + draw.probability
        order = sorted(chances, key=lambda link: (link[0] is None, link[0] or 0, link[1] or 0))
        nodes.append(Node(None, Mark.UNKNOWN, tuple(Edge((Draw(m, chances[m, to]),), None, to) for m, to in order)))
    return nodes


def _adversary_nodes(
    game: Game, small: Sequence[Position], states: dict[int, Hashable], claim: Real | None, progress: Progress
) -> list[Node]:
    """Group the replies. If plays end, and so there is a `claim` for each, the nodes that stop become ends of edges."""
    offers = [(cast(Offer, offer).entry, links) for node in small for offer, links in node[None].items()]
    playing = [(k, m, links) for k, (m, links) in enumerate(offers) if m is not None]
    number = {k: place for place, (k, _, _) in enumerate(playing)}
    branches = [(m, {reply: number.get(after) for reply, after in links}) for _, m, links in playing]
    ratios = None if claim is None else leaves.ratios(game, branches, progress)
    if ratios and claim is not None and min(low for low, _ in ratios.values()) < claim:
        raise InternalError("the reduced strategy does not force the ratio of its certificate")
    nodes = []
    for (k, place), (m, following) in zip(number.items(), branches, strict=True):
        groups: dict[tuple[int | None, tuple[Real, Real] | None], list[Hashable]] = {}
        for reply, to in following.items():
            reached = None if to is not None or claim is None else ratios[place, reply] if ratios else (claim, math.inf)
            groups.setdefault((to, reached), []).append(reply)
        order = sorted(groups, key=lambda end: (end[0] is None, end[0] or 0, end[1] or ()))
        nodes.append(Node(m, states[k], tuple(Edge(tuple(groups[end]), None, *end) for end in order)))
    return nodes
