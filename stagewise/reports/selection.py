"""Which policies and points a figure or a table shows, and what it calls them."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from stagewise.display import ViewOptions
from stagewise.errors import InputError, unknown
from stagewise.sweeps.grid import value_text
from stagewise.sweeps.summary import Line

T = TypeVar("T")


def check_names(options: ViewOptions, policies: Iterable[str], keys: Collection[str] = ()) -> None:
    """Refuse a misspelt policy or key. A scenario's own options are not checked: a command may replace its policies."""
    known = dict.fromkeys(policies)
    for name in options.get("policies", ()):
        if name not in known:
            raise unknown("policy", name, known)
    for name in options.get("names", {}):
        if name not in known and name not in keys:
            raise unknown("name", name, [*known, *keys])
    for key in [*options.get("where", {}), *filter(None, [options.get("x")])]:
        if key not in keys:
            raise unknown("varied key", key, keys)


def check_sweep_names(options: ViewOptions, lines: Sequence[Line]) -> None:
    check_names(options, (name for line in lines for name in (line.series, line.policy)), lines[0].point)
    for key, kept in options.get("where", {}).items():
        taken = {value_text(line.point[key]): _identity(line.point[key]) for line in lines}
        for value in _listed(kept):
            if _identity(value) not in taken.values():
                raise InputError(f"where: {key} is never {value_text(value)}; it is one of {', '.join(taken)}")


def chosen(entries: Iterable[T], options: ViewOptions, name: Callable[[T], str]) -> list[T]:
    """Keep the policies that the options list, in that order, or all if they list none of them."""
    entries = list(entries)
    listed = dict.fromkeys(options.get("policies", ()))
    return [entry for wanted in listed for entry in entries if name(entry) == wanted] or entries


def chosen_lines(lines: Sequence[Line], options: ViewOptions) -> list[Line]:
    """Keep the lines that `where` and `policies` ask for, point by point."""
    kept = list(lines)
    for key, values in options.get("where", {}).items():
        wanted = set(map(_identity, _listed(values)))
        kept = [line for line in kept if key in line.point and _identity(line.point[key]) in wanted] or kept
    listed = options.get("policies", ())
    kept = chosen(kept, options, lambda line: line.policy if line.policy in listed else line.series)
    places = {point: k for k, point in enumerate(dict.fromkeys(repr(line.point) for line in lines))}
    return sorted(kept, key=lambda line: places[repr(line.point)])


def key_words(key: str, keys: Iterable[str] = ()) -> str:
    """Say a scenario's key in words, as briefly as tells it from the other `keys`.

    >>> [key_words(key) for key in ("forecast.noise", "problem.time_limit", "policies.0.trust", "adversary.name")]
    ['forecast noise', 'time limit', 'trust', 'adversary']
    >>> key_words("policies.0.trust", ["policies.1.trust"])
    'trust of policy 1'
    """
    first, *rest = key.replace("_", " ").split(".")
    owner = f"the {first}"
    if first == "policies" and rest and rest[0].isdecimal():
        first, owner, rest = "policy", f"policy {int(rest[0]) + 1}", rest[1:]
    if rest in ([], ["name"], ["kind"]):
        words = first
    else:
        words = " ".join(rest if first in ("problem", "adversary", "policy") else [first, *rest])
    return f"{words} of {owner}" if any(other != key and key_words(other) == words for other in keys) else words


def as_number(value: Any) -> float:
    """Return a varied key's value as a number, or NaN if it is none."""
    if isinstance(value, bool):
        return math.nan
    try:
        return float(Fraction(value) if isinstance(value, str) and "/" in value else value)
    except (TypeError, ValueError, ArithmeticError):
        return math.nan


def varying(points: Sequence[Mapping[str, object]]) -> list[str]:
    return [key for key in points[0] if len({value_text(point[key]) for point in points}) > 1]


def _identity(value: object) -> float | str:
    return value_text(value) if math.isnan(found := as_number(value)) else found


def _listed(kept: object) -> list[object]:
    return kept if isinstance(kept, list) else [kept]
