"""The values in a certificate, which are untrusted until one of these has read them."""

from collections.abc import Sequence
from typing import Any

from stagewise.errors import InputError, brief


def as_table(value: object, place: str, *keys: str) -> list[Any]:
    if not isinstance(value, dict) or value.keys() != set(keys):
        raise InputError(f"{place}: expected a table with the keys {', '.join(keys)}")
    return [value[key] for key in keys]


def as_list(value: object, place: str, length: int | None = None) -> list[Any]:
    if type(value) is not list or length not in (None, len(value)):
        raise InputError(f"{place}: expected a list{'' if length is None else f' of {length}'}, not {brief(value)}")
    return value


def as_row(value: object, place: str, length: int) -> list[int | None]:
    return [None if x is None else as_integer(x, place) for x in as_list(value, place, length)]


def as_integer(value: object, place: str, minimum: int = -(10**100)) -> int:
    if type(value) is not int or not minimum <= value <= 10**100:
        raise InputError(f"{place}: {brief(value)} is not an integer in the allowed range")
    return value


def as_index(value: object, place: str, among: Sequence[object]) -> int:
    if type(value) is not int or not 0 <= value < len(among):
        raise InputError(f"{place}: {brief(value)} is not an index from 0 to {len(among) - 1}")
    return value
