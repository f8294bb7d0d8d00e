"""Scenario files."""

import copy
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from attrs import evolve, field, frozen

from stagewise import limits
from stagewise.display import FigureOptions
from stagewise.engine.protocols import Adversary, Forecaster, Policy, Problem
from stagewise.errors import InputError, brief, located, unknown
from stagewise.formats.documents import check_format, parse_value, read_document
from stagewise.formats.folder import Folder
from stagewise.loading.figure_options import figure_options
from stagewise.loading.forecasts import read_forecast
from stagewise.loading.inputs import condensed, read_inputs
from stagewise.loading.players import read_policy, read_problem
from stagewise.measuring.evaluation import Contest, Players, contests
from stagewise.measuring.trials import Conditions
from stagewise.notes import collected
from stagewise.values import build, sequence

FORMAT = 1

_PACKAGE = Path(__file__).parents[1]
# A wheel has the scenarios inside the package; a checkout has them beside it.
SHIPPED = _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"


@frozen
class Scenario:
    """Who plays whom, and how. `folder.used` lists the files that it read."""

    adversary: Adversary
    policies: Mapping[str, Policy]
    conditions: Conditions
    folder: Folder
    players: Players
    notes: tuple[str, ...] = ()  # from the readers of its files
    figure: FigureOptions = field(factory=FigureOptions)  # how a report draws it; no result depends on this

    def contests(self) -> list[Contest]:
        return contests(self.policies, self.adversary, self.conditions, self.players)


def shipped(folder: Path = SHIPPED) -> dict[str, Path]:
    """Return the files that can be given by name."""
    return {path.stem: path for path in sorted(folder.iterdir()) if path.suffix in (".toml", ".json")}


def locate(name: str | Path, folder: Path = SHIPPED, what: str = "scenario") -> Path:
    """Return the file of that name, or else the shipped one."""
    path = Path(name)
    if str(name) == "-" or path.is_file() or path.suffix or len(path.parts) != 1:
        return path
    if str(name) not in shipped(folder):
        raise InputError(f"{name}: no such file, and an {unknown(f'shipped {what}', str(name), shipped(folder))}")
    return shipped(folder)[str(name)]


def load(name: str | Path, changes: Mapping[str, object] | None = None) -> Scenario:
    """Read a scenario file, with some dotted keys changed."""
    path = locate(name)
    document = read_document(path)
    with located(path):
        return from_document(changed(document, changes or {}), Folder(path.parent))


def from_document(document: Mapping[str, object], folder: Folder) -> Scenario:
    check_format(document, FORMAT, "scenarios")
    if "menu" in document and "adversary" not in document:
        raise InputError("this is a game file; give it to `stagewise game` or `stagewise attack`")
    with collected() as notes:
        loaded = build(_scenario, document, folder=folder)
    return evolve(loaded, notes=condensed(notes))


def _scenario(
    folder: Folder,
    adversary: object,
    problem: object = None,
    policies: object = (),
    lookahead: object = None,
    trials: object = None,
    seed: object = 0,
    time_limit: object = limits.TIME_LIMIT,
    forecast: object = None,
    figure: object = None,
    format: int = FORMAT,
) -> Scenario:
    def players(rules: Problem) -> tuple[dict[str, Policy], Forecaster | None]:
        labelled: dict[str, Policy] = {}
        for entry in sequence([policies] if isinstance(policies, str) else policies, "policies"):
            label, policy = read_policy(entry, rules, folder)
            if label in labelled:
                raise InputError(f"policies: {label!r} is listed twice; give one a `label`")
            labelled[label] = policy
        return labelled, read_forecast(forecast, rules, folder)

    with located("[figure]"):
        options = figure_options({} if figure is None else figure)
    opponent = read_inputs(adversary, None if problem is None else read_problem(problem, folder), folder)
    labelled, forecaster = players(opponent.problem)
    ahead = opponent.lookahead if lookahead is None else lookahead
    conditions = Conditions.checked(ahead, trials, seed, time_limit, forecaster)
    return Scenario(opponent, labelled, conditions, folder, players, figure=options)


def changed(document: Mapping[str, object], changes: Mapping[str, object]) -> dict[str, Any]:
    """Return a copy with each dotted key set. A whole number in a key indexes a list."""
    result = dict(document)
    for key, value in changes.items():
        *parents, last = key.split(".")
        inside: Any = result
        for part in parents:
            slot = _slot(inside, part, key)
            inside[slot] = copy.copy(inside[slot]) if isinstance(slot, int) or slot in inside else {}
            inside = inside[slot]
        inside[_slot(inside, last, key)] = value
    return result


def _slot(inside: object, part: str, key: str) -> str | int:
    if isinstance(inside, dict):
        return part
    if isinstance(inside, list) and part.isascii() and part.isdigit() and int(part[:12]) < len(inside):
        return int(part)
    raise InputError(f"cannot set {key}: there is no {part!r} in {brief(inside)}")


def parse_changes(assignments: Iterable[str] | None, **options: object) -> dict[str, object]:
    """Read "KEY=VALUE" pairs from a command line. Each of its `options` that is not None also sets its key."""
    changes = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals or not key.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in adversary.horizon=50")
        changes[key.strip()] = parse_value(value.strip())
    return changes | {key: value for key, value in options.items() if value is not None}
