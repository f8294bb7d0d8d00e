"""The keys of `[adversary]` that every kind has: a `file` that names several, `window` and `shuffle`."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping

from stagewise import registry
from stagewise.adversaries.input_sets import InputSet, rearranged
from stagewise.engine.protocols import Adversary, Problem
from stagewise.errors import InputError, located
from stagewise.formats.documents import name_and_options
from stagewise.formats.folder import Folder, names_code
from stagewise.loading.players import read_adversary

_VARIANTS = 3  # of one note that are each said in full


def read_inputs(entry: object, problem: Problem | None, folder: Folder) -> Adversary:
    """Build the adversary of an `[adversary]` table, or the set of inputs that it names."""
    with located("[adversary]"):
        name, keys = name_and_options(entry)
        general = [key for key in ("window", "shuffle") if key in keys and not _is_own(key, name, problem, folder)]
        arrangement = {key: keys.pop(key) for key in general}
        file = keys.get("file")
        # A user's code finds its own files, and a certificate may go by a shipped name that is also a folder's.
        is_opaque = names_code(name) or (name == "certified-adversary" and isinstance(file, str))
        files = None if is_opaque or not folder.is_set(file) else [path.as_posix() for path in folder.inputs(file)]
    keys["name"] = name
    adversary = InputSet(_each(files, keys, problem, folder)) if files else read_adversary(keys, problem, folder)
    with located("[adversary]"):
        return rearranged(adversary, **arrangement)


def _each(
    files: Iterable[str], keys: Mapping[str, object], problem: Problem | None, folder: Folder
) -> Iterator[tuple[str, Adversary]]:
    for file in files:
        try:
            adversary = read_adversary({**keys, "file": file}, problem, folder)
        except InputError as error:
            if file not in str(error):
                error.args = (f"input {file}: {error}",)
            raise
        yield file, adversary


def _is_own(key: str, name: str, problem: Problem | None, folder: Folder) -> bool:
    """Tell whether the adversary, or the problem's stage, has a parameter of this name, which then keeps the key."""
    if names_code(name):
        script = folder.load(name)
        parameters = inspect.signature(script).parameters.values() if callable(script) else ()
        return any(p.name == key or p.kind is p.VAR_KEYWORD for p in parameters)
    if problem is None:
        return False
    kind = registry.kind_of(problem)
    return key in inspect.signature((kind.adversaries if kind else {}).get(name, problem.stage)).parameters


def condensed(notes: Iterable[str]) -> tuple[str, ...]:
    """Say once what is noted of many files.

    >>> condensed([f"{name}.csv: read from the bottom up." for name in "abc"])
    ('a.csv: read from the bottom up. The same goes for 2 more files.',)
    """
    alike: dict[str, dict[str, list[str]]] = {}  # a remark without its numbers → with them → the notes
    for text in dict.fromkeys(notes):
        remark = text.partition(": ")[2] or text
        alike.setdefault(re.sub(r"\d[\d,.]*|'[^']*'", "", remark), {}).setdefault(remark, []).append(text)
    lines = []
    for variants in alike.values():
        groups, verb = list(variants.values()), "The same goes"
        if len(groups) > _VARIANTS and _files(every := [text for group in groups for text in group]) > _VARIANTS:
            groups, verb = [every], "The like, with other figures or names, goes"
        for group in groups:
            more = _files(group) - 1
            lines += [f"{group[0]} {verb} for {more:,} more file{'s' * (more > 1)}."] if more else group
    return tuple(lines)


def _files(notes: Iterable[str]) -> int:
    return len({text.partition(": ")[0].partition(", line")[0] for text in notes})
