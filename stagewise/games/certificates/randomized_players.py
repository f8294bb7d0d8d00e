"""The two players of a randomized game, read from a proof that the checker has accepted."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice, repeat
from typing import Any

from stagewise.adversaries.fixed import Fixed
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Adversary, Move, Policy, Setting, Stage, State, View
from stagewise.engine.seeds import Chance
from stagewise.errors import InputError
from stagewise.games.certificates.playing import CertifiedAdversary, SharedProof, require_own_game
from stagewise.games.certificates.randomized_fields import ends, weights
from stagewise.games.game import Game
from stagewise.values import Number, quotient


def _drawn(chance: Chance, shares: Sequence[int]) -> int:
    """Draw an index in proportion to integers of any size. With one choice the generator is left alone."""
    if len(shares) == 1:
        return 0
    totals = list(accumulate(shares))
    return bisect_right(totals, int(chance.rng.random() * 2**53) * totals[-1] >> 53)


class RandomizedAdversary(CertifiedAdversary):
    """Draw the input from the hard distribution of a certificate, without a look at the policy."""

    oblivious = True

    def __init__(self, game: Game, proof: Mapping[str, Any], horizon: int | None = None) -> None:
        super().__init__(game, proof, ratio := ends(proof["claim"])[0], horizon)
        self._menu, self._lower = game.menu, proof["lower"] if ratio > 1 else None  # any input forces a ratio of 1

    def stages(self, moves: Sequence[Move], chance: Chance) -> Iterator[Stage]:
        entries: Iterator[int]
        if self._lower is None:
            entries = repeat(0)
        elif inputs := self._lower.get("inputs"):
            entries = iter(inputs[_drawn(chance, [item["weight"] for item in inputs])]["entries"])
        else:
            entries = chain(self._lower["prefix"], _walk(self._lower["nodes"], chance))
        return (self._menu[m] for m in islice(entries, self._length))

    def outcomes(self) -> Sequence[tuple[Number, Adversary]] | None:
        if self._lower is None or "inputs" not in self._lower or self.horizon is None:
            return None  # a fixed input would tell the policy a length that is hidden here
        total = sum(item["weight"] for item in self._lower["inputs"])
        return [
            (quotient(item["weight"], total), Fixed(self.problem, [self._menu[m] for m in item["entries"]]))
            for item in self._lower["inputs"]
        ]


def _walk(nodes: Sequence[Mapping[str, Any]], chance: Chance) -> Iterator[int]:
    k = 0
    while True:
        links = nodes[k]["next"]
        m, k, _ = links[_drawn(chance, [weight for _, _, weight in links])]
        yield m


class _Proof(SharedProof):
    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        super().__init__(game, proof)
        self.upper, self.ratio = proof["upper"], ends(proof["claim"])[1]

    @cached_property
    def additive(self) -> Number:
        """The excess of a play is at most the fall of the potential, plus that of the last move with lookahead."""
        if self.horizon is not None:
            return 0
        potentials = [node["potential"] for node in self.upper["nodes"]]
        excess = quotient(potentials[0] - min(potentials), self.upper["mass"])
        if self.game.lookahead:
            rows = (self.options(state, stage).values() for state in self.states for stage in self.game.menu)
            excess -= weights(self.ratio, self.sign)[1] * min(max(gain for gain, _ in row) for row in rows)
        return quotient(max(excess, 0), self.ratio.as_integer_ratio()[1] * self.scale)


class RandomizedPolicy(Policy):
    """Play the randomized policy of a certificate.

    It draws its next state from the flow of its node. In the long run that state is pretended, and the real move
    follows it. After a stage from outside the menu, or past the horizon, it plays greedily and claims nothing.
    """

    name = "certified-policy"

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        if "upper" not in proof or ends(proof["claim"])[1] == math.inf:
            raise InputError("this certificate has no `upper` proof of a finite ratio, so it holds no policy")
        self._proof = _Proof(game, proof)
        self._node: int | None = 0
        self._pretended = self._revealed = 0

    def begin(self, setting: Setting) -> None:
        require_own_game(self._proof.game, setting)

    def decide(self, view: View) -> Move:
        solved, lookahead = self._proof, self._proof.game.lookahead
        options = solved.options(view.state, view.stage)
        if lookahead and view.t == 0:
            self._drew(view.stage, view.chance)
        drew = bool(view.ahead or not lookahead) and self._drew(view.ahead[0] if lookahead else view.stage, view.chance)
        lead = solved.upper["lead"][self._pretended] if solved.horizon is None else None

        def rank(target: State) -> tuple[bool, Number, int]:
            t = solved.index.get(target, len(solved.states))
            debt = 0 if not drew or t == self._pretended else lead[t] if lead and t < len(lead) else None
            return debt is None, (debt or 0) - options[target][0], t

        target = min(options, key=rank)
        if not drew:
            self._pretended = solved.index.get(target, 0)
        return options[target][1]

    def _drew(self, revealed: Stage, chance: Chance) -> bool:
        """Go to the next node, and tell whether its plan named a state."""
        m = self._proof.entry(revealed)
        if m is None or self._node is None:
            self._node = None
            return False
        node = self._proof.upper["nodes"][self._node]
        plan = node["plans"][node["answers"][m]]
        self._node, moves = plan["next"], [(t, weight) for s, t, weight in plan["flow"] if s == self._pretended]
        self._revealed += 1
        if self._revealed == self._proof.horizon:
            self._node = None
        if moves:
            self._pretended = moves[_drawn(chance, [weight for _, weight in moves])][0]
        return bool(moves)

    def memory(self) -> Hashable:
        return self._node, self._pretended

    def guarantee(self, setting: Setting) -> Guarantee:
        solved = self._proof
        assumptions = {"an oblivious adversary": setting.oblivious} | solved.assumptions(setting)
        return Guarantee(solved.ratio, "its certificate", "expected", assumptions, solved.additive)
