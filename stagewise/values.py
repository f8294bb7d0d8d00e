"""Exact numbers, and the checks that turn a user's values into them.

Python callers and scenario files go through the same checks, so both get the same errors.
"""

import inspect
import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from decimal import Decimal, InvalidOperation
from enum import Enum
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Rational
from numbers import Real as RealNumber
from typing import Any, SupportsFloat, TypeGuard, TypeVar

from stagewise import limits
from stagewise.errors import InputError, brief, unknown

Number = int | Fraction
Real = Number | float  # where a figure may be infinite or an estimate
Numeric = SupportsFloat | str  # what a user may give for a number, such as 3, 0.25 or "1/3"
Numerics = Numeric | Iterable[Numeric]  # one for each entry, or one for all
T = TypeVar("T")

_LARGEST = 10**limits.DIGITS
_FRACTION = re.compile(r"[+-]?\d+/[1-9]\d*", re.ASCII)


def number(value: object, key: str, minimum: Number | None = 0) -> Number:
    """Return `value` exactly. A float means the decimal that it prints as, so 0.1 is 1/10."""
    exact = value if type(value) is int else _exact(value, key)
    numerator = exact.numerator
    if not -_LARGEST < numerator < _LARGEST and abs(numerator) >= _LARGEST * exact.denominator:
        raise InputError(f"{key}: numbers must stay below 1e{limits.DIGITS}")
    if minimum is not None and (numerator < 0 if minimum == 0 else exact < minimum):
        raise InputError(f"{key}: {brief(value)} is below the least allowed value, {minimum}")
    return exact


def _exact(value: object, key: str) -> Number:
    if type(value) is Fraction:
        return value.numerator if value.denominator == 1 else value
    if isinstance(value, bool) or not isinstance(value, str | Decimal | RealNumber):
        raise InputError(f"{key}: expected a number, not {brief(value)}")
    if isinstance(value, Integral):
        return int(value)
    try:
        text = str(value).strip()
        if "/" in text:
            return _exact(Fraction(text), key)
        decimal = Decimal(text)
    except (InvalidOperation, ValueError, ZeroDivisionError):
        raise InputError(f'{key}: {brief(value)} is not a number; write it like 3, 0.25 or "1/3"') from None
    if not decimal.is_finite():
        raise InputError(f"{key}: {brief(value)} is not a finite number")
    if abs(decimal.adjusted()) > 400 or len(text) > 1000:
        raise InputError(f"{key}: {brief(value)} has too many digits")
    return quotient(*decimal.as_integer_ratio())


def exact_numbers(value: object, key: str, texts: bool = True) -> object:
    """Make each number in a value, or in its lists and tables, exact. With `texts`, "1/3" is one. Arrays stay."""
    if type(value) is int:
        return value
    if type(value) is list or type(value) is tuple:
        return type(value)([exact_numbers(item, key, texts) for item in value])
    if type(value) is dict:
        return {name: exact_numbers(item, key, texts) for name, item in value.items()}
    if isinstance(value, Decimal | RealNumber) and not isinstance(value, bool | Enum):
        return _exact(value, key) if isinstance(value, Rational) or math.isfinite(value) else float(value)
    return _exact(value, key) if texts and isinstance(value, str) and _FRACTION.fullmatch(value) else value


def sequence(value: object, key: str, length: int | None = None) -> list[Any]:
    """Return a list, tuple, array or other collection as a list."""
    if not is_sequence(value):
        raise InputError(f"{key}: expected a list, not {brief(value)}")
    items = list(value)
    if length is not None and len(items) != length:
        raise InputError(f"{key}: expected {length} entries, found {len(items)}")
    return items


def is_sequence(value: object) -> TypeGuard[Iterable[Any]]:
    """Tell a collection of entries from a single value, a text or a table."""
    if type(value) in (list, tuple):
        return True
    return (
        isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and getattr(value, "ndim", 1) > 0
    )


def numbers(value: object, key: str, length: int | None = None, minimum: Number | None = 0) -> tuple[Number, ...]:
    """Return a list of exact numbers. Where `length` is given, a single number stands for all."""
    if length is not None and not is_sequence(value):
        return (number(value, key, minimum),) * length
    items = sequence(value, key, length)
    try:
        return tuple([number(item, key, minimum) for item in items])
    except InputError:  # again, now paying for the name of each place
        return tuple(number(item, f"{key}[{i}]", minimum) for i, item in enumerate(items))


def whole(value: object, key: str, minimum: int = 0, maximum: int | None = None) -> int:
    """Return a whole number within bounds."""
    if type(value) is int and 0 <= minimum <= value < _LARGEST and (maximum is None or value <= maximum):
        return value
    exact = number(value, key, minimum)
    if not isinstance(exact, int):
        raise InputError(f"{key}: expected a whole number, not {brief(value)}")
    if maximum is not None and exact > maximum:
        raise InputError(f"{key}: {exact:,} is above the limit of {maximum:,}")
    return exact


def indices(value: object, key: str, count: int) -> frozenset[int]:
    """Return a set of indices below `count`. A repeated index is refused: it suggests a 0/1 vector."""
    items = sequence(value, key)
    for item in items:
        if isinstance(item, bool) or not isinstance(item, Integral) or not 0 <= int(item) < count:
            raise InputError(f"{key}: {brief(item)} is not an index from 0 to {count - 1}")
    chosen = frozenset(map(int, items))
    if len(chosen) != len(items):
        raise InputError(f"{key}: an index is repeated in {brief(value)}; list indices, not a 0/1 vector")
    return chosen


def choice(value: object, key: str, options: Iterable[str]) -> str:
    """Return one of a few names."""
    names = list(options)
    if not isinstance(value, str) or value not in names:
        raise unknown(key, value, names)
    return value


def flag(value: object, key: str) -> bool:
    """Return a true boolean, since the text "false" would count as true."""
    if not isinstance(value, bool):
        raise InputError(f"{key}: expected true or false, not {brief(value)}")
    return value


def table(value: object, key: str) -> dict[str, Any]:
    """Return a table of named values as a new dictionary."""
    if not isinstance(value, Mapping) or not all(isinstance(name, str) for name in value):
        raise InputError(f"{key}: expected a table of keys and values, not {brief(value)}")
    return dict(value)


def build(factory: Callable[..., T], keys: Mapping[str, object], **context: object) -> T:
    """Call `factory` with a user's keys; its signature is the schema.

    Each entry of `context` is passed only if the factory has a parameter of that name, and is never a user's key.
    """
    known = check_keys(factory, keys, context)
    return factory(**keys, **{name: value for name, value in context.items() if name in known})


def check_keys(factory: Callable[..., object], keys: Collection[str], context: Collection[str] = ()) -> tuple[str, ...]:
    """Refuse unknown and missing keys, and return the names of the factory's parameters."""
    known, required, open_ended = _parameters(getattr(factory, "__func__", factory), inspect.ismethod(factory))
    for key in keys:
        if key in context or (key not in known and not open_ended):
            raise unknown("key", key, (name for name in known if name not in context))
    for key in required:
        if key not in keys and key not in context:
            raise InputError(f"the key {key!r} is missing")
    return known


@lru_cache(maxsize=256)
def _parameters(factory: Callable[..., object], bound: bool) -> tuple[tuple[str, ...], tuple[str, ...], bool]:
    parameters = list(inspect.signature(factory).parameters.values())[bound:]
    named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
    required = tuple(p.name for p in named if p.default is p.empty)
    return tuple(p.name for p in named), required, any(p.kind is p.VAR_KEYWORD for p in parameters)


def magnitude(value: Number) -> Number:
    """Return `abs(value)`, whose type a checker loses on a union."""
    return value if value >= 0 else -value


def quotient(numerator: Number, denominator: Number) -> Number:
    """Divide exactly, giving an `int` where the result is whole."""
    if type(numerator) is int and type(denominator) is int:
        return Fraction(numerator, denominator) if numerator % denominator else numerator // denominator
    try:
        exact = Fraction(numerator, denominator)
    except TypeError:  # a user's rules may pay floats
        exact = Fraction(numerator) / Fraction(denominator)
    return exact.numerator if exact.denominator == 1 else exact


def scaled(values: Iterable[Number]) -> tuple[tuple[int, ...], int]:
    """Return integers and one scale such that each value is its integer divided by the scale."""
    ratios = [value.as_integer_ratio() for value in values]
    scale = math.lcm(*{denominator for _, denominator in ratios})
    return tuple([numerator * (scale // denominator) for numerator, denominator in ratios]), scale


def plain(value: object) -> Any:
    """Make a result fit strict JSON: fractions become floats, sets sorted lists, infinity "inf"."""
    return _for_json(value, lambda fraction: float(fraction))


def lossless(value: object) -> Any:
    """Like `plain`, but `number` reads every number back exactly: 1/3 becomes "1/3"."""
    return _for_json(value, _exact_form)


def _exact_form(fraction: Fraction) -> float | str:
    return float(fraction) if Fraction(repr(float(fraction))) == fraction else str(fraction)


def _for_json(value: object, convert: Callable[[Fraction], object]) -> Any:
    if value is None or isinstance(value, bool | str | int):
        return value
    if isinstance(value, list | tuple | frozenset) and set(map(type, value)) <= {int}:  # most moves
        return sorted(value) if isinstance(value, frozenset) else list(value)
    if isinstance(value, Decimal) and value.is_finite():
        value = Fraction(value)
    if isinstance(value, Fraction):
        return value.numerator if value.denominator == 1 else convert(value)
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(value)
    if isinstance(value, Mapping):
        return {str(key): _for_json(item, convert) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return _for_json(value.tolist(), convert)
    if isinstance(value, set | frozenset):
        value = sorted(value, key=lambda item: (0, item, "") if isinstance(item, RealNumber) else (1, 0, repr(item)))
    if isinstance(value, Iterable):
        return [_for_json(item, convert) for item in value]
    return str(value)
