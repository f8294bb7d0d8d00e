"""The adversary's strategy in each sort of certificate. The checker has accepted the half that is read."""

import graphlib
import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import product

from stagewise.errors import InputError
from stagewise.games.automata.records import Draw, Mark, Offer, Unreduced, unfolded
from stagewise.games.automata.reduction import Position
from stagewise.games.certificates import checker
from stagewise.games.certificates.randomized_fields import ends
from stagewise.games.certificates.rules import Rules, terms
from stagewise.games.certificates.sorts import Certificate
from stagewise.games.game import Game, Progress
from stagewise.values import Real, quotient

_COMPARISONS = 3_000_000  # positions² × stages, up to which other winning stages are looked for

_Key = tuple[int, int | None]  # an index into `lower`, and with lookahead the entry that the policy plays next
_START: _Key = (0, None)


def of_game(game: Game, certificate: Certificate, progress: Progress) -> Unreduced:
    """Read the adversary of a solved game."""
    _require_adversary(certificate)
    if certificate.get("horizon") is not None:
        return of_search(game, certificate, progress)
    reader = _Reader(game, certificate)
    positions, keys = unfolded(_START, reader.expand, progress)
    reader.add_other_winning_stages(positions, keys)
    return Unreduced(positions, reader.states(keys), _forces(game, certificate, False))


def of_search(game: Game, certificate: Certificate, progress: Progress) -> Unreduced:
    """Read an adversary that ends every play."""
    reader = _Reader(game, certificate)
    positions, keys = unfolded(_START, reader.expand, progress)
    after = {k: [j for links in position[None].values() for _, j in links] for k, position in enumerate(positions)}
    height: dict[int, int] = {}
    for k in graphlib.TopologicalSorter(after).static_order():
        height[k] = max((height[j] + 1 for j in after[k]), default=0)
        (links,) = positions[k][None].values()
        positions[k] = {None: {Offer(reader.lower[keys[k][0]]["stage"], height[k]): links}}
    return Unreduced(positions, reader.states(keys), _forces(game, certificate, True), ends=True)


def of_table(game: Game, certificate: Certificate, progress: Progress) -> Unreduced:
    """Read the input that is worst for one policy: a prefix, and then a cycle."""
    _require_adversary(certificate)
    prefix, cycle = certificate["lower"]["prefix"], certificate["lower"]["cycle"]
    following = [*range(1, len(prefix) + len(cycle)), len(prefix)]
    positions: list[Position] = [
        {None: {Offer(m): frozenset({(Mark.ANY, k)})}} for (m, _), k in zip(prefix + cycle, following, strict=True)
    ]
    promise = f"forces a ratio of at least {certificate['claim']} {game.span(None)}, on the certificate's policy only"
    return Unreduced(positions, [Mark.UNKNOWN] * len(positions), promise)


def of_distribution(game: Game, certificate: Certificate, progress: Progress) -> Unreduced:
    """Read a random adversary, which looks at no move: a tree of weighted inputs, or a prefix and a Markov chain."""
    _require_adversary(certificate)
    lower, links = certificate["lower"], list[list[tuple[int | None, int, int]]]()  # entry, next node and weight
    if certificate.get("horizon") is None:
        first = len(lower["prefix"])
        links += [[(m, k + 1, 1)] for k, m in enumerate(lower["prefix"])]
        links += [[(m, first + j, weight) for m, j, weight in node["next"]] for node in lower["nodes"]]
    else:
        child: dict[tuple[int, int | None], int] = {}
        weights = Counter[tuple[int, int | None]]()
        for item in lower["inputs"]:
            k = 0
            for m in [*item["entries"], None]:
                weights[k, m] += item["weight"]
                k = child.setdefault((k, m), len(child) + 1)
        links += [[] for _ in range(len(child) + 1)]
        for (k, m), j in child.items():
            links[k].append((m, j, weights[k, m]))
        links = [[] if [m for m, _, _ in row] == [None] else row for row in links]

    def expand(k: int, number: Callable[[int], int]) -> Position:
        draws = dict(_draws((m, number(j), weight) for m, j, weight in links[k]))
        return {None: {frozenset(draws) if draws else Offer(None): frozenset(draws.items())}}

    positions, _ = unfolded(0, expand, progress)
    low, span = ends(certificate["claim"])[0], game.span(certificate.get("horizon"))
    promise = f"forces a ratio of at least {low} in expectation {span}, also on randomized policies"
    return Unreduced(positions, [Mark.UNKNOWN] * len(positions), promise)


def _draws(links: Iterable[tuple[int | None, int, int]]) -> Iterator[tuple[Draw, int]]:
    listed, copies = list(links), Counter[tuple[int | None, int]]()
    total = sum(weight for _, _, weight in listed)
    for m, j, weight in listed:
        yield Draw(m, quotient(weight, total), copies[m, weight]), j
        copies[m, weight] += 1


def claimed(certificate: Certificate) -> Real:
    """Return the ratio that the adversary forces."""
    if certificate.get("sort") == "randomized":
        return ends(certificate.get("claim"))[0]
    p, q = terms(certificate.get("claim"))
    return quotient(p, q) if q else math.inf


def _require_adversary(certificate: Certificate) -> None:
    if claimed(certificate) == 1:
        raise InputError("every input forces a ratio of 1, so there is no adversary to show")


def _forces(game: Game, certificate: Certificate, strict: bool) -> str:
    return f"forces a ratio of at least {certificate['claim']} {game.span(certificate.get('horizon'), strict)}"


class _Reader:
    def __init__(self, game: Game, certificate: Certificate) -> None:
        self.game, self.lower = game, certificate["lower"]
        self.rules = Rules(game.problem, game.menu, certificate, game.lookahead)

    def states(self, keys: list[_Key]) -> list[Hashable]:
        return [self.rules.states[self.lower[k]["state"]] for k, _ in keys]

    def expand(self, key: _Key, number: Callable[[_Key], int]) -> Position:
        here = self.lower[key[0]]
        if (m := here["stage"]) is None:
            return {None: {Offer(None): frozenset()}}
        answers = {self.lower[j]["state"]: j for j in here["next"]}
        links = ((move, number((answers[s], self._pending(m)))) for move, s in self._replies(key, m))
        return {None: {Offer(m): frozenset(links)}}

    def _pending(self, m: int) -> int | None:
        return m if self.game.lookahead else None

    def _replies(self, key: _Key, m: int) -> Iterator[tuple[Hashable, int]]:
        """Yield each move of the policy once m is revealed, with the state that it leads to."""
        game, s = self.game, self.lower[key[0]]["state"]
        if (played := key[1] if game.lookahead else m) is None:
            yield Mark.WAIT, s
            return
        for option in game.moves(self.rules.states[s], game.menu[played]):
            move, _, state = game.problem.step(self.rules.states[s], game.menu[played], option)
            yield move, self.rules.index[state]

    def add_other_winning_stages(self, positions: list[Position], keys: list[_Key]) -> None:
        """Allow at a position each stage of the strategy for which the checker's inequality holds there too.

        Such a step must raise the ratio's numerator, so that it closes no cycle on which the policy could stall.
        """
        rules, used = self.rules, sorted({self.lower[k]["stage"] for k, _ in keys})
        if len(keys) ** 2 * len(used) > _COMPARISONS or not all(
            rules.admits(m, last) for m, last in product(used, [None, *used])
        ):
            return
        alike: dict[tuple[int | None, int | None], list[tuple[int, int, dict[int, int]]]] = {}
        for number, (k, pending) in enumerate(keys):
            credited = {s: x for s, x in enumerate(self.lower[k]["work"]) if x is not None}
            alike.setdefault((self.lower[k]["state"], pending), []).append(
                (number, self.lower[k]["potential"], credited)
            )
        for (position, key), m in product(zip(positions, keys, strict=True), used):
            here = self.lower[key[0]]
            try:
                reach, gains = (
                    checker.advanced(rules, here["work"], m),
                    rules.gains(here["state"], key[1] if rules.lookahead else m),
                )
            except checker.Rejected:  # the proof does not cover this stage in these states
                continue
            answers: dict[int | None, int] = {}
            for target, gain in gains.items():
                for number, potential, credited in alike.get((target, self._pending(m)), ()):
                    if credited.keys() <= reach.keys():
                        shift = min(reach[s] - x for s, x in credited.items())
                        grows = (shift if rules.sign > 0 else -gain) > 0
                        if grows and here["potential"] <= rules.a * shift - rules.b * gain + potential:
                            answers[target] = number
                            break
            if len(answers) == len(gains):
                position[None].setdefault(Offer(m), frozenset((move, answers[s]) for move, s in self._replies(key, m)))
