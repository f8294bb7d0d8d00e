"""A match that nobody observes, on an input that is already refereed. It needs no clock and posts no event."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import count, repeat
from operator import add
from typing import Any, NoReturn

from stagewise.engine import compiled_play
from stagewise.engine.columns import Column, Deferred, once
from stagewise.engine.compiled_play import Played
from stagewise.engine.match import Match
from stagewise.engine.protocols import Forecast, Forecaster, Foretold, Move, Stage, View
from stagewise.engine.readonly import DECIDING, Watch
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.user_policies import FunctionPolicy, ObjectPolicy, begun, blame
from stagewise.errors import USER_FAULTS, InputError, InternalError, PlayerError, RuleError, brief
from stagewise.values import Number

# A user's kernels are compared with the plain code on the first stages: this many, or this share if it is more.
_COMPARED, _COMPARED_SHARE = 5_000, 50


class UnobservedMatch(Match):
    """It gives the trace and the errors that `Match.play` would."""

    def _begin_forecast(self, predictor: Forecaster, future: Sequence[Stage] | None) -> Forecast:
        """A forecast without a memory is the same for every policy in a trial, so the latest one is kept."""
        begin = super()._begin_forecast
        if future is None or not getattr(predictor, "_memoryless", False) or not is_shipped(type(predictor)):
            return begin(predictor, future)
        latest = once(future, Forecaster, list[Any])
        key = predictor, self.trace.seed, self.trace.trial
        if not latest or (latest[0] != key and (latest[0][0] is not predictor or latest[2].used)):
            latest[:] = key, begin(predictor, future), self._forecast_chance
        _, forecast, self._forecast_chance = latest
        return forecast  # type: ignore[no-any-return]

    def play_through(self, stages: Sequence[Stage]) -> None:
        """Play all the stages, compiled if that is possible and pays."""
        referee, trace, length = self.referee, self.trace, len(stages)
        if (played := self._compiled(stages)) is not None:
            trace.moves, trace.payoffs, referee.value = played.moves, played.payoffs, played.value  # type: ignore[assignment]
        else:
            trace.moves, trace.payoffs = self._plain(stages, stages)
            # A user's rules may pay floats, which `sum` rounds otherwise than the referee does.
            referee.value = reduce(add, trace.payoffs, referee.value) if self._watch else sum(trace.payoffs)
        trace.times, trace.stages = Deferred(lambda: range(length)), stages  # type: ignore[assignment]
        referee.t = referee.horizon = length
        self._check_unchanged()

    def _plain(self, played: Iterable[Stage], stages: Sequence[Stage]) -> tuple[list[Move], list[Number]]:
        """Play the first stages. This is `Referee.view` and `settle` in one loop, which is several times faster."""
        referee, policy = self.referee, self.policy
        problem, horizon, lookahead, state = referee.problem, referee.shown_horizon, referee.lookahead, referee.state
        decide: Any = policy.decide
        if type(policy) is FunctionPolicy:
            decide = policy.function
        elif type(policy) is ObjectPolicy:
            player = policy.player
            decide = decide if _may_rebind(player) else player.decide
        elif _may_rebind(policy):
            decide = lambda view: policy.decide(view)  # noqa: E731
        if self._watch is not None or self._check_original is not None:
            decide = self._guarded(decide)
        aheads: Iterable[tuple[Stage, ...]] = repeat(())
        if lookahead:
            listed = tuple(stages)
            aheads = (listed[t : t + lookahead] for t in count(1))
        step, sampler, chance, new, previous = referee.step, self._sampler, self._chance, tuple.__new__, None
        is_users = self._watch is not None
        moves: list[Move] = []
        payoffs: list[Number] = []
        for t, stage, ahead, forecast in zip(count(), played, aheads, self._forecasts(stages)):
            move: object = DECIDING
            try:
                move = decide(
                    new(View, (t, horizon, stage, ahead, previous, state, problem, forecast, sampler, chance))
                )
            except _Refusal as refusal:
                raise refusal.args[0] from None
            except USER_FAULTS as error:
                raise blame(self._player, f"at stage {t}", error) from error
            try:
                previous, payoff, state = step(state, stage, move)
                if is_users:
                    0 + payoff  # a user's rules may pay something that is no number
            except InputError as error:
                raise RuleError(f"{self._player}: illegal move at stage {t}: {error}") from None
            except USER_FAULTS as error:  # a move can be a generator, and the rules can be the user's own
                raise blame(f"the move of {self._player}", f"at stage {t}", error) from error
            moves.append(previous)
            payoffs.append(payoff)
        return moves, payoffs

    def _forecasts(self, stages: Sequence[Stage]) -> Iterable[object]:
        if self._forecast is None:
            return repeat(None)
        if isinstance(self._forecast, Foretold):
            return self._forecast.forecasts
        return (self._predict(stage) for self.referee.t, stage in enumerate(stages))

    def _guarded(self, decide: Any) -> Any:
        """Add the checks that the policy changed no state of a user's problem, and that its model left it alone."""

        def refuse(check: Any, *arguments: object) -> None:
            try:
                check(*arguments)
            except InputError as error:
                raise _Refusal(error) from None

        def guarded(view: View) -> object:
            if self._check_original is not None:
                refuse(self._check_original)
            if self._watch is None:
                return decide(view)
            (watch := Watch()).add(view.state, "the state")
            move = decide(view)
            refuse(watch.check, self._player)
            return move

        return guarded

    def _compiled(self, stages: Sequence[Stage]) -> Played | None:
        problem, policy, forecasts = self.referee.problem, self.policy, None
        if "compiled_policy" not in vars(type(policy)) or self._sampler is not None or self._check_original:
            return None
        if self._forecast is not None:
            if not isinstance(self._forecast, Foretold) or not isinstance(self._forecast.forecasts, Column):
                return None
            forecasts = self._forecast.forecasts.array
        is_ours, chance = is_shipped(type(policy)), self._chance.again()
        try:
            twin = policy if is_ours else self._second_copy()
            played = compiled_play.play(problem, twin, stages, forecasts, chance)
        except USER_FAULTS as error:
            if is_ours:
                raise
            if type(error).__module__.startswith("numba."):
                raise PlayerError(
                    f"{self._player}: its kernel, or that of the rules, does not compile: {error}"
                ) from error
            raise blame(self._player, "in compiled play", error) from error
        if played is None:
            return None
        if len(played.moves) < len(stages):
            self._refuse(played, stages)
        if not is_ours:
            self._compare(played, stages)
        self.policy = twin
        if played.drew:
            self._chance = chance
        return played

    def _second_copy(self) -> Any:
        return begun(self._original, self._setting(self.policy, self.policy.offline, self._future))

    def _refuse(self, played: Played, stages: Sequence[Stage]) -> NoReturn:
        """Let the plain rules say why a move is illegal."""
        import numpy as np

        problem, t = self.referee.problem, len(played.moves)
        place = f"{self._player}: illegal move at stage {t}"
        fault = InternalError if is_shipped(type(problem)) else InputError
        state = problem.start()
        for stage, move in zip(stages, played.moves, strict=False):
            state = problem.step(state, stage, move)[2]
        try:
            (move,) = played.rules.decode(np.array([played.refused]))
        except LookupError:
            raise RuleError(f"{place}: the number {played.refused} stands for no move") from None
        try:
            problem.step(state, stages[t], move)
        except InputError as error:
            raise RuleError(f"{place}: {error}") from None
        raise fault(f"the compiled rules refuse the move {brief(move)} at stage {t}, which `step` allows")

    def _compare(self, played: Played, stages: Sequence[Stage]) -> None:
        """A result must not depend on the path, so a user's kernels are held to the plain code."""
        length = max(_COMPARED, len(stages) // _COMPARED_SHARE)
        moves, payoffs = self._plain(stages[:length], stages)
        for t, (plain, compiled) in enumerate(zip(moves, played.moves, strict=False)):
            if plain != compiled:
                raise PlayerError(
                    f"{self._player}: at stage {t} its kernel plays {brief(compiled)}, but `decide` plays "
                    f"{brief(plain)}; the two must make the same moves"
                )
        if self._watch is not None:
            for t, (plain, compiled) in enumerate(zip(payoffs, played.payoffs, strict=False)):
                if plain != compiled:
                    raise InputError(f"at stage {t} the compiled rules pay {compiled}, but `step` pays {plain}")


class _Refusal(Exception):
    """Carries an error of ours past the handler that blames the policy."""


def _may_rebind(player: object) -> bool:
    """Tell whether a player's code assigns to `decide`, as one that switches rules in the middle of a match may."""
    cls: type = type(player)
    return "decide" in getattr(player, "__dict__", ()) or _names_decide(cls)


@cache
def _names_decide(cls: type) -> bool:
    codes = (getattr(item, "__code__", None) for base in cls.__mro__ for item in vars(base).values())
    return any(code and not {"decide", "__class__", "setattr"}.isdisjoint(code.co_names) for code in codes)
