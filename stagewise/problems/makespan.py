"""The rules of scheduling on identical machines."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from stagewise import limits
from stagewise.engine.protocols import Problem, View
from stagewise.errors import RuleError, brief
from stagewise.values import Number, Numeric, number, whole

Loads = tuple[Number, ...]  # least first


class Makespan(Problem[Number, int, Loads]):
    """Give each job to one of `machines` identical machines for good, and pay the largest load.

    A stage is the job's size. The state is the sorted loads, and a move is a place in them: 0 is the least loaded
    machine. Each move pays what it adds to the largest load. A policy is not told how many jobs will come.

    >>> Makespan(machines=3).step((1, 2, 4), 5, 0)
    (0, 2, (2, 4, 6))
    """

    kind = "makespan"
    reveals_horizon = False

    def __init__(self, machines: int) -> None:
        self.machines = whole(machines, "machines", 1, limits.OBJECTS)

    def stage(self, size: Numeric) -> Number:
        return number(size, "size")

    def admit(self, stage: object, before: Number | None) -> Number:
        return number(stage, "size")

    def start(self) -> Loads:
        return (0,) * self.machines

    def step(self, state: Loads, stage: Number, move: object) -> tuple[int, Number, Loads]:
        is_whole = type(move) is int or (isinstance(move, Integral) and not isinstance(move, bool))
        if not is_whole or not 0 <= (place := int(move)) < self.machines:  # type: ignore[call-overload]
            raise RuleError(f"a move is a place in the sorted loads, from 0 to {self.machines - 1}, not {brief(move)}")
        loads = list(state)
        load = loads.pop(place)
        loads.insert(bisect_left(loads, load + stage), load + stage)
        return bisect_left(state, load), loads[-1] - state[-1], tuple(loads)

    def moves(self, state: Loads, stage: Number) -> Iterable[int]:
        """Machines with equal loads are alike, so the first stands for them all."""
        return [place for place, load in enumerate(state) if not place or load != state[place - 1]]

    def best_move(self, state: Loads, stage: Number) -> int:
        return 0

    def is_safe(self, state: Loads, menu: Sequence[Number], ratio: Number) -> bool:
        """Once the jobs are small beside the total load, list scheduling stays below `ratio`.

        It ends a job p by total/m + p, while the optimum is at least (total + p)/m. That quotient falls as the total
        grows, and is greatest for the largest job.
        """
        total, largest = sum(state), max(menu)
        return total + self.machines * largest < ratio * (total + largest)

    def fields(self) -> Mapping[str, Number]:
        return {"size": 5}

    def describe(self) -> dict[str, object]:
        return {"kind": self.kind, "machines": self.machines}

    def describe_stage(self, stage: Number) -> dict[str, object]:
        return {"size": stage}

    def __repr__(self) -> str:
        return f"Makespan(machines={self.machines})"


MakespanView = View[Number, int, Loads, Makespan]
