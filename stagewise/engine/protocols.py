"""Every interface that a new problem, policy or adversary implements."""

import copy
import functools
import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple

from attrs import field, frozen
from typing_extensions import TypeVar

from stagewise.engine.guarantee import Guarantee
from stagewise.engine.readonly import Guarded
from stagewise.engine.seeds import Chance
from stagewise.engine.subclasses import altered_base, inherited, is_shipped
from stagewise.errors import InputError
from stagewise.values import Number, Real, exact_numbers

if TYPE_CHECKING:
    from numpy.random import Generator

# A stage, a move and a state, for code that serves every problem and so cannot look inside them.
Stage = object  # immutable
Move = Hashable  # immutable once the problem has accepted it
State = Hashable  # immutable: all that future payoffs and legal moves depend on

# A class that leaves these open, as in `class Mine(Policy)`, is unchecked in them.
StageT = TypeVar("StageT", default=Any)
MoveT = TypeVar("MoveT", default=Any)
StateT = TypeVar("StateT", default=Any)
ProblemT = TypeVar("ProblemT", default=Any)


class Problem(Guarded, ABC, Generic[StageT, MoveT, StateT]):
    """The rules of a game. A problem is immutable; all that changes in a match is in the state.

    Three optional methods count only with just these parameters (see offline/supplied.py): `offline_optimum(stages,
    state, seconds)` supplies the optimum, `best_move(state, stage)` the move with the best payoff now, and
    `grid_moves(state, stage, grid)` says that moves are continuous and lists those on a grid.

    Two more only make it faster, and are never inherited (see docs/compiled.md): `admit_all(stages)` admits a whole
    list or array, and `compiled_rules(stages, state)` returns `CompiledRules`. Either may decline with None.
    """

    kind: str = ""  # its name in the registry and in scenario files
    sense: Literal["max", "min"] = "min"
    yardstick: Literal["hindsight", "minimax", "expected"] = "hindsight"
    horizon: int | None = None  # set where the rules fix the number of stages
    reveals_horizon: bool = True
    allows_lookahead: bool = True
    discrete: frozenset[str] = frozenset()  # numeric stage fields that name something, such as a page, and so are whole

    def __init_subclass__(cls, **keys: object) -> None:
        super().__init_subclass__(**keys)
        own = inspect.getattr_static(cls, "stage")
        if inspect.isfunction(own) and not any(inherited(cls, "stage")):
            cls.stage = _given_exact_numbers(own)  # type: ignore[method-assign]
        own = inspect.getattr_static(cls, "step")
        if inspect.isfunction(own) and not is_shipped(own) and not hasattr(own, "_pays_plainly"):
            cls.step = _paying_plain_numbers(own)  # type: ignore[method-assign]

    @abstractmethod
    def stage(self, *args: Any, **fields: Any) -> StageT:
        """Build a stage. The parameters are the keys of a stage in a scenario file.

        Whatever their source, numbers arrive as `int` or `Fraction`.
        """

    @abstractmethod
    def step(self, state: StateT, stage: StageT, move: Any) -> tuple[MoveT, Number, StateT]:
        """Return the move in canonical form, its payoff and the next state, or raise `RuleError`."""

    def start(self) -> StateT:
        """Return the state before the first stage."""
        return None  # type: ignore[return-value]

    def admit(self, stage: Any, before: StageT | None) -> StageT:
        """Return the stage as it is revealed after `before`, or raise `RuleError`. Admitting twice is harmless."""
        return stage  # type: ignore[no-any-return]

    def moves(self, state: StateT, stage: StageT) -> Iterable[MoveT]:
        """List the legal moves. A problem that does has an optimum by DP and can be solved as a game."""
        raise InputError(f"the problem {self.kind or type(self).__name__} does not list its moves")

    def sampler(self, chance: Chance) -> object:
        """Return what a policy gets as `view.sampler`, drawing on `chance.rng`."""
        return None

    def fields(self) -> Mapping[str, Number | tuple[Number, ...]]:
        """Give a typical value of each numeric stage field. Generators vary the first unless told otherwise."""
        return {}

    def breakdown(self, stages: Sequence[StageT], moves: Sequence[MoveT]) -> Mapping[str, Number]:
        """Split the value of a play into named parts."""
        return {}

    def describe(self) -> dict[str, Any]:
        """Return the `[problem]` table that rebuilds this problem, with no reference to another file."""
        raise InputError(f"the problem {self.kind or type(self).__name__} cannot be saved: it has no describe()")

    def describe_stage(self, stage: StageT) -> dict[str, Any]:
        """Return the fields from which `stage()` rebuilds this stage."""
        raise InputError(f"the problem {self.kind or type(self).__name__} cannot be saved: it has no describe_stage()")

    def describe_move(self, move: MoveT) -> object:
        """Return a move in a form that `step` still accepts after a trip through JSON."""
        return move


def _given_exact_numbers(stage: Callable[..., StageT]) -> Callable[..., StageT]:
    @functools.wraps(stage)
    def converting(self: Problem, /, *args: object, **fields: object) -> StageT:
        # A text such as "1/3" is a number, unless the field names something.
        given = {key: exact_numbers(value, key, key not in self.discrete) for key, value in fields.items()}
        return stage(self, *(exact_numbers(value, "a stage field", not self.discrete) for value in args), **given)

    return converting


def _paying_plain_numbers(step: Callable[..., Any]) -> Callable[..., Any]:
    """A payoff from a NumPy array becomes Python's number, since sums of NumPy's wrap round at their width."""

    @functools.wraps(step)
    def converting(*args: object, **keys: object) -> Any:
        outcome = step(*args, **keys)
        if type(outcome) is tuple and len(outcome) == 3 and type(outcome[1]).__module__ == "numpy":
            return outcome[0], outcome[1].item(), outcome[2]
        return outcome

    vars(converting)["_pays_plainly"] = True
    return converting


class View(NamedTuple, Generic[StageT, MoveT, StateT, ProblemT]):
    """Exactly what a policy may know when it moves."""

    t: int  # from 0
    horizon: int | None  # None when it is not known
    stage: StageT
    ahead: tuple[StageT, ...]  # the lookahead
    previous: MoveT | None  # the policy's last move
    state: StateT
    problem: ProblemT
    forecast: Any
    sampler: Any
    chance: Chance

    @property
    def rng(self) -> "Generator":
        """The policy's own seeded generator."""
        return self.chance.rng


def _own_copy(stages: Sequence[StageT] | None) -> Sequence[StageT] | None:
    return None if stages is None else copy.copy(stages)  # other players meet these stages too


@frozen
class Setting(Generic[StageT, ProblemT]):
    """The conditions of a match. `stages` is the whole input, and is None where it must not be known yet."""

    problem: ProblemT
    horizon: int | None
    lookahead: int = 0
    oblivious: bool = True
    stages: Sequence[StageT] | None = field(default=None, converter=_own_copy)
    law: str = ""  # the adversary's, as told to `guarantee`


class Policy(ABC, Generic[StageT, MoveT, StateT, ProblemT]):
    """Chooses moves. Each match plays a deep copy, so attributes are a safe place for memory.

    The optional `compiled_policy(start)` returns the twin of `decide`, or None (see docs/compiled.md).
    """

    name: str = ""
    made_for: tuple[tuple[str, object], ...] = ()  # scenario keys of the model that `stagewise test` puts it in
    offline: bool = False  # an offline policy is shown the whole input in `begin`

    def __init_subclass__(cls, **keys: object) -> None:
        """A user's variant of a shipped policy has neither that policy's name nor its proofs, unless it says so."""
        super().__init_subclass__(**keys)
        if (base := altered_base(cls)) is None:
            return
        for name in inherited(cls, "name", "ceiling", "memory", "guarantee"):
            setattr(cls, name, _unproven(base) if name == "guarantee" else vars(Policy)[name])

    @abstractmethod
    def decide(self, view: View[StageT, MoveT, StateT, ProblemT]) -> MoveT:
        """Return the move for `view.stage`."""

    def begin(self, setting: Setting[StageT, ProblemT]) -> None:
        """Prepare for a match, or raise `InputError` if this policy cannot play in `setting`."""

    def guarantee(self, setting: Setting[StageT, ProblemT]) -> Guarantee | None:
        """State what theory promises on `setting.stages`, the input that was played."""
        return None

    def outcomes(self, setting: Setting[StageT, ProblemT]) -> "Sequence[tuple[Number, Policy]] | None":
        """List the deterministic policies, with probabilities, of which this one is a mixture, if they are few."""
        return None

    def ceiling(self, setting: Setting[StageT, ProblemT]) -> Number | None:
        """Give a proven upper bound on this policy's cost over all inputs, for the minimax yardstick."""
        return None

    def details(self) -> Mapping[str, object]:
        """Report figures from the match just played, such as an LP bound."""
        return {}

    def memory(self) -> Hashable:
        """Return all that future moves depend on besides the view. `NotImplemented` means: compare attributes."""
        return NotImplemented  # type: ignore[no-any-return]


def _unproven(base: type[Policy]) -> Callable[[Policy, Setting], Guarantee | None]:
    def guarantee(self: Policy, setting: Setting) -> Guarantee | None:
        claim = base.guarantee(self, setting)
        return claim and claim._failing(f"the unchanged code of {base.name or base.__name__}")

    return guarantee


class Timed(NamedTuple, Generic[StageT]):
    """A stage with the time at which it is played."""

    time: float
    stage: StageT


class Adversary(ABC, Generic[StageT, MoveT, StateT, ProblemT]):
    """Chooses stages. It keeps no memory of its own between matches: `stages` starts afresh."""

    name: str = ""
    problem: ProblemT
    horizon: int | None = None  # None: the input ends when `stages` does
    oblivious: bool = False  # an oblivious adversary is shown no move
    lookahead: int = 0  # the lookahead that it is built for, used unless the user sets one
    lower_bound: Real | None = None  # what it proves of every deterministic policy, as its size grows
    harder: tuple[tuple[str, object], ...] = ()  # keys of a larger construction, which `stagewise test` plays too
    repeatable: bool = False  # its input is the same in every trial
    law: str = ""  # how it draws its input, where a guarantee rests on that, such as "random order"
    representative: bool = False  # it plays what a minimax or expected yardstick asks for: the worst case, the law

    def __init_subclass__(cls, **keys: object) -> None:
        """A user's variant of a shipped adversary has neither its name nor its properties, unless it says so."""
        super().__init_subclass__(**keys)
        if altered_base(cls) is not None:
            for name in inherited(cls, "name", "harder", "repeatable", "representative", "law"):
                setattr(cls, name, vars(Adversary)[name])

    @abstractmethod
    def stages(self, moves: Sequence[MoveT], chance: Chance) -> Iterator[StageT | Timed | dict[str, Any]]:
        """Yield stages, tables of stage fields, or `Timed` ones. `moves` grows as the policy plays."""

    def outcomes(self) -> "Sequence[tuple[Number, Adversary]] | None":
        """List the deterministic adversaries, with probabilities, of which this one is a mixture, if they are few."""
        return None

    def against(self, policy: Policy, lookahead: int) -> "Adversary":
        """Return the adversary that meets `policy`. One that searches for a worst case does so here."""
        return self


Forecast = Callable[[int, Any], object]  # it is given the stages of one problem only


class Foretold:
    """A forecast that was worked out for all stages in advance. If it is a column of integers, kernels can read it."""

    def __init__(self, forecasts: Sequence[object]) -> None:
        self.forecasts = forecasts

    def __call__(self, t: int, stage: Stage) -> object:
        return self.forecasts[t]


class Forecaster(ABC):
    """Supplies `view.forecast`."""

    needs_future: bool = False  # if so, it is shown the whole input, and the adversary must be oblivious

    @abstractmethod
    def begin(self, setting: Setting, chance: Chance) -> Forecast:
        """Return the function from (t, the stage at t) to the forecast shown with it."""
