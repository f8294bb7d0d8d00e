"""What a sweep must compute, and the keys under which it is stored."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import NamedTuple

from attrs import define, field, frozen

from stagewise.display import FigureOptions
from stagewise.engine.protocols import Adversary
from stagewise.errors import InputError, located
from stagewise.formats.documents import read_document
from stagewise.formats.file_access import Look, watching
from stagewise.formats.folder import Folder
from stagewise.formats.scripts import for_a_sweep
from stagewise.loading import scenario
from stagewise.loading.figure_options import figure_options
from stagewise.measuring.evaluation import Contest, trial_count
from stagewise.measuring.lower_bounds import proven_by
from stagewise.measuring.unseeded_draws import may_draw
from stagewise.sweeps import dependencies, grid
from stagewise.sweeps.cargo import Cargo, held_in, read_policy, read_scenario
from stagewise.sweeps.objects import Grid, Point, build_grid, has_objects
from stagewise.values import Real, lossless, sequence

PLAYS = 100_000_000
CELLS = 2_000_000


class Entry(NamedTuple):
    """One line of a summary: a policy at a point of the grid."""

    key: str  # of its cell; two entries that play the same matches have one cell
    point: dict[str, object]
    policy: str
    series: str  # the same at every point, also where the policy's own options vary
    offline: bool
    sense: str
    yardstick: str
    seed: int
    trials: int
    asked: int | None  # the number of trials, if the user gave one
    lower_bound: Real | str | None  # what the adversary forces of every deterministic policy
    inputs: Sequence[str] = ()  # their names, if it plays a set
    notes: Sequence[str] = ()  # from the readers of its files

    def cells(self) -> dict[str, str]:
        """Return the key of the cell for each input by name. An input that is in no set has the name ""."""
        return {name: _of_input(self.key, place, name) for place, name in enumerate(self.inputs or [""])}


def _of_input(key: str, place: int, name: str) -> str:
    return f"{key}/{place}" if name else key


@define
class Cell:
    """One policy on one input of one setting. `key` changes whenever anything that it is known to read does."""

    key: str
    source: str  # the key of the input: cells that share it share their optima
    changes: dict[str, object]
    policy: object
    scripted: bool  # it runs a user's code, which may open further files
    place: int = 0  # of its input in a set
    input: str = ""  # the name there
    trials: int = 0
    enumerates: bool = False
    scope: str = "play"  # as `scope_of` gives it


@frozen
class Bundle:
    """All that a worker needs, besides the content of the files."""

    document: dict[str, object]
    base: Path
    start: Path  # the working directory
    digests: dict[str, str]  # of the files in the keys
    installed: dict[str, str]
    trial_limit: float | None
    cargo: Cargo | None = None


@frozen
class Plan:
    name: str
    bundle: Bundle
    figure: FigureOptions  # kept out of the keys, so that a new label plays no trial again
    entries: list[Entry] = field(factory=list)
    cells: dict[str, Cell] = field(factory=dict)
    looks: set[Look] = field(factory=set)  # taken by a user's code while it was loaded

    def shipment(self) -> set[Path]:
        """Return the files that a worker on another machine needs."""
        named = set(map(Path, self.bundle.digests))
        scripts = dependencies.neighbours(path for path in named if path.suffix == ".py")
        return named | scripts | {Path(name).absolute() for look in self.looks for name in look.files()}


def make_plan(
    name: str | Path | None,
    vary: Mapping[str, object],
    changes: Mapping[str, object],
    needs: Iterable[str | Path] = (),
    trial_limit: float | None = None,
) -> Plan:
    """Load the scenario at every point of the grid, so that bad input is refused before any trial is played.

    Without the name of a scenario, the adversary is a Python object in `changes` or `vary`.
    """
    if str(name) == "-":
        raise InputError("a sweep cannot read standard input, since it must read its files again; save it to a file")
    path = None if name is None else scenario.locate(name)
    document, base = ({}, Path.cwd()) if path is None else (read_document(path), path.parent.absolute())
    plain = None if has_objects(vary, changes) else _plain(vary, changes)
    needed = {str(file): Path(file) for file in needs}
    for file in needed.values():
        if not file.is_file():
            raise InputError(f"{file}: no such file")
    with nullcontext() if path is None else located(path), for_a_sweep():
        if plain is None:
            built = build_grid(document, vary, changes, base)
        else:
            built = Grid(grid.with_policy_tables(scenario.changed(document, plain.document), vary), plain.points)
        with located("[figure]"):
            figure = figure_options(built.document.pop("figure", {}))
        cargo, points = built.packed and built.packed.cargo, built.points
        bundle = Bundle(built.document, base, Path.cwd(), {}, dependencies.installed(), trial_limit, cargo)
        plan = Plan("sweep" if path is None else path.stem, bundle, figure)
        labels = []
        for point in points:
            with located(f"at {grid.point_text(point.shown)}") if point.shown else nullcontext():
                labels.append(_add_point(plan, point, needed, built))
            latest = plan.entries[-1]
            if len(points) * len(labels[-1]) * (len(latest.inputs) or 1) > CELLS and latest.inputs:
                raise InputError(f"points × policies × inputs are more than the limit of {CELLS:,}")
            if len(points) * len(labels[-1]) * latest.trials * (len(latest.inputs) or 1) > PLAYS:
                raise InputError(f"the sweep has more than the limit of {PLAYS:,} matches")
    _name_series(plan.entries, labels)
    return plan


def _plain(vary: Mapping[str, object], changes: Mapping[str, object]) -> Grid:
    """Return the changes and the points of a sweep that has no Python objects."""
    data = {key: grid.as_data(value, key) for key, value in changes.items()}
    return Grid(data, [Point(point, point) for point in grid.points(vary)])


def _add_point(plan: Plan, point: Point, needed: Mapping[str, Path], built: Grid) -> list[str]:
    bundle = plan.bundle
    document = scenario.changed(bundle.document, point.changes)
    policies = document.pop("policies", ())
    with watching(plan.looks.add):
        loaded = read_scenario(document, Folder(bundle.base), built.objects)
        inputs = loaded.contests()
    adversary, conditions, problem = loaded.adversary, loaded.conditions, loaded.adversary.problem
    document.pop("trials", None)  # more trials extend a cell
    document |= {"seed": conditions.seed, "time_limit": conditions.time_limit}
    held, unsure = (
        held_in(document.get("adversary"), document.get("forecast")),
        built.packed.notes if built.packed else {},
    )
    changes = (
        {key: value for key, value in point.changes.items() if key != "policies"} if built.packed else point.changes
    )
    read, trials = _read(bundle, loaded.folder, needed, bool(held)), trial_count(problem, conditions)
    sources = _sources(bundle, document, inputs, trials, read)
    names = [contest.name for contest in inputs if contest.name]
    is_unsure = bool(held_in(document.get("adversary")) and document["adversary"] in unsure)
    is_users = bool(held or _scripts(loaded.folder))
    scopes = [_scope(one.adversary, is_unsure or (is_users and may_draw(one.adversary))) for one in inputs]
    labels: list[str] = []
    for written in sequence([policies] if isinstance(policies, str) else policies, "policies"):
        folder = Folder(bundle.base)
        with watching(plan.looks.add):
            label, policy = read_policy(written, problem, folder, built.objects)
        if label in labels:
            raise InputError(f"policies: {label!r} is listed twice; give one a `label`")
        labels.append(label)
        own_files = _read(bundle, folder, needed, bool(held_in(written)))
        key = dependencies.fingerprint(sources[0], document, _unlabelled(written), own_files)
        objects = held + held_in(written)
        scripted = is_users or bool(objects or _scripts(folder))
        for place, (contest, source) in enumerate(zip(inputs, sources, strict=True)):
            own = _of_input(key, place, contest.name)
            cell = plan.cells.setdefault(own, Cell(own, source, changes, written, scripted, place, contest.name))
            cell.trials = max(cell.trials, trials)
            cell.enumerates |= conditions.trials != 1
            cell.scope = scopes[place]
        plan.entries.append(
            Entry(
                *(key, lossless(point.shown), label, label, policy.offline, problem.sense, problem.yardstick),
                *(conditions.seed, trials, conditions.trials, lossless(proven_by(adversary, conditions))),
                *(names, (*loaded.notes, *point.notes, *(unsure[name] for name in objects if name in unsure))),
            )
        )
    if not labels:
        raise InputError("no policy to play: list `policies` in the file, or give --policy (in Python, policies=...)")
    return labels


def scope_of(adversary: Adversary) -> str:
    """Say what one optimum serves: "all" trials, all policies in a "trial", or one "play"."""
    if adversary.problem.yardstick != "hindsight" or (adversary.oblivious and adversary.repeatable):
        return "all"
    return "trial" if adversary.oblivious else "play"


def _scope(adversary: Adversary, may_differ: bool) -> str:
    """An input that does not follow from the seed may differ between two workers, so they share no optimum."""
    scope = scope_of(adversary)
    return "play" if scope == "trial" and may_differ else scope


def _sources(
    bundle: Bundle, document: Mapping[str, object], inputs: Sequence[Contest], trials: int, read: object
) -> list[str]:
    """Return the key of each input."""
    known: dict[tuple[str, ...], str] = {}
    sources = []
    for place, contest in enumerate(inputs):
        keys = _input_keys(document, contest, trials)
        if tuple(keys) not in known:
            known[tuple(keys)] = dependencies.fingerprint(bundle.installed, keys, read)
        sources.append(_of_input(known[tuple(keys)], place, contest.name))
    return sources


def _input_keys(document: Mapping[str, object], contest: Contest, trials: int) -> dict[str, object]:
    """Return the part of a scenario that its optima depend on."""
    adversary = contest.adversary
    ignored = ["lookahead", "forecast"]
    if adversary.problem.yardstick == "expected" and adversary.outcomes() is None:  # its optimum may be sampled
        document = {**document, "trials": trials}
    elif scope_of(adversary) == "all":
        ignored.append("seed")
    if adversary.problem.yardstick != "hindsight" and "problem" in document and not contest.name:
        ignored.append("adversary")
    return {key: value for key, value in document.items() if key not in ignored}


def _scripts(folder: Folder) -> list[str]:
    return sorted(str(path.resolve()) for path in folder.used.values() if path.suffix == ".py")


def _read(
    bundle: Bundle, folder: Folder, needed: Mapping[str, Path], has_object: bool
) -> tuple[dict[str, str], list[str]]:
    """Identify the files read through a folder. A script's place counts too: it decides who its neighbours are."""
    scripts, found = _scripts(folder), {}
    for name, path in (folder.used | (dict(needed) if scripts or has_object else {})).items():
        whole = str(path.absolute())
        if whole not in bundle.digests:
            bundle.digests[whole] = dependencies.digest(whole)
        found[name] = bundle.digests[whole]
    return found, scripts


def _unlabelled(written: object) -> object:
    """Give one form to a policy named in the file and the same one named on the command line."""
    keys = {"name": written} if isinstance(written, str) else written
    return {key: value for key, value in keys.items() if key != "label"} if isinstance(keys, Mapping) else keys


def _name_series(entries: list[Entry], labels: Sequence[Sequence[str]]) -> None:
    """Join into one curve the policies at one place in the list, if their labels differ only in their options."""
    series: dict[int, str] = {}
    if len(set(map(len, labels))) == 1:
        for place, column in enumerate(zip(*labels, strict=True)):
            names = {label.partition("(")[0] for label in column}
            if len(set(column)) > 1 and len(names) == 1:
                name = names.pop()
                series[place] = f"{name} #{place + 1}" if name in (*labels[0], *series.values()) else name
    for k, entry in enumerate(entries):
        entries[k] = entry._replace(series=series.get(k % len(labels[0]), entry.policy))
