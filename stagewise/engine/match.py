"""A match: the referee, driven on a SimPy clock."""

import math
from collections import deque
from collections.abc import Callable, Generator, Sequence
from functools import cached_property
from typing import Any

import simpy

from stagewise.engine.columns import Column
from stagewise.engine.hints import hinting, is_users
from stagewise.engine.protocols import Adversary, Forecast, Forecaster, Problem, Setting, Stage, Timed
from stagewise.engine.readonly import Watch
from stagewise.engine.referee import Referee
from stagewise.engine.seeds import Chance
from stagewise.engine.sources import split_time, stages_of
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.trace import MovesSoFar, Step, Trace
from stagewise.engine.user_policies import ForecastLike, PolicyLike, as_policy, blame, fresh_in_model, name_of
from stagewise.errors import USER_FAULTS, InputError, RuleError
from stagewise.values import Number, choice

EVENTS = ("reveal", "decide", "settle")


class Match:
    """One policy playing one input. `stagewise.Match` documents it, and adds the look-up of shipped names."""

    def __init__(
        self,
        policy: PolicyLike,
        problem: Problem,
        *,
        horizon: int | None = None,
        lookahead: int = 0,
        seed: int = 0,
        trial: int = 0,
        env: simpy.Environment | None = None,
        forecaster: ForecastLike | None = None,
        oblivious: bool = False,
        future: Sequence[Stage] | None = None,
    ) -> None:
        if env is not None:
            self.env = env
        player, predictor = self._named(policy, forecaster, problem)
        self._original, self._future = as_policy(player), future
        self.policy, self._check_original = fresh_in_model(self._original, env is not None)
        self.referee = Referee(problem, horizon, lookahead)
        if (doubt := getattr(problem, "_doubt", None)) is not None and is_users(self.policy):
            self.referee.step = hinting(problem.step, doubt, name_of(self.policy))
        columns: tuple[list[Any], list[Any], list[Any], list[Any]] = [], [], [], []
        self.trace = Trace(problem, lookahead, seed, trial, *columns)
        self.oblivious = oblivious
        self._columns = columns
        self._chance, self._adversary_chance = Chance("policy", seed, trial), Chance("adversary", seed, trial)
        self._sampler_chance, self._forecast_chance = Chance("sampler", seed, trial), Chance("forecast", seed, trial)
        self._sampler = problem.sampler(self._sampler_chance)
        self._observers: dict[str, list[Callable[[Step], object]]] = {}
        self._waiting: dict[str, simpy.Event] = {}
        self._observed = False
        self._due: deque[tuple[int, float]] = deque()  # (t, time) of revealed stages with a timestamp
        self._watch = None if is_shipped(type(problem)) else _watching(problem, future)
        self._forecast: Forecast | None = None
        if predictor is not None:
            self._forecast = self._begin_forecast(predictor, future)
        setting = self._setting(self.policy, self.policy.offline, future)
        try:
            self.policy.begin(setting)
        except USER_FAULTS as error:
            raise blame(self._player, "before stage 0", error) from error

    def _begin_forecast(self, predictor: Forecaster, future: Sequence[Stage] | None) -> Forecast:
        return predictor.begin(self._setting(predictor, predictor.needs_future, future), self._forecast_chance)

    def _named(self, policy: PolicyLike, forecaster: ForecastLike | None, problem: Problem) -> tuple[object, Any]:
        return policy, forecaster

    @cached_property
    def env(self) -> simpy.Environment:
        return simpy.Environment()

    @property
    def value(self) -> Number:
        """The policy's total so far."""
        return self.referee.value

    @property
    def finished(self) -> bool:
        """Whether the input has ended, and all its stages have been played."""
        return self.referee.t == self.referee.horizon

    @property
    def random(self) -> bool:
        """Tell whether anyone has drawn a random number."""
        return (
            self._chance.used or self._adversary_chance.used or self._sampler_chance.used or self._forecast_chance.used
        )

    def subscribe(self, event: str, observer: Callable[[Step], object]) -> None:
        """Call `observer(step)` at every "reveal", "decide" or "settle"."""
        self._observers.setdefault(choice(event, "event", EVENTS), []).append(observer)
        self._observed = True

    def event(self, event: str) -> simpy.Event:
        """Return a SimPy event for the next "reveal", "decide" or "settle"; its value is the step."""
        self._observed = True
        return self._waiting.setdefault(choice(event, "event", EVENTS), self.env.event())

    def play(self, adversary: Adversary) -> Generator[simpy.Event, None, Trace]:
        """Play the whole match as a SimPy process. A stage with no timestamp takes one unit of time."""
        referee, env, due, timeout = self.referee, self.env, self._due, self.env.timeout
        source = stages_of(adversary, MovesSoFar(self.trace.moves), self._adversary_chance)
        player = f"adversary {name_of(adversary)!r}"
        delay: float = 0
        latest, stamped = 0.0, 0  # the last timestamp, and its stage
        while True:
            while referee.needs_stage():
                self._reveal(next(source, None), player)
            if not referee.window:
                return self.trace
            time = due.popleft()[1] if due and due[0][0] == referee.t else None
            if time is not None:
                # The clock adds floats, so it can pass a stage's time by a rounding error.
                if time < latest or env.now - time > 4 * math.ulp(time) * (1 + referee.t - stamped):
                    clock = max(latest, round(env.now, 12))
                    raise RuleError(f"{player}: illegal stage {referee.t}: its time lies before the clock's, {clock}")
                delay, latest, stamped = max(0, time - env.now), time, referee.t
            yield timeout(delay)
            self._turn(time)
            delay = 1

    def submit(self, stage: Stage) -> simpy.Event:
        """Reveal a stage now. The event's value is the list of steps that this lets the policy play.

        That is one step without lookahead; with lookahead it is none at first and several at the end.
        """
        if not self.referee.needs_stage():
            raise RuleError(f"the feeding process: illegal stage {self.referee.t}: the match is over")
        return self._advance(stage)

    def close(self) -> simpy.Event:
        """End an input whose horizon was not given, and play the stages still waiting."""
        return self._advance(None)

    def _advance(self, stage: Stage | None) -> simpy.Event:
        first = self.referee.t
        self._reveal(stage, "the feeding process")
        while self.referee.window and not self.referee.needs_stage():
            self._turn()
        return self.env.event().succeed(self.trace[first:])

    def _reveal(self, stage: Stage | None, player: str) -> None:
        referee = self.referee
        try:
            if type(stage) is Timed or type(stage) is dict:
                time, stage = split_time(stage)
                if time is not None:
                    self._due.append((referee.t + len(referee.window), time))
            referee.close() if stage is None else referee.reveal(stage)
        except InputError as error:
            raise RuleError(f"{player}: {error}") from None
        if stage is None:
            return self._check_unchanged()
        if self._watch is not None:
            self._watch.add(referee.last, f"stage {referee.t + len(referee.window) - 1}")
        if self._observed:
            self._emit("reveal", Step(referee.t + len(referee.window) - 1, self.env.now, referee.last))

    def _turn(self, time: float | None = None) -> None:
        referee, (times, stages, moves, payoffs) = self.referee, self._columns
        time = self.env.now if time is None else time
        if self._check_original is not None:
            self._check_original()
        if (state := self._watch and Watch()) is not None:
            state.add(referee.state, "the state")
        stage = referee.window[0]
        forecast = None if self._forecast is None else self._predict(stage)
        try:
            move = self.policy.decide(referee.view(self._chance, forecast, self._sampler))
        except USER_FAULTS as error:
            raise blame(self._player, f"at stage {referee.t}", error) from error
        if state is not None:
            state.check(self._player)
        if self._observed:
            self._emit("decide", Step(referee.t, time, stage, move))
        try:
            payoffs.append(referee.settle(move))
        except RuleError as error:
            raise RuleError(f"{self._player}: {error}") from None
        except USER_FAULTS as error:  # a move can be a generator, and the rules can be the user's own
            raise blame(f"the move of {self._player}", f"at stage {referee.t}", error) from error
        times.append(time)
        stages.append(stage)
        moves.append(referee.previous)
        if self._observed:
            self._emit("settle", self.trace[-1])
        if self._watch is not None:
            self._check_unchanged()

    def _check_unchanged(self) -> None:
        if self._watch is not None and self.finished:
            self._watch.check(self._player)

    def _predict(self, stage: Stage) -> object:
        assert self._forecast is not None
        try:
            return self._forecast(self.referee.t, stage)
        except USER_FAULTS as error:
            raise blame("the forecast", f"at stage {self.referee.t}", error) from error

    def _emit(self, event: str, step: Step) -> None:
        for observer in self._observers.get(event, ()):
            observer(step)
        if event in self._waiting:
            self._waiting.pop(event).succeed(step)

    @property
    def _player(self) -> str:
        return f"policy {name_of(self.policy)!r}"

    def _setting(self, player: object, sees_future: bool, future: Sequence[Stage] | None) -> Setting:
        if sees_future and future is None:
            who = self._player if player is self.policy else "the forecast"
            raise InputError(f"{who} needs the whole input in advance, which only an oblivious adversary can give")
        referee = self.referee
        shown = future if sees_future else None
        if isinstance(shown, Column) and not is_shipped(type(player)):
            shown = list(shown)
        return Setting(referee.problem, referee.shown_horizon, referee.lookahead, self.oblivious, shown)


def _watching(problem: Problem, future: Sequence[Stage] | None) -> Watch:
    watch = Watch()
    for name, part in getattr(problem, "__dict__", {}).items():
        if not name.startswith("_"):
            watch.add(part, f"the problem's {name!r}", may_grow=True)
    for t, stage in enumerate(future or ()):
        watch.add(stage, f"stage {t}")
    return watch
