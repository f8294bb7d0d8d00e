"""The Python objects of a sweep, as they travel to its workers. In a scenario, each is named by its fingerprint."""

import linecache
import sys
import uuid
from collections.abc import Mapping, Sequence
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

from attrs import evolve, frozen

from stagewise import limits
from stagewise.engine.protocols import Adversary, Forecaster, Policy, Problem
from stagewise.errors import USER_FAULTS, InputError
from stagewise.formats.folder import Folder
from stagewise.loading import players, scenario
from stagewise.loading.forecasts import read_forecast
from stagewise.measuring.trials import Conditions
from stagewise.values import build

BYTES = 4 * limits.FILE_BYTES

_PYTHON = "{}.{}".format(*sys.version_info)


class Held(str):
    """Stands for an object in a scenario. It is the same text only for an object that is known to be the same."""

    __slots__ = ()


Objects = Mapping[Held, Any]


@frozen
class Cargo:
    """All objects in one pickle, so that what they share stays shared."""

    data: bytes
    python: str
    sources: dict[str, list[str]]  # the lines of a notebook's cells, for error messages
    script: Path | None  # the main script, if importing it would run it

    def unpack(self) -> Objects:
        from stagewise.measuring.shipping import Opened  # it needs NumPy and cloudpickle

        if self.python != _PYTHON:
            raise InputError(f"a worker has Python {_PYTHON}, so it cannot run code from Python {self.python}")
        linecache.cache.update({name: (0, None, lines, name) for name, lines in self.sources.items()})
        if self.script is not None:
            sys.meta_path.insert(0, _NotAgain(self.script))
        try:
            objects: Any = Opened(self.data).work
        except USER_FAULTS as error:
            raise InputError(f"a worker could not load your objects: {type(error).__name__}: {error}") from None
        return dict(objects)


class _NotAgain(NamedTuple):
    """Keeps an import in a worker from running the script that started the sweep."""

    script: Path

    def find_spec(self, fullname: str, path: Sequence[str] | None = None, target: object = None) -> None:
        spec = PathFinder.find_spec(fullname, path) if fullname.rpartition(".")[2] == self.script.stem else None
        if spec is not None and spec.origin and Path(spec.origin).resolve() == self.script:
            raise ImportError(f"importing {self.script.name} would run the sweep again; use its names directly")


class Packed(NamedTuple):
    cargo: Cargo
    names: list[Held]  # in the order in which the objects were given
    notes: dict[Held, str]  # why an object's trials are not reused


def pack(objects: Sequence[tuple[str, object]]) -> Packed:
    """Take the fingerprints and the pickle of some objects at one moment. Each comes with its name in messages."""
    from stagewise.measuring.shipping import Parcel  # these need NumPy and cloudpickle
    from stagewise.sweeps.fingerprints import Fingerprint

    names, notes, suspects, files = [], {}, [], set()
    for title, item in objects:
        found = Fingerprint(item)
        names.append(Held(uuid.uuid4().hex if found.unknown else found.digest))
        if found.unknown:
            notes[names[-1]] = f"Trials with {title} are played again in every sweep: it uses {found.unknown[0].words}."
        suspects.append([*found.unknown, *found.modules])
        files |= found.files

    def fault(item: object) -> BaseException | None:
        try:
            Parcel(item)
        except USER_FAULTS as error:
            return error
        return None

    try:
        data = Parcel({name: item for name, (_, item) in zip(names, objects, strict=True)}).data
    except USER_FAULTS as error:
        for (title, item), parts in zip(objects, suspects, strict=True):
            if cause := fault(item):
                part = next((f": it uses {words}" for inner, words in parts if fault(inner)), "")
                raise InputError(f"{title} cannot be pickled for the workers{part}; {cause}") from None
        raise InputError(f"the players cannot be pickled for the workers: {error}") from None
    if len(data) > BYTES:
        raise InputError(f"the objects at all points of the grid are larger than the limit of {BYTES // 2**20:,} MiB")
    sources = {name: lines for name in files if (lines := linecache.getlines(name))}
    return Packed(Cargo(data, _PYTHON, sources, _unguarded_script()), names, notes)


def _unguarded_script() -> Path | None:
    file = getattr(sys.modules.get("__main__"), "__file__", None)
    lines = linecache.getlines(file) if isinstance(file, str) else []
    is_guarded = any(line.startswith("if ") and "__name__" in line and "__main__" in line for line in lines)
    return Path(str(file)).resolve() if lines and not is_guarded else None


def held_in(*entries: object) -> list[Held]:
    """Return the objects among some entries of a scenario."""
    names = (entry.get("name") if isinstance(entry, Mapping) else entry for entry in entries)
    return [name for name in names if isinstance(name, Held)]


def read_scenario(document: Mapping[str, object], folder: Folder, objects: Objects) -> scenario.Scenario:
    """Load a scenario with no policies, whose adversary and forecast may be objects."""
    adversary, forecast = document.get("adversary"), document.get("forecast")
    keys = {key: value for key, value in document.items() if not isinstance(value, Held)}
    if isinstance(adversary, Held):
        keys.pop("forecast", None)
        loaded = build(_around, keys, adversary=objects[adversary], folder=folder)
    else:
        loaded = scenario.from_document(keys, folder)
        if not isinstance(forecast, Held):
            return loaded

    def forecasting(rules: Problem) -> tuple[dict[str, Policy], Forecaster | None]:
        return {}, read_forecast(objects[forecast] if isinstance(forecast, Held) else forecast, rules, folder)

    conditions = evolve(loaded.conditions, forecaster=forecasting(loaded.adversary.problem)[1])
    return evolve(loaded, conditions=conditions, players=forecasting)


def _around(
    adversary: Adversary,
    folder: Folder,
    policies: object = (),
    lookahead: object = None,
    trials: object = None,
    seed: object = 0,
    time_limit: object = limits.TIME_LIMIT,
    format: int = scenario.FORMAT,
) -> scenario.Scenario:
    ahead = adversary.lookahead if lookahead is None else lookahead
    conditions = Conditions.checked(ahead, trials, seed, time_limit, None)
    return scenario.Scenario(adversary, {}, conditions, folder, lambda rules: ({}, None))


def read_policy(entry: Any, problem: Problem, folder: Folder, objects: Objects) -> tuple[str, Policy]:
    if not held_in(entry):
        return players.read_policy(entry, problem, folder)
    return entry["label"], players.read_policy(objects[entry["name"]], problem, folder)[1]
