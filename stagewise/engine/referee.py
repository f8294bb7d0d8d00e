"""The one place where the rules are applied: reveal, check the move, pay."""

from collections.abc import Iterable

from stagewise import limits
from stagewise.engine import compiled_play
from stagewise.engine.protocols import Move, Problem, Stage, State, View
from stagewise.engine.seeds import Chance
from stagewise.errors import InputError, RuleError
from stagewise.values import Number, build, whole

_new_tuple = tuple.__new__  # several times faster than View(...), and a view is made at every stage


class Referee:
    """A state machine with plain state. `copy` takes constant time, so a search can branch at any point."""

    __slots__ = (
        "horizon",
        "last",
        "lookahead",
        "previous",
        "problem",
        "shown_horizon",
        "state",
        "step",
        "t",
        "value",
        "window",
    )

    def __init__(self, problem: Problem, horizon: int | None = None, lookahead: int = 0) -> None:
        if horizon is not None:
            whole(horizon, "horizon", 1, limits.HORIZON)
        if problem.horizon is not None and horizon not in (None, problem.horizon):
            raise InputError(f"this problem has {problem.horizon} stages, but the adversary has {horizon}")
        if whole(lookahead, "lookahead", 0, limits.HORIZON) and not problem.allows_lookahead:
            raise InputError(f"lookahead: a {problem.kind} problem reveals nothing ahead")
        self.problem, self.step = problem, problem.step
        self.horizon = horizon or problem.horizon
        self.shown_horizon = self.horizon if problem.reveals_horizon else None
        self.lookahead = lookahead
        self.t = 0
        self.state = problem.start()
        self.previous: Move | None = None
        self.value: Number = 0
        self.window: tuple[Stage, ...] = ()  # revealed and not yet played
        self.last: Stage | None = None  # the latest stage revealed

    def needs_stage(self) -> bool:
        """Tell whether another stage must be fixed before the next move."""
        waiting = len(self.window)
        return waiting <= self.lookahead and self.t + waiting != self.horizon

    def reveal(self, stage: Stage) -> None:
        """Check the adversary's next stage, or table of stage fields, and add it to the window."""
        try:
            if type(stage) is dict:
                stage = build(self.problem.stage, stage)
            self.last = stage = self.problem.admit(stage, self.last)
        except InputError as error:
            raise RuleError(f"illegal stage {self.t + len(self.window)}: {error}") from None
        self.window += (stage,)

    def close(self) -> None:
        """End the input after the stages revealed so far."""
        revealed = self.t + len(self.window)
        if self.horizon not in (None, revealed):
            raise RuleError(f"the input ends before stage {revealed}, but the horizon is {self.horizon}")
        if revealed == 0:
            raise RuleError("the input has no stage")
        self.horizon = revealed

    def view(self, chance: Chance, forecast: object = None, sampler: object = None) -> View:
        """Show the policy what is revealed."""
        window = self.window
        return _new_tuple(View, (
            self.t, self.shown_horizon, window[0], window[1:], self.previous, self.state, self.problem,
            forecast, sampler, chance,
        ))  # fmt: skip

    def settle(self, move: object) -> Number:
        """Check the policy's move, pay it, and go on to the next stage."""
        window = self.window
        try:
            self.previous, payoff, self.state = self.step(self.state, window[0], move)
        except InputError as error:
            raise RuleError(f"illegal move at stage {self.t}: {error}") from None
        self.window = window[1:]
        self.value += payoff
        self.t += 1
        return payoff

    def skip(self) -> None:
        """Pass over the current stage unplayed, to check an input that no policy has met yet."""
        self.window = self.window[1:]
        self.t += 1

    def copy(self) -> "Referee":
        twin = object.__new__(Referee)
        for name in Referee.__slots__:
            setattr(twin, name, getattr(self, name))
        return twin


def price(problem: Problem, stages: Iterable[Stage], moves: Iterable[object], state: State) -> Number:
    """Return the value of a whole solution from `state`, by the problem's own rules."""
    if (priced := compiled_play.price(problem, stages, moves, state)) is not None:
        return priced
    value: Number = 0
    step = problem.step
    for stage, move in zip(stages, moves, strict=True):
        _, payoff, state = step(state, stage, move)
        value += payoff
    return value
