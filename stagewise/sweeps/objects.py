"""A sweep of Python objects: bring each value of the grid to its parameter, and build the players of every point.

They are built here, once, and not in each worker: a factory that draws or reads its input would give every worker
another one, while all of them share one optimum.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import nullcontext
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from stagewise import limits
from stagewise.adversaries.input_sets import members_of
from stagewise.engine.protocols import Problem
from stagewise.errors import InputError, located, unknown
from stagewise.formats.folder import Folder
from stagewise.loading import factories, scenario
from stagewise.loading.given import Inputs
from stagewise.loading.inputs import condensed
from stagewise.loading.players import anchored, read_problem
from stagewise.notes import collected
from stagewise.sweeps import cargo, grid
from stagewise.values import is_sequence, sequence

_ROLES = ("problem", "adversary", "forecast", "policies")
_COLUMNS = {"input", "policy", "trial", "status", "value", "optimum_lower", "optimum_upper", "ratio", "error"}
_SETTINGS = ("lookahead", "trials", "seed", "time_limit", "format")


class Given(dict[str, object]):
    """A Python object in the place of a scenario's table. Its keys are the values for the object's parameters."""

    def __init__(self, source: object, label: str = "") -> None:
        super().__init__()
        self.source, self.label = source, label or factories.name_given(source)


class Point(NamedTuple):
    shown: dict[str, object]
    changes: dict[str, object]  # to the document that all points have in common
    notes: tuple[str, ...] = ()


class Grid(NamedTuple):
    document: dict[str, object]
    points: list[Point]
    objects: cargo.Objects = MappingProxyType({})
    packed: cargo.Packed | None = None


def listed_policies(policies: Any) -> list[object]:
    """Return the `policies` of a scenario for those given as to `compare`, or for a single one."""
    pairs = policies.items() if isinstance(policies, Mapping) else None
    entries: list[object] = []
    taken: set[object] = set()
    for label, entry in pairs or (("", entry) for entry in (policies if is_sequence(policies) else [policies])):
        if isinstance(entry, str | Mapping):
            keys = anchored(entry) if isinstance(entry, str) else grid.as_table(entry, "policies")
            entries.append(keys | {"label": str(label)} if pairs else keys)
            taken.add(str(label) if pairs else keys.get("label", keys.get("name")))
        else:
            entries.append(Given(entry, str(label)))
    for place, entry in enumerate(entries):
        if isinstance(entry, Given):
            entry.label = _distinct(entry.label, place, taken)
    return entries


def _distinct(label: str, place: int, taken: set[object]) -> str:
    while label in taken or label == "lambda":
        label += f" #{place + 1}"
    taken.add(label)
    return label


def is_object(key: str, value: object) -> bool:
    """Tell a player that is given in Python from what a scenario file could hold under that key."""
    if key == "policies":
        return isinstance(value, list | tuple) and any(is_object("forecast", p) for p in value)
    if key not in _ROLES or value is None or isinstance(value, str):
        return False
    is_set = key == "adversary" and isinstance(value, Mapping) and not isinstance(value.get("name"), str)
    return is_set or isinstance(value, Given) or not isinstance(value, Mapping)


def axes_of(vary: Mapping[str, Any]) -> dict[str, Any]:
    """Return axes that can be read more than once."""
    return {key: list(values) if isinstance(values, Iterator) else values for key, values in vary.items()}


def has_objects(vary: Mapping[str, Any], changes: Mapping[str, object]) -> bool:
    tried = [(key, value) for key in _ROLES if is_sequence(vary.get(key)) for value in vary[key]]
    is_labelled = any(isinstance(values, Mapping) for values in vary.values())
    return is_labelled or any(is_object(key, value) for key, value in (*changes.items(), *tried))


def build_grid(document: dict[str, object], vary: Mapping[str, Any], changes: Mapping[str, object], base: Path) -> Grid:
    """Build the players of every point, and only then pack them: a factory may change what earlier ones refer to."""
    if taken := vary.keys() & _COLUMNS:
        key = min(taken)
        raise InputError(f'{key!r} is a column of the results; say whose parameter it is, as in "forecast.{key}"')
    axes = {key: _axis(key, values) for key, values in vary.items()}
    shown = grid.points({key: labels for key, (labels, _) in axes.items()})
    fixed = {key: _entry(key, value) for key, value in changes.items()}
    workshop, documents, notes = _Workshop(base), [], []
    for point, values in zip(shown, itertools.product(*(values for _, values in axes.values())), strict=True):
        with located(f"at {grid.point_text(point)}") if point else nullcontext():
            keys = fixed | dict(zip(axes, values, strict=True))
            documents.append(workshop.built(_changed(document, keys)))
            notes.append(workshop.notes.get(id(documents[-1].get("adversary")), ()))
    packed = cargo.pack([(made.title, made.item) for made in workshop.made.values()])
    names = {id(made): name for made, name in zip(workshop.made.values(), packed.names, strict=True)}
    common = {
        key: value for key, value in document.items() if all(own.get(key, workshop) is value for own in documents)
    }
    points = [
        Point(point, {key: _named(value, names) for key, value in own.items() if key not in common}, said)
        for point, own, said in zip(shown, documents, notes, strict=True)
    ]
    return Grid(common, points, {names[id(made)]: made.item for made in workshop.made.values()}, packed)


def _axis(key: str, given: Any) -> tuple[list[object], list[object]]:
    """Return what the tables show of each value, and the values. A mapping names its values."""
    if isinstance(given, Mapping):
        return list(given), [_entry(key, value) for value in given.values()]
    if isinstance(given, range):
        grid.points({key: given})  # a range past the limit is refused before it is listed
    values = [_entry(key, value) for value in sequence(given.tolist() if hasattr(given, "tolist") else given, key)]
    labels: list[object] = []
    taken: set[object] = set()
    for place, value in enumerate(values):
        if isinstance(value, Given):
            labels.append(_distinct(value.label, place, taken))
        elif is_object(key, value):
            labels.append([p.label if isinstance(p, Given) else p.get("label", p) for p in value])
        else:
            try:
                labels.append(grid.as_data(value, key))
            except InputError:
                labels.append(_distinct(factories.name_given(value), place, taken))
    return labels, values


def _entry(key: str, value: Any) -> Any:
    if not is_object(key, value):
        return value
    if key == "policies":
        return value if any(isinstance(p, Given) for p in value) else listed_policies(value)
    return Given(_replayable(value))


def _replayable(source: object) -> object:
    """List the stages of an iterator, since several points may play them."""
    if isinstance(source, Iterator):
        return list(itertools.islice(source, limits.HORIZON + 1))
    if isinstance(source, Mapping):
        return {name: _replayable(member) for name, member in Inputs(source).items()}
    return source


def _changed(document: Mapping[str, object], keys: Mapping[str, object]) -> dict[str, Any]:
    """Set the players, and then their parameters. Only those of a Python object take any value as it is."""
    roles = {k: v if is_object(k, v) else grid.as_data(v, k) for k, v in keys.items() if k in _ROLES}
    result = grid.with_policy_tables({**document, **roles}, keys)
    given = {role: result.get(role) for role in _ROLES[:3]}
    if isinstance(policies := result.get("policies"), list):
        given |= {f"policies.{place}": entry for place, entry in enumerate(policies)}
    takers = {place: factories.parameters(entry.source) for place, entry in given.items() if isinstance(entry, Given)}
    changes = {}
    for key, value in keys.items():
        for target in () if key in _ROLES else _targets(key, takers):
            if target in changes:
                raise InputError(f"{target} gets a value from two keys")
            changes[target] = value if target.rpartition(".")[0] in takers else grid.as_data(value, key)
    return scenario.changed(result, changes)


def _targets(key: str, takers: Mapping[str, Mapping[str, Any]]) -> list[str]:
    """A key without a dot goes to every parameter of that name; a setting such as `seed` only to one that needs it."""
    if "." in key:
        return [key]
    found = {f"{place}.{key}": own[key] for place, own in takers.items() if key in own}
    if key in _SETTINGS:
        return [key, *(target for target, parameter in found.items() if parameter.default is parameter.empty)]
    if found or key in factories.ARRANGING:
        return list(found) or [f"adversary.{key}"]
    names = [*itertools.chain(*takers.values()), *_SETTINGS[:-1], *factories.ARRANGING]
    raise InputError(f"no class or function here has this parameter: {unknown('key', key, dict.fromkeys(names))}")


class _Made(NamedTuple):
    title: str
    item: Any
    recipe: object  # it keeps alive the objects whose ids are the key


class _Workshop:
    """Builds each player once for each choice of its own parameters, so that other keys vary on the same input."""

    def __init__(self, base: Path) -> None:
        self._base = base
        self._problems: dict[object, tuple[Problem, object]] = {}
        self.made: dict[object, _Made] = {}
        self.notes: dict[int, tuple[str, ...]] = {}

    def built(self, document: dict[str, Any]) -> dict[str, Any]:
        adversary, forecast, policies = (document.get(role) for role in _ROLES[1:])
        if isinstance(adversary, Given):
            problem = self._problem(document.pop("problem", None))
            with collected() as notes:
                made = self._once("adversary", adversary, factories.make_adversary, problem)
            document["adversary"] = made
            self.notes.setdefault(id(made), condensed(notes))
        elif isinstance(document.get("problem"), Given):
            raise InputError("a scenario file has its own problem; give the adversary in Python too")
        if isinstance(forecast, Given):
            needs_rules = forecast and isinstance(forecast.source, type)
            rules = (
                self._rules(document) if needs_rules and "problem" in factories.parameters(forecast.source) else None
            )
            document["forecast"] = self._once("forecast", forecast, factories.make_forecast, rules)
        if is_object("policies", policies):
            document["policies"] = [
                {"name": self._once("policy", p, factories.make_policy), "label": p.label}
                if isinstance(p, Given)
                else p
                for p in document["policies"]
            ]
        return document

    def _once(self, role: str, given: Given, make: Callable[..., object], *more: object) -> _Made:
        key = role, given.label, _identity(given), *map(id, more)
        if key not in self.made:
            title = f"the {role} {given.label!r}"
            with located(title):
                self.made[key] = _Made(title, make(given.source, given, *more), (given, more))
        return self.made[key]

    def _problem(self, entry: object) -> Problem | None:
        if entry is None:
            return None
        key = _identity(entry) if isinstance(entry, Given) else grid.value_text(entry)
        if key not in self._problems:
            if isinstance(entry, Given):
                with located("problem"):
                    self._problems[key] = factories.make_problem(entry.source, entry), entry
            else:
                self._problems[key] = read_problem(entry, Folder(self._base)), entry
        return self._problems[key][0]

    def _rules(self, document: Mapping[str, Any]) -> Problem:
        if isinstance(made := document.get("adversary"), _Made):
            adversary = made.item
        else:
            keys = {key: value for key, value in document.items() if key not in ("forecast", "policies")}
            adversary = scenario.from_document(keys, Folder(self._base)).adversary
        rules = {id(member.problem): member.problem for member in members_of(adversary).values()}
        if len(rules) > 1:
            raise InputError("forecast: this class takes the problem, and the inputs have several; give a function")
        problem: Problem = adversary.problem
        return problem


def _identity(given: Given) -> object:
    return id(given.source), *((key, id(value)) for key, value in given.items())


def _named(value: Any, names: Mapping[int, cargo.Held]) -> object:
    """Put fingerprints in the place of what was built."""
    if isinstance(value, _Made):
        return names[id(value)]
    if isinstance(value, list):
        return [
            p | {"name": names[id(p["name"])]} if isinstance(p, dict) and isinstance(p.get("name"), _Made) else p
            for p in value
        ]
    return value
