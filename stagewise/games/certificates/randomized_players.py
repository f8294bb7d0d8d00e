"""The two players of a randomized game, read from a proof that the checker has accepted."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, chain, islice, repeat
from typing import Any

from stagewise import limits
from stagewise.adversaries.fixed import Fixed
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Adversary, Move, Policy, Setting, Stage, State, View
from stagewise.engine.seeds import Chance
from stagewise.errors import InputError
from stagewise.games.certificates.randomized_fields import ends, weights
from stagewise.games.game import Game
from stagewise.values import Number, quotient, whole

_LONG_RUN = 1000
_REMEMBERED = 200_000  # pairs of a stage and a state


def _drawn(chance: Chance, shares: Sequence[int]) -> int:
    """Draw an index in proportion to integers of any size. With one choice the generator is left alone."""
    if len(shares) == 1:
        return 0
    totals = list(accumulate(shares))
    return bisect_right(totals, int(chance.rng.random() * 2**53) * totals[-1] >> 53)


class RandomizedAdversary(Adversary):
    """Draw the input from the hard distribution of a certificate, without a look at the policy."""

    name = "certified-adversary"
    oblivious = True

    def __init__(self, game: Game, proof: Mapping[str, Any], horizon: int | None = None) -> None:
        if "lower" not in proof:
            raise InputError("this certificate has no `lower` proof, so it holds no adversary")
        ratio, solved_for = ends(proof["claim"])[0], proof.get("horizon")
        self._menu, self._lower = game.menu, proof["lower"] if ratio > 1 else None  # any input forces a ratio of 1
        self.problem, self.lookahead = game.problem, game.lookahead
        self.lower_bound = None if game.grid else ratio  # a policy that leaves the grid may do better
        if solved_for is None:
            self._length = whole(_LONG_RUN if horizon is None else horizon, "horizon", 1, limits.HORIZON)
        elif horizon not in (None, solved_for):
            raise InputError(f"horizon: this strategy is for {solved_for} stages")
        else:
            self._length = solved_for
        self.horizon = None if solved_for is not None and game.may_stop else self._length

    def against(self, policy: Policy, lookahead: int) -> Adversary:
        if lookahead > self.lookahead:
            raise InputError(f"lookahead: the game was solved for a lookahead of {self.lookahead}, not {lookahead}")
        return self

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


class _Proof:
    """What the policy reads from a proof. It never changes, so copies of a policy share it."""

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        self.game, self.horizon, self.scale, self.upper = game, proof.get("horizon"), proof["scale"], proof["upper"]
        self.ratio, self.sign = ends(proof["claim"])[1], 1 if game.problem.sense == "max" else -1
        self.states = [game.problem.start()]
        for s, m, move in proof["states"]:
            self.states.append(game.problem.step(self.states[s], game.menu[m], move)[2])
        self.index = {state: s for s, state in enumerate(self.states)}
        self._options: dict[tuple[int, State], tuple[Stage, dict[State, tuple[Number, Move]]]] = {}
        self._entries: dict[int, tuple[Stage, int | None]] = {}

    def __deepcopy__(self, memo: dict[int, object]) -> "_Proof":
        return self

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_options": {}, "_entries": {}}  # keyed by identity, which does not survive pickling

    def options(self, state: State, stage: Stage) -> dict[State, tuple[Number, Move]]:
        """Map each next state to the best gain on the way there, and its move."""
        if (id(stage), state) not in self._options:
            if len(self._options) > _REMEMBERED:
                self._options, self._entries = {}, {}
            best: dict[State, tuple[Number, Move]] = {}
            for option in self.game.moves(state, stage):
                move, payoff, target = self.game.problem.step(state, stage, option)
                if target not in best or self.sign * payoff * self.scale > best[target][0]:
                    best[target] = self.sign * payoff * self.scale, move
            self._options[id(stage), state] = stage, best
        return self._options[id(stage), state][1]

    def entry(self, stage: Stage) -> int | None:
        """Return the menu entry that is this stage, or else one that has the same effect in every state."""
        if id(stage) not in self._entries:
            m = next((m for m, own in enumerate(self.game.menu) if own is stage), None)
            self._entries[id(stage)] = stage, self._by_effect.get(self._effect(stage)) if m is None else m
        return self._entries[id(stage)][1]

    def _effect(self, stage: Stage) -> Hashable:
        effect = []
        for state in self.states:
            try:
                effect.append(frozenset((target, gain) for target, (gain, _) in self.options(state, stage).items()))
            except InputError:  # the rules need not go on from a state at the horizon
                effect.append(frozenset())
        return tuple(effect)

    @cached_property
    def _by_effect(self) -> dict[Hashable, int]:
        return {self._effect(stage): m for m, stage in enumerate(self.game.menu)}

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
        game, problem = self._proof.game, setting.problem
        same = type(problem) is type(game.problem)
        if not (same and (problem == game.problem or problem.describe() == game.problem.describe())):
            raise InputError("it plays only the problem of its own game")
        if setting.lookahead < game.lookahead:
            raise InputError(f"it needs a lookahead of at least {game.lookahead}; set lookahead = {game.lookahead}")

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
        solved, stages = self._proof, setting.stages or ()
        distinct = {id(stage): stage for stage in stages}.values()
        assumptions = {
            "an oblivious adversary": setting.oblivious,
            "stages from the game's menu": all(solved.entry(stage) is not None for stage in distinct),
        }
        if solved.horizon is not None and solved.game.may_stop:
            assumptions[f"at most {solved.horizon} stages"] = len(stages) <= solved.horizon
        elif solved.horizon is not None:
            assumptions[f"{solved.horizon} stages"] = len(stages) == solved.horizon
        if solved.game.grid:  # a run measures it against the true optimum
            assumptions[f"an optimum that keeps to the grid of {solved.game.grid:,}"] = False
        return Guarantee(solved.ratio, "its certificate", "expected", assumptions, solved.additive)
