"""A certificate's claim and states, and the moves between those states by the problem's own rules."""

import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from stagewise.engine.protocols import Problem, Stage
from stagewise.errors import USER_FAULTS, InputError, RuleError, brief
from stagewise.games.certificates.fields import as_index, as_integer, as_list
from stagewise.offline.supplied import listing
from stagewise.problems.subset import SubsetProblem

_MOVES = 100_000  # in one state at one stage
_ORDERED_STAGES = 5000


class Rejected(Exception):
    """The certificate is well formed, but does not prove its claim."""


def terms(claim: object) -> tuple[int, int]:
    """Return the p and q of a claim. A fraction is not reduced, since the potentials are in its units."""
    written = re.fullmatch(r"([0-9]{1,99})(?:/([0-9]{1,99})|\.([0-9]{1,99}))?", "1/0" if claim == "inf" else str(claim))
    decimals = (written and written[3]) or ""
    p, q = (int(written[1] + decimals), int(written[2] or 10 ** len(decimals))) if written else (0, 0)
    if p < max(1, q):
        raise InputError(f'claim: expected a ratio of at least 1, like "11/6" or "inf", not {brief(claim)}')
    return p, q


class Rules:
    def __init__(self, problem: Problem, menu: Sequence[Stage], certificate: Mapping[str, Any], lookahead: int) -> None:
        self.problem, self.menu, self.lookahead = problem, menu, lookahead
        game = certificate.get("game")
        grid = game.get("grid") if isinstance(game, Mapping) else None
        self.moves = listing(problem, None if grid is None else as_integer(grid, "grid", 1))
        self.p, self.q = terms(certificate.get("claim"))
        self.sign, self.a, self.b = (1, self.q, self.p) if problem.sense == "max" else (-1, self.p, self.q)
        self.scale = as_integer(certificate.get("scale"), "scale", 1)
        self.horizon = None if certificate.get("horizon") is None else as_integer(certificate["horizon"], "horizon", 1)
        if lookahead > 1 or problem.horizon not in (None, self.horizon):
            raise InputError("horizon: it does not fit the game's problem or lookahead")
        self.states, steps = [problem.start()], []
        for entry in as_list(certificate.get("states"), "states"):
            s, m, move = as_list(entry, "states", 3)
            state, stage = self.states[as_index(s, "states", self.states)], menu[as_index(m, "states", menu)]
            try:
                self.states.append(problem.step(state, stage, move)[2])
                steps.append((s, m, move))
            except USER_FAULTS as error:  # a user's rules need not check a move before they use it
                raise Rejected(f"state {len(self.states)} is not reached by a legal move: {error}") from None
        self.index = {state: s for s, state in enumerate(self.states)}
        if len(self.index) < len(self.states):
            raise Rejected("a state is listed twice")
        self.gains = cache(self._gains)
        for target, (s, m, move) in enumerate(steps, 1):
            if target not in self.gains(s, m):
                raise Rejected(f"state {target} is reached by {brief(move)}, a legal move that `moves` does not list")

    def _gains(self, s: int, m: int | None) -> dict[int | None, int]:
        """Map each next state, None if it is not listed, to the best gain on the way. No stage means no move."""
        if m is None:
            return {s: 0}
        best: dict[int | None, int] = {}
        for count, move in enumerate(self.moves(self.states[s], self.menu[m])):
            _, payoff, state = self.problem.step(self.states[s], self.menu[m], move)
            top, bottom = payoff.as_integer_ratio()
            if count == _MOVES:
                raise InputError(f"menu[{m}] has more moves than the limit of {_MOVES:,}")
            if top < 0:
                raise Rejected(f"menu[{m}] pays {payoff} in state {s}, but ratios need payoffs of at least 0")
            if top * self.scale % bottom:
                raise Rejected(f"menu[{m}] pays {payoff} in state {s}: not a whole number of 1/{self.scale}")
            gain, target = self.sign * top * self.scale // bottom, self.index.get(state)
            best[target] = max(gain, best.get(target, gain))
        if not best:
            raise Rejected(f"menu[{m}] leaves no legal move in state {s}")
        return best

    def may_end(self, t: int) -> bool:
        hidden = not self.problem.reveals_horizon and self.problem.horizon is None
        return self.horizon is not None and (t == self.horizon or (t > 0 and hidden))

    def require_unaltered(self) -> None:
        """An upper bound covers the menu's own stages, so no order of them may change one."""
        if type(self.problem).admit in (Problem.admit, SubsetProblem.admit):  # those two never do
            return
        if len(self.menu) > _ORDERED_STAGES:
            raise InputError(f"this problem's stages are checked in pairs, so the limit is {_ORDERED_STAGES:,} stages")
        for last in (None, *range(len(self.menu))):
            for m in range(len(self.menu)):
                self.admits(m, last)

    def admits(self, m: int, last: int | None) -> bool:
        stage = self.menu[m]
        try:
            admitted = self.problem.admit(stage, None if last is None else self.menu[last])
        except RuleError:
            return False
        if admitted is not stage and admitted != stage:
            raise Rejected(f"the rules alter menu[{m}] when it is revealed")
        return True
