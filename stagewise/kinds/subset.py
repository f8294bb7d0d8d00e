"""Multistage subset maximization."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from stagewise import algorithms, limits
from stagewise.adversaries.knapsack.cardinality import CardinalityReduction
from stagewise.adversaries.knapsack.independent_set import IndependentSetReduction
from stagewise.adversaries.subset.general_hamming import GeneralHammingLongRun, GeneralHammingTwoStep
from stagewise.adversaries.subset.general_intersection import GeneralIntersection, LookaheadDoubling
from stagewise.adversaries.subset.static_hamming import StaticHammingLongRun, StaticHammingTwoStep
from stagewise.adversaries.subset.static_intersection import StaticIntersection
from stagewise.adversaries.subset.static_potential import StaticHammingPotential
from stagewise.algorithms.knapsack.interval_shifting import IntervalShifting
from stagewise.algorithms.knapsack.window_solvers import WindowSolver
from stagewise.errors import InputError
from stagewise.formats.folder import Folder, names_code
from stagewise.formats.graphs import read_graph
from stagewise.formats.knapsack import read_knapsack
from stagewise.offline.subset import best_sequence
from stagewise.problems.subset import SubsetProblem, SubsetStage
from stagewise.problems.subset.structured import StructuredSubsetProblem
from stagewise.registry import Kind, by_name
from stagewise.values import Number, Numeric, Numerics, choice, whole


def _knapsack(path: Path, instance: int | None = None) -> dict[str, object]:
    file = read_knapsack(path, instance)
    return {"profits": file.profits, "weights": file.weights, "capacity": file.capacity}


def _independent_set(path: Path) -> dict[str, object]:
    graph = read_graph(path)
    return {"profits": graph.weights, "independent_set": graph.edges}


def _matching(path: Path) -> dict[str, object]:
    graph = read_graph(path)
    return {"profits": (1,) * len(graph.edges), "matching": graph.edges}


_FAMILIES: dict[str, Callable[..., dict[str, object]]] = {
    "knapsack": _knapsack,
    "independent-set": _independent_set,
    "matching": _matching,
}


def _problem(
    objects: int | None = None,
    bonus: str = "hamming",
    bonus_weight: Numerics = 1,
    evolution: str = "general",
    file: object = None,
    family: object = None,
    instance: object = None,
    folder: Folder | None = None,
) -> SubsetProblem:
    """Build the problem on some `objects`, or on the knapsack or graph in a `file`."""
    if file is None:
        if family is not None or instance is not None:
            raise InputError("`family` and `instance` say how to read a `file`, and none is given")
        if objects is None:
            raise InputError("the key 'objects' is missing; give it, or a `file` with a knapsack or a graph")
        return SubsetProblem(objects, bonus, bonus_weight, evolution)
    if objects is not None:
        raise InputError("give either `objects` or `file`: the file says what the objects are")
    if family is None:
        raise InputError(f"the key 'family' is missing; say what the file holds: {', '.join(_FAMILIES)}")
    read = _FAMILIES[choice(family, "family", _FAMILIES)]
    if instance is not None and read is not _knapsack:
        raise InputError("instance: only a knapsack file holds several instances")
    which = () if instance is None else (whole(instance, "instance", 1),)
    usual = read((folder or Folder()).path(file), *which)
    return StructuredSubsetProblem(usual, bonus=bonus, bonus_weight=bonus_weight, evolution=evolution)


def _interval_shifting(
    window: Numeric | None = None,
    solver: WindowSolver | None = None,
    epsilon: Numeric | None = None,
    folder: Folder | None = None,
) -> IntervalShifting:
    """Offline: cut the horizon into windows, solve each on its own, and keep the best of all shifts of the cuts."""
    return IntervalShifting(window, (folder or Folder()).load(str(solver)) if names_code(solver) else solver, epsilon)


def _independent_set_reduction(
    edges: Any = None, vertices: Any = None, file: object = None, folder: Folder | None = None
) -> IndependentSetReduction:
    """One stage per edge, whose optimum tells the size of a largest independent set."""
    if file is None:
        return IndependentSetReduction(edges, vertices)
    if edges is not None or vertices is not None:
        raise InputError("give either a `file`, or `edges` and `vertices`")
    graph = read_graph((folder or Folder()).path(file))
    return IndependentSetReduction(graph.edges, range(whole(graph.vertices, "vertices", 1, limits.OBJECTS)))


_TRIFLE = Fraction(1, 100)


def _menu(problem: SubsetProblem) -> list[SubsetStage]:
    """Two halves of the objects exclude each other. They earn multiples of their bonus, on both sides of the total."""
    halves = [range(0, problem.objects, 2), range(1, problem.objects, 2)][: problem.objects]

    def stage(multiples: tuple[Number, Number], *offered: range) -> SubsetStage:
        profits = [multiples[i % 2] * (weight or 1) for i, weight in enumerate(problem.weights.values)]
        return SubsetProblem.stage(problem, profits, sets=[[], *offered])  # whatever family a file gave

    menu = [stage(multiples, *halves) for multiples in ((0, 0), (1, 0), (3, 0), (0, 2), (0, 4))[: 1 + 2 * len(halves)]]
    if problem.evolution == "general":
        menu += [stage((1, 1), *halves[1:]), stage((2, 0), halves[0])][: len(halves)]
        # A trifle for taking everything, and a stage that forbids everything: the cheapest way to lose the whole bonus.
        menu += [stage((_TRIFLE, _TRIFLE), range(problem.objects)), stage((0, 0))][: len(halves)]
    return menu


KIND = Kind(
    name="subset",
    summary="Choose a feasible set at each stage for a profit, with a bonus for stability.",
    problem=_problem,
    optimum=best_sequence,
    policies=by_name(
        algorithms.KeepOrBest,
        algorithms.ModifiedProfit,
        algorithms.BestOrNothing,
        algorithms.ThreePart,
        algorithms.Balance,
        algorithms.RandomHalf,
        algorithms.RandomPairs,
        algorithms.Greedy,
        algorithms.Myopic,
        algorithms.RecedingHorizon,
        algorithms.LpRounding,
        algorithms.KnapsackScheme,
        algorithms.KnapsackDp,
    )
    | {IntervalShifting.name: _interval_shifting},
    adversaries=by_name(
        StaticHammingTwoStep,
        StaticHammingLongRun,
        StaticHammingPotential,
        StaticIntersection,
        GeneralHammingTwoStep,
        GeneralHammingLongRun,
        GeneralIntersection,
        LookaheadDoubling,
        CardinalityReduction,
    )
    | {IndependentSetReduction.name: _independent_set_reduction},
    example={"kind": "subset", "objects": 2},
    menu=_menu,
)
