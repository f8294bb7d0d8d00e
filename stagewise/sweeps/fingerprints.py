"""A hash of a Python object and all that its code refers to, which is the same in every session.

A worker has only what is pickled for it, and its libraries. So the hash follows what a pickle would hold, less what
cannot change a result, such as line numbers. What is not pickled must be known to answer from its arguments alone.
"""

import copyreg
import dataclasses
import dis
import enum
import functools
import hashlib
import logging
import marshal
import sys
import types
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from stagewise import registry
from stagewise.adversaries import safe_types
from stagewise.engine.protocols import Problem
from stagewise.errors import USER_FAULTS
from stagewise.measuring.shipping import is_users_module

_PLAIN = frozenset({type(None), bool, int, float, complex, str, bytes, types.EllipsisType})
_CACHE = type(functools.cache(len))
_ABSENT = object()

# Besides those of `safe_types`, which may not even keep a cache. Their versions go into the hash.
_LIBRARIES = frozenset({"copyreg", "datetime", "networkx", "numba", "pandas", "scipy", "simpy"})
_READERS = ("networkx.readwrite", "pandas.io", "scipy.datasets", "scipy.io")
_STORAGE = ("pyarrow", "zoneinfo")  # inside a data frame
_GENERATORS = ("random", "numpy.random")
_HARMLESS = frozenset({"sys.stdout", "sys.stderr", "sys.maxsize", "sys.float_info"})
_CALENDARS = frozenset({"datetime", "pandas", "datetime64"})  # with one of these, a word below asks the clock
_CLOCK_WORDS = frozenset({"now", "today", "utcnow", "fromtimestamp", "astimezone"})
# These read what the hash leaves out.
_BACK_DOORS = frozenset({
    "__globals__", "__builtins__", "__subclasses__", "__doc__", "__annotations__", "get_type_hints", "f_globals",
    "f_locals",
})  # fmt: skip
_CLASS_NOTES = frozenset({
    "__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl",
    "__annotations__", "__annotate_func__", "__annotations_cache__",
})  # fmt: skip
_WRAPPERS: dict[type, tuple[str, ...]] = {
    types.MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset", "fdel"),
    functools.cached_property: ("func",),
    _CACHE: ("__wrapped__",),  # a worker starts with an empty cache
    types.GetSetDescriptorType: ("__name__",),
    types.MemberDescriptorType: ("__name__",),
    logging.Logger: ("name",),
    logging.RootLogger: ("name",),
    Fraction: ("numerator", "denominator"),
}


class Part(NamedTuple):
    """Something that an object refers to, and the words that name it in a message."""

    item: object
    words: str


class Fingerprint:
    """`digest` tells whether an object has changed, unless there are `unknown` parts, which may change unseen."""

    def __init__(self, item: object) -> None:
        self.unknown: list[Part] = []
        self.modules: list[Part] = []  # the user's own, of which only the names in use were followed
        self.files: set[str] = set()  # where the user's code was written
        self._hash = hashlib.sha256(repr(sys.version_info[:2]).encode())
        self._seen: dict[int, tuple[int, object]] = {}  # holding an item keeps its id from being used again
        self._words: set[str] = set()
        self._met: set[str] = set()
        self._place = ""
        try:
            self._add(item)
        except RecursionError:
            self._give_up(item, "data that is nested too deeply")
        except USER_FAULTS as error:  # an object may do anything when it is asked for an attribute
            self._give_up(item, f"something that raised {type(error).__name__} when it was read")
        if self._met & _CALENDARS and self._words & _CLOCK_WORDS:
            self.unknown.append(Part(None, f"the clock ({min(self._words & _CLOCK_WORDS)})"))
        self.digest = self._hash.hexdigest()

    def _write(self, *plain: Any) -> None:
        self._hash.update(marshal.dumps(plain, 2))  # later versions also record which equal values are one object

    def _give_up(self, item: object, what: str) -> None:
        self.unknown.append(Part(item, f"{what} (in {self._place})" if self._place else what))

    def _add_at(self, place: str, item: object) -> None:
        outer, self._place = self._place, place
        self._add(item)
        self._place = outer

    def _add_all(self, tag: str, items: Iterable[object]) -> None:
        items = list(items)
        if _PLAIN.issuperset(map(type, items)):
            return self._write(tag, items)
        self._write(tag, len(items))
        for item in items:
            self._add(item)

    def _add(self, item: Any) -> None:
        kind = type(item)
        if kind in _PLAIN:
            self._write("value", item)
        elif kind is tuple:
            self._add_all("tuple", item)
        elif kind is frozenset:
            self._add_all("frozenset", _ordered(item))
        elif kind in _WRAPPERS:
            self._add_all(kind.__name__, (getattr(item, name) for name in _WRAPPERS[kind]))
        elif kind in safe_types.ATOMS and isinstance(item, np.number | np.bool_):
            self._write("number", item.dtype.str, item.tobytes())
        elif isinstance(item, np.dtype):
            self._met.add(item.type.__name__)
            self._write("dtype", repr(item))
        elif kind is types.CodeType:
            self._add_code(item)
        elif id(item) in self._seen:
            self._write("again", self._seen[id(item)][0])
        else:
            self._seen[id(item)] = len(self._seen), item
            self._add_new(item)

    def _add_new(self, item: Any) -> None:
        kind = type(item)
        if kind is list or kind is set:
            self._add_all(kind.__name__, item if kind is list else _ordered(item))
        elif kind is dict or kind is types.MappingProxyType:
            self._add_all("keys", item)
            self._add_all("values", item.values())
        elif kind is types.FunctionType:
            self._add_function(item)
        elif isinstance(item, type):
            self._add_class(item)
        elif isinstance(item, types.ModuleType):
            self._add_module(item)
        elif kind is types.BuiltinFunctionType and isinstance(item.__self__, types.ModuleType | None):
            self._add_name(item, item.__module__ or "builtins", item.__name__)
        elif kind.__name__ == "cython_function_or_method":
            self._add_name(item, item.__module__, item.__qualname__)
        elif kind.__module__ == "numba.core.registry" and hasattr(item, "py_func"):  # a worker compiles it anew
            declared = () if item._can_compile else item.signatures
            self._add_all("compiled", (item.py_func, item.targetoptions, repr((item.locals, declared))))
        else:
            self._add_instance(item)

    def _add_name(self, item: object, module: str, name: str) -> None:
        """Add what a worker takes from its own libraries."""
        package = safe_types.package_of(module).lstrip("_")
        self._met |= {package, name}
        version = getattr(sys.modules.get(package), "__version__", "") if package in _LIBRARIES else ""
        self._write("name", module, name, str(version))
        if not _is_trusted(module, name):
            self._give_up(item, f"{module}.{name}".removeprefix("builtins.").lstrip("_"))

    def _add_attributes(self, owner: str, attributes: Mapping[str, object]) -> None:
        self._write("attributes", list(map(str, attributes)))
        for name, value in attributes.items():
            self._add_at(f"{owner}.{name}", value)

    def _add_instance(self, item: Any) -> None:
        kind = type(item)
        if any(base.__module__.startswith(_GENERATORS) and not _is_own_class(base) for base in kind.__mro__):
            return self._give_up(item, "a random generator other than the one that it is given")
        # Nothing tells one bare object from another.
        if kind is object or not all(map(_is_understood, kind.__mro__)):
            return self._give_up(item, f"an object of type {kind.__module__}.{kind.__name__}".replace("builtins.", ""))
        try:
            reducer = copyreg.dispatch_table.get(kind)
            reduced: Any = reducer(item) if reducer else item.__reduce_ex__(4)
        except USER_FAULTS:
            return self._give_up(item, f"an object of type {kind.__name__}")
        if isinstance(reduced, str):
            return self._add_name(item, getattr(item, "__module__", None) or kind.__module__, reduced)
        make, arguments, state, members, pairs, setter = (*reduced, None, None, None, None)[:6]
        if kind.__module__.startswith(_STORAGE):
            self._write("storage", kind.__name__, getattr(make, "__name__", None))
        else:
            self._add_all("instance", (kind, make, setter))
        self._add(arguments)
        if isinstance(item, enum.Enum):  # it is pickled as its name or value
            state = {name: value for name, value in vars(item).items() if name != "_inverted_"}
        if type(state) is dict:
            self._add_attributes(kind.__name__, {k: v for k, v in state.items() if not _is_cache(kind, k)})
        else:
            self._add(state)
        self._add_all("members", members or ())
        self._add_all("pairs", pairs or ())
        if isinstance(item, Problem) and registry.origin(item):
            self._add(registry.kind_of(item))

    def _add_class(self, kind: type) -> None:
        if not _is_own_class(kind):
            return self._add_name(kind, kind.__module__, kind.__name__)
        self._add_all("class", (kind.__name__, type(kind), kind.__bases__))
        own = {name: value for name, value in vars(kind).items() if name not in _CLASS_NOTES}
        if "__dataclass_fields__" in own:  # without their annotations, which may name any class
            own["__dataclass_fields__"] = [
                [getattr(field, name) for name in dataclasses.Field.__slots__ if name != "type"]
                for field in own["__dataclass_fields__"].values()
            ]
        self._add_attributes(kind.__name__, own)

    def _add_module(self, module: types.ModuleType) -> None:
        """A module that is held as a value: any of its names may be used."""
        if is_users_module(module):
            names = {k: v for k, v in vars(module).items() if not k.startswith("__") or k == "__getattr__"}
            self._add_attributes(module.__name__, names)
        elif safe_types.is_pure(module.__name__):
            self._write("module", module.__name__)
        else:
            self._give_up(module, f"the module {module.__name__}")

    def _add_function(self, function: types.FunctionType) -> None:
        scope, code = function.__globals__, function.__code__
        if code.co_filename.startswith("<attrs"):  # written from the class's fields, with a hash that is salted
            return self._write("attrs", function.__name__)
        if is_users := scope.get("__name__") == "__main__" or safe_types.is_users(scope):
            self.files.add(code.co_filename)
        else:
            self._add_name(function, str(scope.get("__name__")), code.co_name)
            if _is_importable(function):
                return None
        self._add_all("function", (function.__name__, code))
        self._add_at(f"a default of {function.__name__}", (function.__defaults__, function.__kwdefaults__))
        self._add_attributes(function.__name__, vars(function))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            try:
                value = cell.cell_contents
            except ValueError:
                self._write("empty")
            else:
                self._add_at(f"the variable {name}", value)
        if is_users:
            self._add_globals(code, function)
        return None

    def _add_code(self, code: types.CodeType) -> None:
        """Constants go by value and not by number, so a docstring, which no instruction loads, is left out."""
        steps = list(dis.get_instructions(code))
        self._write(
            [(step.opname, None if step.opcode in dis.hasconst else step.arg) for step in steps],
            *(code.co_names, code.co_varnames, code.co_freevars, code.co_cellvars, code.co_exceptiontable),
            *(code.co_argcount, code.co_posonlyargcount, code.co_kwonlyargcount, code.co_flags),
        )
        self._add_all("constants", (code.co_consts[step.arg or 0] for step in steps if step.opcode in dis.hasconst))

    def _add_globals(self, code: types.CodeType, function: types.FunctionType) -> None:
        self._words |= {*code.co_names, *(text for text in code.co_consts if type(text) is str)}
        for name in sorted(_BACK_DOORS.intersection(code.co_names)):
            self.unknown.append(Part(None, name))
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for k, step in enumerate(steps):
            if step.opname in ("LOAD_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"):
                path = takewhile(lambda later: later.opname in ("LOAD_ATTR", "LOAD_METHOD"), steps[k + 1 : k + 9])
                value = function.__globals__.get(step.argval, vars(sys.modules["builtins"]).get(step.argval, _ABSENT))
                self._add_dotted(step.argval, value, [later.argval for later in path])
            elif step.opname in ("STORE_GLOBAL", "DELETE_GLOBAL"):
                self.unknown.append(Part(None, f"the global {step.argval} as a memory"))
            elif step.opname == "IMPORT_NAME" and (steps[k - 2].argval or not safe_types.is_pure(step.argval)):
                self.unknown.append(Part(None, f"an import of {step.argval or '.'} inside {function.__name__}"))
        for inner in code.co_consts:
            if isinstance(inner, types.CodeType):
                self._add_globals(inner, function)

    def _add_dotted(self, name: str, value: object, path: list[str]) -> None:
        """Follow a name such as `np.linalg.norm`: only that part of a module counts."""
        while path and isinstance(module := value, types.ModuleType):
            member = path.pop(0)
            name, value = f"{name}.{member}", getattr(module, member, _ABSENT)
            if is_users_module(module):
                self.modules.append(Part(module, f"the module {module.__name__}, which is sent whole"))
            elif f"{module.__name__}.{member}" in _HARMLESS:
                return None
            elif not isinstance(value, types.ModuleType) and not _is_trusted(module.__name__, member):
                return self.unknown.append(Part(None, name))
        return self._write("absent") if value is _ABSENT else self._add_at(f"the global {name}", value)


def _ordered(members: Iterable[object]) -> list[object]:
    """Keep the order of whole numbers, which code can see. That of other members changes with the session."""
    listed = list(members)
    if {int}.issuperset(map(type, listed)):
        return listed
    return sorted(listed, key=lambda member: repr(member) if type(member) in _PLAIN else Fingerprint(member).digest)


def _is_trusted(module: str, name: str) -> bool:
    is_library = safe_types.package_of(module).lstrip("_") in _LIBRARIES and not module.startswith(_READERS)
    return is_library or safe_types.is_pure(module, name)


def _is_understood(kind: type) -> bool:
    return _is_own_class(kind) or _is_trusted(kind.__module__, kind.__name__) or kind.__module__.startswith(_STORAGE)


def _is_own_class(kind: type) -> bool:
    """Tell a class that is pickled whole from one that goes by its name."""
    return safe_types.is_users_class(kind) or kind.__module__ == "__main__" or "<locals>" in kind.__qualname__


def _is_importable(function: types.FunctionType) -> bool:
    """A library's decorator may wrap a user's function, and take its name."""
    found: Any = sys.modules.get(function.__module__)
    if found is None or function.__module__ == "__main__" or safe_types.is_users(vars(found)):
        return False
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return getattr(found, "__func__", found) is function


def _is_cache(kind: type, name: object) -> bool:
    """What our own objects and graphs work out on first use follows from the rest of them."""
    declared = getattr(kind, name, None) if isinstance(name, str) else None
    is_library = kind.__module__.startswith(("stagewise.", "networkx."))
    return is_library and isinstance(declared, functools.cached_property)
