"""The rules of multistage subset maximization."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from numbers import Integral
from typing import Any, SupportsIndex

from stagewise import limits
from stagewise.engine.protocols import Problem, View
from stagewise.errors import InputError, RuleError, brief
from stagewise.problems.network import NetworkxGraph
from stagewise.problems.subset import reading
from stagewise.problems.subset.families import Family, Free, Listed, Objects, same_sets
from stagewise.problems.subset.stage import SubsetStage, Weights
from stagewise.values import Number, Numeric, Numerics, choice, indices, is_sequence, numbers, quotient, whole

_ONLY_INT = {int}
_MASK = "For a 0/1 mask, return {i for i, held in enumerate(mask) if held}"


class SubsetProblem(Problem[SubsetStage, Objects, Objects | None]):
    """Choose a feasible set at each stage; earn its profit, plus a bonus for resembling the set before.

    The Hamming bonus pays an object's weight when its status is unchanged, the intersection bonus when it is held
    twice running. Under static evolution every stage has the same feasible sets. `objects` is a count, or a list of
    labels such as the nodes or edges of a graph; a move is always a set of indices.

    Source: Bampis, Escoffier, Schewior and Teiller, Online multistage subset maximization problems, ESA 2019.

    >>> problem = SubsetProblem(2, bonus="hamming")
    >>> problem.stage(profits=[3, 1], weights=[2, 2], capacity=3).best()
    frozenset({0})
    """

    kind = "subset"
    sense = "max"

    def __init__(
        self,
        objects: int | Iterable[Hashable],
        bonus: str = "hamming",
        bonus_weight: Numerics = 1,
        evolution: str = "general",
    ) -> None:
        self.labels = _labels(objects) if is_sequence(objects) else None
        self.objects = whole(objects if self.labels is None else len(self.labels), "objects", 1, limits.OBJECTS)
        self.bonus = choice(bonus, "bonus", ("hamming", "intersection"))
        self.evolution = choice(evolution, "evolution", ("static", "general"))
        self.weights = Weights.of(numbers(bonus_weight, "bonus_weight", self.objects))
        self.hamming = self.bonus == "hamming"
        self.everything: Objects = frozenset(range(self.objects))
        self._free = Free(self.everything)

    def stage(
        self,
        profits: Numerics | None = None,
        *,
        weights: Numerics | None = None,
        capacity: Numeric | None = None,
        sets: Iterable[Iterable[SupportsIndex]] | None = None,
        values: Numerics | Callable[[Objects], Numeric] | None = None,
        matching: Iterable[Iterable[Hashable]] | NetworkxGraph | None = None,
        independent_set: Iterable[Iterable[Hashable]] | NetworkxGraph | None = None,
        feasible: Callable[[Objects], bool] | None = None,
        forbidden: Iterable[SupportsIndex] | None = None,
        bonus_weight: Numerics | None = None,
    ) -> SubsetStage:
        """Build a stage.

        The profit is `profits`, one per object, or `values`: one per listed set, or any function of a set. A graph
        given with neither supplies its `weight` attributes. The family is all subsets unless it is narrowed by one of
        `weights` with `capacity`, `sets`, `matching` or `independent_set`; `forbidden` objects and a `feasible`
        function narrow it further. `bonus_weight` replaces the problem's for the transition into this stage.
        """
        count = self.objects
        is_knapsack = weights is not None or capacity is not None
        if is_knapsack + (sets is not None) + (matching is not None) + (independent_set is not None) > 1:
            raise InputError("give only one of `weights` with `capacity`, `sets`, `matching` and `independent_set`")
        family: Family = self._free
        if forbidden is not None:
            family = Free(self.everything - indices(forbidden, "forbidden", count))
        from_graph = None
        if is_knapsack:
            family = reading.knapsack(family.allowed, count, weights, capacity)
        elif sets is not None:
            family = reading.listed(family.allowed, count, sets)
        elif matching is not None:
            family, from_graph = reading.matching(family.allowed, count, self.labels, matching)
        elif independent_set is not None:
            family, from_graph = reading.independent_set(family.allowed, count, self.labels, independent_set)
        if feasible is not None and not callable(feasible):
            raise InputError("feasible: expected a Python function of a set; in a file, list the `sets`")
        if feasible is not None or callable(values):
            family = reading.enumerated(family, feasible)
        if profits is None and values is None:
            profits = from_graph
        bonus = None if bonus_weight is None else Weights.of(numbers(bonus_weight, "bonus_weight", count))
        earnings = Weights.of(self._earnings(family, profits, values))
        return SubsetStage(
            count, reading.shared(family), earnings, values is None, None if bonus == self.weights else bonus
        )

    def _earnings(self, family: Family, profits: object, values: object) -> tuple[Number, ...]:
        if (profits is None) == (values is None):
            raise InputError("give either `profits`, one per object, or `values`, one per listed set")
        if values is None:
            return numbers(profits, "profits", self.objects)
        if not isinstance(family, Listed):
            raise InputError("values: list the `sets` that these are the values of")
        return numbers(list(map(values, family.sets)) if callable(values) else values, "values", len(family.sets))

    def admit(self, stage: object, before: SubsetStage | None) -> SubsetStage:
        if type(stage) is not SubsetStage:
            raise RuleError(f"expected a stage from problem.stage(...) or a table of its fields, not {brief(stage)}")
        if stage.objects != self.objects:
            raise RuleError(f"it has {stage.objects} objects, but the problem has {self.objects}")
        if before is None or stage.family is before.family or self.evolution == "general":
            return stage
        if not same_sets(stage.family, before.family):
            raise RuleError('the feasible sets changed, but evolution is "static"')
        return stage

    def step(self, state: Objects | None, stage: SubsetStage, move: object) -> tuple[Objects, Number, Objects]:
        if type(move) is not frozenset or not (
            move is state or (move <= self.everything and _ONLY_INT.issuperset(map(type, move)))
        ):
            try:
                move = indices(move, "a move is a set of objects", self.objects)
            except InputError as error:
                raise InputError(f"{error}. {_MASK}" if self._is_mask(move) else str(error)) from None
        fault = stage.family.fault(move)
        if fault is not None:
            raise RuleError(fault)
        profit, scale = stage.units(move), stage.earnings.scale
        if state is None:
            return move, quotient(profit, scale), move
        weights = stage.bonus or self.weights
        if not self.hamming:
            bonus = sum(map(weights.units.__getitem__, move & state))
        elif move is state:
            bonus = weights.total_units
        else:
            bonus = weights.total_units - sum(map(weights.units.__getitem__, move ^ state))
        if scale == weights.scale == 1:
            return move, profit + bonus, move
        return move, quotient(profit * weights.scale + bonus * scale, scale * weights.scale), move

    @property
    def _doubt(self) -> Callable[[object], str | None] | None:
        """With more than two objects a mask repeats an index, and `step` refuses it."""
        return self._mask_hint if self.objects <= 2 else None

    def _is_mask(self, move: Any) -> bool:
        is_ordered = isinstance(move, list | tuple) or getattr(move, "ndim", 0) == 1
        return is_ordered and len(move) == self.objects and all(not is_sequence(x) and x in (0, 1) for x in move)

    def _mask_hint(self, move: Any) -> str | None:
        if not self._is_mask(move) or set(move) != self.everything or not all(map(_is_index, move)):
            return None
        listed, held = [int(x) for x in move], set(self.everything)
        return f"returned {listed}, which lists indices and so holds {held}. If that is meant, return a set. {_MASK}"

    def moves(self, state: Objects | None, stage: SubsetStage) -> Iterable[Objects]:
        return stage.sets()

    def weights_into(self, stage: SubsetStage) -> Weights:
        """Return the bonus weights for the transition into `stage`."""
        return stage.bonus or self.weights

    def pull(self, previous: Objects | None, stage: SubsetStage) -> Weights | None:
        """Return what holding each object adds to the bonus after `previous`: the `extra` that `stage.best` takes."""
        if previous is None:
            return None
        weights = self.weights_into(stage)
        sign = -1 if self.hamming else 0
        return Weights(tuple([w if i in previous else sign * w for i, w in enumerate(weights.units)]), weights.scale)

    def fields(self) -> Mapping[str, Number | tuple[Number, ...]]:
        typical = tuple(2 * weight or 1 for weight in self.weights.values)
        return {"profits": typical, "weights": (1,) * self.objects, "capacity": 1, "bonus_weight": self.weights.values}

    def describe(self) -> dict[str, object]:
        weights = self.weights.values
        return {
            "kind": self.kind,
            "objects": self.objects,
            "bonus": self.bonus,
            "bonus_weight": weights[0] if self.weights.uniform else list(weights),
            "evolution": self.evolution,
        }

    def describe_stage(self, stage: SubsetStage) -> dict[str, object]:
        return stage.describe()

    def __repr__(self) -> str:
        return f"SubsetProblem({self.objects}, bonus={self.bonus!r}, evolution={self.evolution!r})"


SubsetView = View[SubsetStage, Objects, Objects | None, SubsetProblem]


def _is_index(item: object) -> bool:
    return isinstance(item, Integral) and not isinstance(item, bool)


def _labels(objects: Iterable[object]) -> tuple[Hashable, ...]:
    labels = tuple(tuple(label) if isinstance(label, list) else label for label in objects)
    try:
        distinct = len(set(labels)) == len(labels)
    except TypeError:
        raise InputError("objects: a label is a name, a number or a pair of them") from None
    if not distinct:
        raise InputError("objects: two objects have the same label")
    return labels
