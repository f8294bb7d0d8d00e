"""A problem, and the stages that its adversary may choose from."""

import time
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, SupportsIndex

from stagewise import limits
from stagewise.engine.protocols import Move, Problem, Stage, State
from stagewise.errors import InputError, brief, located
from stagewise.games import menu as menus
from stagewise.offline.supplied import listing, own_method
from stagewise.problem_tables import problem_table
from stagewise.values import Numeric, build, number, sequence, whole

Progress = Callable[[str], object]
GRID = 100_000


def silent(text: str) -> None:
    """Show no progress."""


def timed(progress: Progress, seconds: float) -> Progress:
    """Return a `progress` that ends the work with an `InputError` once `seconds` have passed."""
    deadline = time.monotonic() + seconds

    def report(text: str) -> None:
        if time.monotonic() > deadline:
            raise InputError(f"not finished in {seconds:g} s ({text}); raise the time limit")
        progress(text)

    return report


class Game:
    """At each stage the adversary picks an entry of `menu`; the policy sees `lookahead` further stages as it moves.

    An entry is a stage or a table of stage fields. In a table, `{"from": 0, "to": 4, "step": 1}` or
    `{"one_of": [...]}` in place of a value stands for one entry per option. Without `step` it is a continuous range,
    which only `attack` can search; such entries are kept in `ranges`.

    If moves are continuous, `grid` is handed to the problem's `grid_moves`, and answers are for those moves only.
    With `known_optimum`, the adversary may play only inputs whose optimum is that good, and ratios are against it.

    >>> from stagewise.problems.subset import SubsetProblem
    >>> grid = {"from": 0, "to": 4, "step": 1}
    >>> len(Game(SubsetProblem(2), [{"profits": [grid, grid], "sets": [[], [0], [1]]}]).menu)
    25
    """

    def __init__(
        self,
        problem: Problem,
        menu: Iterable[Stage | dict[str, Any]],
        lookahead: SupportsIndex = 0,
        grid: SupportsIndex | None = None,
        known_optimum: Numeric | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise InputError(f"problem: {brief(problem)} is not a stagewise.Problem")
        if problem.yardstick != "hindsight":
            raise InputError(f"a game is judged in hindsight, but this problem's yardstick is {problem.yardstick}")
        self.problem = problem
        self.lookahead = whole(lookahead, "lookahead", 0, limits.HORIZON)
        if self.lookahead and not problem.allows_lookahead:
            raise InputError(f"lookahead: a {problem.kind} problem reveals nothing ahead")
        self.grid = None if grid is None else whole(grid, "grid", 1, GRID)
        self.continuous = own_method(problem, "grid_moves") is not None
        if self.grid and not self.continuous:
            raise InputError("grid: this problem has no method grid_moves(self, state, stage, grid), so it takes none")
        self.known_optimum = None if known_optimum is None else number(known_optimum, "known_optimum")
        if self.known_optimum == 0:
            raise InputError("known_optimum: it must be above 0, since ratios are taken against it")
        entries = sequence(menu, "menu")
        menus.require_size(entries)
        stages, ranges = [], []
        for k, entry in enumerate(entries):
            with located(f"menu[{k}]"):
                for item in menus.expand(entry) if type(entry) is dict else [entry]:
                    if isinstance(item, menus.Ranged):
                        self.stage(item.at([span.low for span in item.spans]))
                        self.stage(item.at([span.high for span in item.spans]))
                        ranges.append(item)
                    else:
                        stages.append(self.stage(item))
        self.menu: tuple[Stage, ...] = tuple(stages)
        self.ranges: tuple[menus.Ranged, ...] = tuple(ranges)

    def stage(self, entry: object) -> Stage:
        """Build a stage from its fields, and check it."""
        stage = build(self.problem.stage, entry) if type(entry) is dict else entry
        self.problem.admit(stage, None)
        return stage

    def moves(self, state: State, stage: Stage) -> Iterable[Move]:
        """List the moves of this game: the legal ones, or those on its grid."""
        return listing(self.problem, self.grid)(state, stage)

    @property
    def on_grid(self) -> str:
        """Return the words that limit an answer to the grid, if there is one."""
        return f", with moves on a grid of {self.grid:,}" if self.grid else ""

    def span(self, horizon: int | None, strict: bool = False) -> str:
        """Return the words that say which inputs and moves an answer is for."""
        endless = "on inputs of any length" if strict else "in the long run"
        length = endless if horizon is None else f"over {'at most ' * self.may_stop}{horizon:,} stages"
        return length + f", against a known optimum of {self.known_optimum}" * bool(self.known_optimum) + self.on_grid

    def checked_horizon(self, horizon: object, limit: int, lookahead: int = limits.HORIZON, known: bool = False) -> int:
        """Return the horizon, if a solver with these limits can take the game. `known`: it heeds `known_optimum`."""
        if not known:
            self.require_no_promise()
        horizon = whole(horizon, "horizon", 1, limit)
        if self.problem.horizon not in (None, horizon):
            raise InputError(f"horizon: this problem has {self.problem.horizon} stages, not {horizon}")
        if self.lookahead > lookahead:
            raise InputError(f"lookahead: games are solved with a lookahead of 0 or {lookahead}, not {self.lookahead}")
        return horizon

    def require_no_promise(self) -> None:
        """Refuse a `known_optimum`, for a method that would ignore it."""
        if self.known_optimum is not None:
            raise InputError(
                "known_optimum: only the search for a deterministic strict ratio takes it, "
                "which is `stagewise game` with neither --long-run nor --randomized"
            )

    @property
    def may_stop(self) -> bool:
        """Tell whether the adversary may end the input early, because the policy is not told the horizon."""
        return not self.problem.reveals_horizon and self.problem.horizon is None

    def describe(self, folder: Path | None = None) -> dict[str, Any]:
        """Return the game file of this game, to be stored in `folder`, with its menu written out."""
        menu = [self.problem.describe_stage(stage) for stage in self.menu]
        grid = {"grid": self.grid} if self.grid else {}
        known = {"known_optimum": self.known_optimum} if self.known_optimum else {}
        problem = problem_table(self.problem, folder)
        return {"problem": problem, "lookahead": self.lookahead, **grid, **known, "menu": menu}
