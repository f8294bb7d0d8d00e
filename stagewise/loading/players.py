"""Problems, policies and adversaries from the names and tables that users write."""

import functools
import inspect
import json
from collections.abc import Callable, Mapping
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from stagewise import registry
from stagewise.adversaries.scripted import Scripted
from stagewise.engine.protocols import Adversary, Policy, Problem
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.user_policies import as_policy, blame, name_of
from stagewise.errors import USER_FAULTS, InputError, brief, located, unknown
from stagewise.formats.documents import name_and_options
from stagewise.formats.folder import Folder, names_code
from stagewise.problem_tables import path_from
from stagewise.values import T, build, exact_numbers, lossless, table

# Players that fit any kind. Each is "module:factory", imported when it is asked for.
GENERAL_ADVERSARIES = {
    "fixed": "stagewise.adversaries.fixed:Fixed",
    "series": "stagewise.loading.series:series",
    "independent": "stagewise.adversaries.generators:Independent",
    "random-walk": "stagewise.adversaries.generators:RandomWalk",
    "bursty": "stagewise.adversaries.generators:Bursty",
    "periodic": "stagewise.adversaries.generators:Periodic",
    "certified-adversary": "stagewise.loading.game_files:certified_adversary",
}
GENERAL_POLICIES = {
    "certified-policy": "stagewise.loading.game_files:certified_policy",
    "combined": "stagewise.loading.combined:combined",
}
PLANNERS = {  # for any problem with a hindsight optimum
    "greedy": "stagewise.algorithms.baselines.greedy:Greedy",
    "myopic": "stagewise.algorithms.baselines.myopic:Myopic",
    "receding-horizon": "stagewise.algorithms.baselines.receding_horizon:RecedingHorizon",
}


def read_problem(entry: object, folder: Folder) -> Problem:
    """Build the problem of a `[problem]` table. Its `kind` is registered, or "file.py:name" of a class or `Kind`."""
    keys = table(entry, "problem")
    with located("[problem]"):
        if not isinstance(name := keys.pop("kind", None), str):
            raise InputError(f"the key 'kind' is missing; choose from: {', '.join(registry.kind_names())}")
        if not names_code(name):
            return build(registry.kind(name).problem, keys, folder=folder)
        found = folder.load(name)
        factory = found.problem if isinstance(found, registry.Kind) else found
        problem = create(name, factory, _exact(keys, texts=True), folder=folder) if callable(factory) else None
        if not isinstance(problem, Problem):
            raise InputError(f"kind: {name} is not a stagewise.Problem, nor a stagewise.Kind that makes one")
        if isinstance(found, registry.Kind):
            file, _, member = name.rpartition(":")
            registry.adopt(problem, found, folder.path(file), member)
        return problem


def read_kind(name: str, folder: Folder) -> registry.Kind:
    """Return the kind for a registered name, or for "file.py:KIND"."""
    found = folder.load(name) if names_code(name) else registry.kind(name)
    if not isinstance(found, registry.Kind):
        raise InputError(f"{name} is not a stagewise.Kind")
    return found


def read_policy(entry: object, problem: Problem, folder: Folder) -> tuple[str, Policy]:
    """Return the label and the policy for a name, "name(key=value)", "file.py:name", a table, or a Python object."""
    if not isinstance(entry, str | Mapping):
        policy = as_policy(_adapted(entry, problem))
        return name_of(policy), policy
    with located(f"policy {brief(entry)}" if isinstance(entry, str) else "policies"):
        name, options = name_and_options(entry)
        written = ", ".join(f"{k}={json.dumps(lossless(v), ensure_ascii=False)}" for k, v in options.items())
        label = str(options.pop("label", f"{name}({written})" if written else name))
        if names_code(name):
            player, factory, options = folder.load(name), None, _exact(options)
            if isinstance(player, type):
                factory = functools.partial(create, name, player, options)
                player = factory()
            elif options:
                player = functools.partial(player, **options)
            policy = as_policy(_adapted(player, problem), factory)
            policy.name = policy.name if isinstance(player, Policy) and player.name else label
            return label, policy
    kind = registry.kind_of(problem)
    shipped = {} if kind is None else kind.policies
    general = GENERAL_POLICIES | (PLANNERS if problem.yardstick == "hindsight" else {})
    if name not in shipped and name not in general:
        raise unknown(f"{problem.kind} policy".strip(), name, {**shipped, **general})
    with located(f"policy {name!r}"):
        make = shipped.get(name) or resolve_name(general[name])
        if name in shipped and registry.origin(problem):
            return label, as_policy(create(name, make, _exact(options), problem=problem, folder=folder))
        return label, build(make, options, problem=problem, folder=folder)


def _adapted(player: object, problem: Problem) -> object:
    if not callable(player) or isinstance(player, type | Policy) or (kind := registry.kind_of(problem)) is None:
        return player
    return (kind.adapt and kind.adapt(player)) or player


def anchored(entry: str) -> dict[str, Any]:
    """Return a policy typed on the command line as a table whose files no longer depend on the scenario's folder."""
    with located(f"policy {brief(entry)}"):
        name, options = name_and_options(entry)
        if names_code(name):
            file, _, member = name.rpartition(":")
            name = f"{Path(file).resolve()}:{member}" if Path(file).exists() else name
    if isinstance(options.get("file"), str) and Path(options["file"]).exists():
        options["file"] = str(Path(options["file"]).resolve())
    return {"name": name, "label": entry} | options


def seen_from(folder: Path, entry: dict[str, Any]) -> dict[str, Any]:
    """Name an anchored policy's files relative to a scenario's folder, so that the two can be moved together."""

    def relative(file: str) -> str:
        return path_from(folder, Path(file)) if Path(file).is_absolute() else file

    file, colon, member = entry["name"].rpartition(":")
    if colon:
        return entry | {"name": f"{relative(file)}:{member}"}
    return entry | ({"file": relative(entry["file"])} if isinstance(entry.get("file"), str) else {})


def read_adversary(keys: object, problem: Problem | None, folder: Folder) -> Adversary:
    """Build the adversary of an `[adversary]` table. A construction brings its own problem."""
    with located("[adversary]"):
        name, options = name_and_options(keys)
        if names_code(name):
            adversary = _users_adversary(name, folder.load(name), _exact(options), problem)
            if problem is not None:
                registry.share_kind(problem, getattr(adversary, "problem", None))
            return adversary
        factory = _adversary_factory(name, problem)
        is_construction = "problem" not in inspect.signature(factory).parameters
        if problem is None and not is_construction:
            raise InputError(f"{name!r} needs a [problem] table")
        if problem is not None and registry.origin(problem) and not is_shipped(factory):
            adversary = create(name, factory, _exact(options), problem=problem, folder=folder)
        else:
            adversary = build(factory, options, problem=problem, folder=folder)
        if problem is not None and is_construction and problem.describe() != adversary.problem.describe():
            advice = "give both the same keys" if registry.origin(problem) else "remove that table"
            raise InputError(f"{name!r} brings its own problem, which differs from [problem]; {advice}")
        if problem is not None and isinstance(adversary, Adversary):
            registry.share_kind(problem, adversary.problem)
        return adversary


def _adversary_factory(name: str, problem: Problem | None) -> Callable[..., Adversary]:
    known = list(GENERAL_ADVERSARIES)
    names = registry.commonest_first() if problem is None and name not in known else []
    for kind in filter(None, map(registry.kind, names) if problem is None else [registry.kind_of(problem)]):
        if name in kind.adversaries:
            return kind.adversaries[name]
        known += kind.adversaries
    if name not in GENERAL_ADVERSARIES:
        raise unknown("adversary", name, known)
    general: Callable[..., Adversary] = resolve_name(GENERAL_ADVERSARIES[name])
    return general


def _users_adversary(name: str, script: object, options: Mapping[str, object], problem: Problem | None) -> Adversary:
    if isinstance(script, Adversary) and not options:
        return script
    if isinstance(script, type) and issubclass(script, Adversary):
        return create(name, script, options, problem=problem)
    if not callable(script):
        raise InputError(f"{name} is not a function, a generator function or a stagewise.Adversary")
    if problem is None:
        raise InputError(f"{name!r} needs a [problem] table")
    return build(Scripted, options, problem=problem, script=script)


def _exact(keys: Mapping[str, object], texts: bool = False) -> dict[str, object]:
    """A file's decimals are read as `Decimal`, which does not mix with the fractions of the rules."""
    return {key: exact_numbers(value, key, texts) for key, value in keys.items()}


def create(name: str, factory: Callable[..., T], options: Mapping[str, object], **context: object) -> T:
    """Build an instance of a user's class, and show their own line if that fails."""
    try:
        return build(factory, options, **context)
    except USER_FAULTS as error:
        raise blame(name, "when it was created", error) from error
