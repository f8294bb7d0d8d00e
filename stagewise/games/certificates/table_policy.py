"""The policy of a certificate that holds it as a table."""

from bisect import bisect
from collections.abc import Hashable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import accumulate

from stagewise.engine.draws import Drawing
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.protocols import Move, Policy, Setting, Stage, View
from stagewise.errors import InputError
from stagewise.games.certificates.playing import require_own_game
from stagewise.games.certificates.policy_checker import PolicyTable, Step
from stagewise.games.game import Game
from stagewise.values import Number, lossless


class _Shared:
    """A checked table and its game. They never change, so copies of the policy share them."""

    def __init__(self, game: Game, table: PolicyTable) -> None:
        self.game, self.table = game, table

    def __deepcopy__(self, memo: dict[int, object]) -> "_Shared":
        return self

    def entry(self, stage: Stage) -> int:
        try:
            m = self._by_value.get(stage)
        except TypeError:
            m = None
        if m is None and (m := self._by_fields.get(self._fields(stage))) is None:
            raise InputError("its table holds only the stages of its game's menu")
        return m

    @cached_property
    def _by_value(self) -> dict[Stage, int]:
        return {stage: m for m, stage in enumerate(self.game.menu)}

    @cached_property
    def _by_fields(self) -> dict[str, int]:
        return {self._fields(stage): m for m, stage in enumerate(self.game.menu)}

    def _fields(self, stage: Stage) -> str:
        return repr(lossless(self.game.problem.describe_stage(stage)))

    @cached_property
    def needs_horizon(self) -> bool:
        """Tell whether the last stage is played in another way, which only the horizon can announce."""
        pairs = (pair for row in self.table.rows for pair in zip(row.steps, row.ends, strict=True))
        return not self.table.lookahead and any(step and end and step.moves != end.moves for step, end in pairs)


class TablePolicy(Drawing, Policy):
    """Play the table of a certificate. If it holds a mixture, draw one member before the first move."""

    name = "certified-policy"

    def __init__(self, game: Game, table: PolicyTable, bound: tuple[Number, Number] | None) -> None:
        self._shared, self._bound = _Shared(game, table), bound  # the ratio and the constant
        self._row = 0
        self._member = 0 if len(table.weights) == 1 else None

    def begin(self, setting: Setting) -> None:
        require_own_game(self._shared.game, setting)

    def decide(self, view: View) -> Move:
        shared, table = self._shared, self._shared.table
        if self._member is None:
            ends = list(accumulate(table.weights))
            self._member = self._draw("member", lambda: bisect(ends, Fraction(view.rng.random()) * ends[-1]))
        m, row = shared.entry(view.stage), table.rows[self._row]
        if table.lookahead:
            if row.pending is None:
                row = table.rows[_given(row.steps[m]).following]
            step = _given(row.steps[shared.entry(view.ahead[0])] if view.ahead else row.ends[0])
        else:
            step = _given(row.ends[m] if shared.needs_horizon and view.t + 1 == view.horizon else row.steps[m])
        self._row = step.following
        return step.moves[self._member]

    def outcomes(self, setting: Setting) -> Sequence[tuple[Number, Policy]] | None:
        weights = self._shared.table.weights
        if len(weights) == 1:
            return None
        return [(Fraction(weight, sum(weights)), self._given(("member", k))) for k, weight in enumerate(weights)]

    def memory(self) -> Hashable:
        return self._row, self._member, self._fixed

    def guarantee(self, setting: Setting) -> Guarantee | None:
        if self._bound is None:
            return None
        shared, (ratio, constant) = self._shared, self._bound
        assumptions, is_random = {}, len(shared.table.weights) > 1
        if shared.needs_horizon:
            assumptions["a known horizon"] = setting.horizon is not None
        if is_random:
            assumptions["an oblivious adversary"] = setting.oblivious
        if shared.game.grid:  # a run measures it against the true optimum
            assumptions[f"an optimum that keeps to the grid of {shared.game.grid:,}"] = False
        return Guarantee(ratio, "its certificate", "expected" if is_random else "strict", assumptions, constant)


def _given(step: Step | None) -> Step:
    if step is None:
        raise InputError("its table has a gap here: the certificate proves only a lower bound")
    return step
