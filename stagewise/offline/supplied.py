"""The optional methods of a problem, and the optimum that its own answers prove."""

import inspect
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any

from attrs import evolve

from stagewise.engine.optimum import Optimum
from stagewise.engine.protocols import Move, Problem, Stage, State
from stagewise.engine.subclasses import changes_rules, inherited, is_shipped
from stagewise.errors import InputError, brief
from stagewise.solvers.deadline import Deadline, OutOfTime
from stagewise.solvers.program import Bound, Program
from stagewise.values import Number, Real, is_sequence, number

# A method counts only with just these parameters, since an older class may use its name for something else.
PARAMETERS = {
    "offline_optimum": ("stages", "state", "seconds"),
    "best_move": ("state", "stage"),
    "grid_moves": ("state", "stage", "grid"),
    "canonical_state": ("state",),
    "is_safe": ("state", "menu", "ratio"),
}
Answer = Optimum | Program | Bound | Sequence[object]  # what `offline_optimum` returns or yields


def own_method(problem: Problem, name: str) -> Callable[..., Any] | None:
    """Return one of the methods in `PARAMETERS`, if the problem has it and it was written for these rules."""
    return getattr(problem, name) if _declares(type(problem), name) and _is_current(problem, name) else None


@lru_cache(maxsize=256)
def _declares(rules: type, name: str) -> bool:
    method = inspect.getattr_static(rules, name, None)
    if not inspect.isfunction(method) or method is vars(Problem).get(name):
        return False
    return tuple(inspect.signature(method).parameters)[1:] == PARAMETERS[name]


def _is_current(problem: Problem, name: str) -> bool:
    rules = type(problem)
    return name == "grid_moves" or is_shipped(rules) or not (any(inherited(rules, name)) and changes_rules(problem))


def lists_moves(problem: Problem) -> bool:
    """Tell whether `moves` gives every legal move, which it cannot if they are continuous."""
    return getattr(problem.moves, "__func__", None) is not Problem.moves and not own_method(problem, "grid_moves")


def listing(problem: Problem, grid: int | None) -> Callable[[State, Stage], Iterable[Move]]:
    """Return the function that lists a problem's moves, which needs a grid if they are continuous."""
    if (on_grid := own_method(problem, "grid_moves")) is None:
        return problem.moves
    if grid is None:
        raise InputError("this problem's moves are continuous; give the game a `grid`, as with --set grid=10")
    return lambda state, stage: on_grid(state, stage, grid)


def unsolved(problem: Problem, reason: str) -> Optimum:
    """Return the interval that holds any optimum. Only shipped rules are known to have no negative payoff."""
    return Optimum("hindsight", 0 if is_shipped(type(problem)) else -math.inf, math.inf, reason)


class Evidence:
    """The best solution and the best bound so far for one input."""

    def __init__(self, problem: Problem, stages: Sequence[Stage], state: State, deadline: Deadline) -> None:
        self.problem, self.stages, self.state, self.deadline = problem, stages, state, deadline
        self.found, self.methods = unsolved(problem, ""), list[str]()

    def gather(self, answers: object) -> Optimum:
        """Take answers until they meet or time runs out."""
        try:
            for answer in answers if isinstance(answers, Iterator) else [answers]:
                self._take(answer)
                if self.found.exact:
                    break
                if answer is not answers:
                    self.deadline.check()
        except (OutOfTime, TimeoutError):
            self.methods.append("out of time")
        return evolve(self.found, method=", ".join(dict.fromkeys(", ".join(self.methods).split(", "))))

    def _take(self, answer: object) -> None:
        if isinstance(answer, Program):
            self._solve(answer, relaxed=False)
        elif isinstance(answer, Bound):
            self.methods.append(answer.method)
            if answer.moves is not None:
                self._offer(answer.moves)
            if isinstance(answer.value, Program):
                self._solve(answer.value, relaxed=True)
            elif answer.value is not None:
                self._limit(number(answer.value, "the bound", None))
        elif isinstance(answer, Optimum):
            self.methods.append(answer.method)
            claimed = answer.lower if self.problem.sense == "max" else answer.upper
            if answer.moves is not None and (value := self._offer(answer.moves)) != claimed:
                raise InputError(f"it claims {claimed} for moves that are worth {value} by `step`")
            self._narrow(answer.lower, answer.upper)
            self.found = evolve(self.found, details={**self.found.details, **answer.details})
        elif isinstance(answer, list | tuple) or (hasattr(answer, "ndim") and is_sequence(answer)):
            self.methods.append("the problem's own method")
            self._limit(self._offer(answer))
        else:
            raise InputError(f"expected a list of moves, a Program, a Bound or an Optimum, not {brief(answer)}")

    def _solve(self, program: Program, relaxed: bool) -> None:
        from stagewise.solvers.program_solving import solve_program  # it loads HiGHS

        if program.sense != self.problem.sense:
            raise InputError(f'the problem\'s sense is "{self.problem.sense}", so call {self.problem.sense}imize(...)')
        solved = solve_program(program, self.deadline.left)
        self.methods.append(solved.method + (" bound" if program.moves is None and "," not in solved.method else ""))
        if solved.point is not None and (moves := program.read(solved.point)) is not None:
            value = self._offer(moves)
            assert solved.value is not None
            # A solution cut short may have slack that the rules do not charge for, so it can be worth more.
            if not relaxed and (value < solved.value if program.sense == "max" else value > solved.value):
                raise InputError(
                    f"the program values its solution at {solved.value}, but by `step` those moves are worth {value}; "
                    "the objective or `moves` differs from the rules. If it is a relaxation, return Bound(program)"
                )
        self._limit(solved.bound)

    def _offer(self, moves: Iterable[object]) -> Number:
        """Price a solution by the rules, and keep it if it is the best."""
        if len(moves := list(moves)) != len(self.stages):
            raise InputError(f"its solution has {len(moves)} moves for {len(self.stages)} stages")
        state, played = self.state, list[Move]()
        value: Number = 0
        for t, (stage, option) in enumerate(zip(self.stages, moves, strict=True)):
            try:
                move, payoff, state = self.problem.step(state, stage, option)
            except InputError as error:
                raise InputError(
                    f"its solution plays {brief(option)} at stage {t}, which `step` refuses: {error}; "
                    "a constraint is missing, or the moves are misread"
                ) from None
            played.append(move)
            value += payoff
        gains = self.problem.sense == "max"
        if value >= self.found.lower if gains else value <= self.found.upper:
            self.found = evolve(self.found, moves=tuple(played))
        self._narrow(value if gains else -math.inf, math.inf if gains else value, priced=True)
        return value

    def _limit(self, bound: Real) -> None:
        self._narrow(*((-math.inf, bound) if self.problem.sense == "max" else (bound, math.inf)))

    def _narrow(self, lower: Real, upper: Real, priced: bool = False) -> None:
        found, gains = self.found, self.problem.sense == "max"
        if not priced and (lower > found.lower if gains else upper < found.upper):
            found = evolve(found, moves=None)  # they are no longer what that end is worth
        lower, upper = max(found.lower, lower), min(found.upper, upper)
        if lower > upper:
            value, bound = (lower, upper) if gains else (upper, lower)
            raise InputError(
                f"it says that no solution is better than {bound}, but one is worth {value} by `step`; "
                "the bound is wrong, or the objective or a constraint differs from the rules"
            )
        self.found = evolve(found, lower=lower, upper=upper)
