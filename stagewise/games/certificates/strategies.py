"""The two winning strategies of a solved game, read from a proof that the checker has accepted."""

import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Move, Policy, Setting, Stage, State, View
from stagewise.engine.seeds import Chance
from stagewise.errors import InputError, brief
from stagewise.games.certificates.playing import CertifiedAdversary, SharedProof, require_own_game
from stagewise.games.certificates.rules import terms
from stagewise.games.game import Game
from stagewise.values import Number, quotient

Work = tuple[Number | None, ...]  # a work function; None where no solution ends


class _Proof(SharedProof):
    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        super().__init__(game, proof)
        self.top, self.bottom = terms(proof["claim"])
        self.ratio = quotient(self.top, self.bottom) if self.bottom else math.inf


class GameAdversary(CertifiedAdversary):
    """Play the adversary's winning strategy from a certificate."""

    def __init__(self, game: Game, proof: Mapping[str, Any], horizon: int | None = None) -> None:
        self._proof = _Proof(game, proof)
        super().__init__(game, proof, self._proof.ratio, horizon)

    def stages(self, moves: Sequence[Move], chance: Chance) -> Iterator[Stage]:
        if self._proof.ratio == 1:  # any input forces that
            return (self._proof.game.menu[0] for _ in range(self.horizon or 1))
        return self._by_positions(moves)

    def _by_positions(self, moves: Sequence[Move]) -> Iterator[Stage]:
        solved, menu = self._proof, self._proof.game.menu
        positions = solved.proof["lower"]
        here, state, t, waiting = positions[0], self.problem.start(), 0, []
        while here["stage"] is not None:
            waiting.append(menu[here["stage"]])
            yield waiting[-1]
            if len(waiting) > self.lookahead:
                if t >= len(moves):
                    raise InputError(f"the game was solved for a lookahead of {self.lookahead}, and no more")
                state, t = self.problem.step(state, waiting.pop(0), moves[t])[2], t + 1
            answers = [positions[j] for j in here["next"] if positions[j]["state"] == solved.index.get(state)]
            if not answers:
                unlisted = "is off the grid" if solved.game.grid else "the problem does not list"
                raise InputError(f"it has no answer to {brief(moves[t - 1])}, a move that {unlisted}")
            here = answers[-1]


class Potentials(_Proof):
    """The policy's half of a proof."""

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        super().__init__(game, proof)
        self.upper = upper = proof["upper"]
        self.works: list[Work] = [tuple(work) for work in upper["work"]]
        self.known = {work: j for j, work in enumerate(self.works)}
        self.weight = self.top if self.sign > 0 else self.bottom  # of the policy's gain in the excess

    def step(self, j: int, stage: Stage) -> tuple[Number, int]:
        """Return the optimum's gain and the next work function: the nearest listed, if the stage is off the menu."""
        reach: dict[int, Number] = {}
        for state, behind in zip(self.states, self.works[j], strict=True):
            if behind is None:
                continue
            for target, (gain, _) in self.options(state, stage).items():
                if (s := self.index.get(target)) is not None:
                    reach[s] = max(behind + gain, reach.get(s, behind + gain))
        shift, floor = max(reach.values(), default=0), self.upper["floor"]
        work = []
        for s, leads in enumerate(self.upper["lead"]):
            raised = [x - leads[t] for t, x in reach.items() if leads[t] is not None]
            best = max([*raised, reach[s]] if s in reach else raised, default=None)
            work.append(None if best is None else best - shift if floor is None else max(best - shift, floor))
        if tuple(work) in self.known:
            return shift, self.known[tuple(work)]
        return shift, min(range(len(self.works)), key=lambda k: _distance(self.works[k], tuple(work)))

    def potentials(self, revealed: int, pending: Stage | None, j: int) -> Sequence[int | None]:
        layers = self.upper["potentials"]
        layer = layers[min(revealed, len(layers) - 1)]
        rows = layer[0 if pending is None else self.entry(pending) or 0]
        return rows[j] if j < len(rows) else [0] * len(self.states)

    @cached_property
    def additive(self) -> Number:
        if self.horizon is not None:
            return 0
        # The excess of a play is at most the potential at its start, less the one at its end, plus the excess of the
        # move that is then still to make. With lookahead there is one, and with nothing ahead it is the best.
        layers = self.upper["potentials"]
        least = min(
            min(given) + (self.weight * self._best_gain(s, m) if self.game.lookahead else 0)
            for m, rows in enumerate(layers[-1])
            for s, column in enumerate(zip(*rows, strict=True))
            if (given := [x for x in column if x is not None])
        )
        return quotient(max(layers[0][0][0][0] - least, 0), self.bottom * self.proof["scale"])

    def _best_gain(self, s: int, m: int) -> Number:
        return max(gain for gain, _ in self.options(self.states[s], self.game.menu[m]).values())


def _distance(one: Work, other: Work) -> tuple[int, Number]:
    pairs = list(zip(one, other, strict=True))
    gaps = (max(x - y, y - x) for x, y in pairs if x is not None and y is not None)
    return sum((x is None) != (y is None) for x, y in pairs), sum(gaps)


class GamePolicy(Policy):
    """Play the policy's winning strategy from a certificate.

    It tracks the work function, and makes the move with the least excess + potential. A stage from outside the menu is
    played as well, by the nearest listed work function, but voids the guarantee.
    """

    name = "certified-policy"

    def __init__(self, game: Game, proof: Mapping[str, Any]) -> None:
        if not proof.get("upper") or terms(proof["claim"])[1] == 0:
            raise InputError("this certificate has no `upper` proof of a finite ratio, so it holds no policy")
        self._proof = Potentials(game, proof)
        self._work = 0

    def begin(self, setting: Setting) -> None:
        require_own_game(self._proof.game, setting)

    def decide(self, view: View) -> Move:
        solved = self._proof
        options, pending = solved.options(view.state, view.stage), None
        if not solved.game.lookahead or view.t == 0:
            self._work = solved.step(self._work, view.stage)[1]
        if solved.game.lookahead:
            if not view.ahead:
                return max(options.values(), key=lambda option: option[0])[1]
            pending = view.ahead[0]
            self._work = solved.step(self._work, pending)[1]
        later = solved.potentials(view.t + 1 + solved.game.lookahead, pending, self._work)

        def outlook(target: State) -> tuple[bool, Number]:
            potential = later[solved.index[target]] if target in solved.index else None
            return potential is None, (potential or 0) - solved.weight * options[target][0]

        return options[min(options, key=outlook)][1]

    def memory(self) -> Hashable:
        return self._work

    def guarantee(self, setting: Setting) -> Guarantee:
        solved = self._proof
        return Guarantee(
            solved.ratio, "its certificate", assumptions=solved.assumptions(setting), additive=solved.additive
        )
