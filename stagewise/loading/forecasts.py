"""Forecasters from the names, tables and functions that users write."""

from collections.abc import Mapping

from stagewise import registry
from stagewise.engine.protocols import Forecaster, Problem
from stagewise.errors import InputError, brief, located, unknown
from stagewise.forecasters.function import FunctionForecaster
from stagewise.forecasters.stages import Stages
from stagewise.formats.documents import name_and_options
from stagewise.formats.folder import Folder, names_code
from stagewise.loading.players import create
from stagewise.values import build


def read_forecast(entry: object, problem: Problem, folder: Folder) -> Forecaster | None:
    """Return the forecaster for a `[forecast]` table, a name, "name(key=value)", "file.py:name" or a Python object."""
    if entry is None:
        return None
    with located("[forecast]" if isinstance(entry, Mapping) else "forecast"):
        if not isinstance(entry, str | Mapping):
            return _users(entry, {}, problem)
        name, options = name_and_options(entry)
        if names_code(name):
            return _users(folder.load(name), options, problem)
        kind = registry.kind_of(problem)
        shipped = {Stages.name: Stages, **(kind.forecasters if kind else {})}
        if name not in shipped:
            raise unknown(f"{problem.kind} forecast".strip(), name, shipped)
        return build(shipped[name], options, problem=problem, folder=folder)


def _users(source: object, options: dict[str, object], problem: Problem) -> Forecaster:
    if isinstance(source, Forecaster):
        if options:
            raise InputError(f"a Forecaster that is already built takes no keys, such as {brief(next(iter(options)))}")
        return source
    if isinstance(source, type) and issubclass(source, Forecaster):
        return create(source.__name__, source, options, problem=problem)
    if not callable(source):
        raise InputError(f"{brief(source)} is not a forecast: give a name, a table, a function or a Forecaster")
    return FunctionForecaster(source, options)
