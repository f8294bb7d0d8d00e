"""Pack work for another process, and tell whether playing it there could be told from playing it here."""

import functools
import inspect
import io
import marshal
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from stagewise import registry
from stagewise.adversaries import safe_types
from stagewise.adversaries.reach import Reach
from stagewise.engine.protocols import Adversary, Forecaster, Policy, Problem
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.user_policies import NOT_USER_CODE

# `Reach` looks for memory, and lets these pass since they only write.
_WRITERS = (print, np.save, np.savez, np.savez_compressed, np.savetxt)
_CACHE = type(functools.cache(len))


class Parcel:
    """Some work as bytes. A user's code goes by value, as it is now, so a worker runs none of the user's files."""

    def __init__(self, work: object) -> None:
        file = io.BytesIO()
        packer = _Packer(file)
        with _by_value():
            packer.dump(work)
            adopted = [(p, registry.origin(p)) for p in packer.known if isinstance(p, Problem)]
            packer.dump([(problem, registry.kind_of(problem), *origin) for problem, origin in adopted if origin])
            self._known, self.users_code = list(packer.known), list(packer.users_code)
            packer.dump((self._known, self.users_code))
        self.data = file.getvalue()

    def answer(self, data: bytes) -> Any:
        """Read what `Opened.answer` wrote. Problems and users' classes in it are this process's own, not copies."""
        known = self._known

        class Reader(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                is_ours = (module, name) == (__name__, _original.__name__)
                return known.__getitem__ if is_ours else super().find_class(module, name)

        return Reader(io.BytesIO(data)).load()


class Opened:
    """A parcel, in the worker."""

    def __init__(self, data: bytes) -> None:
        reader = pickle.Unpickler(io.BytesIO(data))
        self.work: Callable[[int, int], object] = reader.load()
        for problem, kind, file, member in reader.load():
            registry.adopt(problem, kind, Path(file), member)
        self._known, self.users_code = reader.load()
        self._places = {id(item): place for place, item in enumerate(self._known)}

    def answer(self, content: object) -> bytes:
        places, file = self._places, io.BytesIO()

        class Writer(pickle.Pickler):
            def reducer_override(self, item: object) -> Any:
                return (_original, (places[id(item)],)) if id(item) in places else NotImplemented

        Writer(file).dump(content)
        return file.getvalue()


def _original(place: int) -> object:
    raise pickle.UnpicklingError("only the parcel's sender knows this object")


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.known: list[object] = []  # what an answer may refer to
        self.users_code: list[object] = []

    def reducer_override(self, item: Any) -> Any:
        if type(item) is CodeType:  # cloudpickle may drop the name of its file, which an error message shows
            return marshal.loads, (marshal.dumps(item),)
        if type(item) is ModuleType and _is_folder(item) and is_users_module(item):
            return ModuleType, (item.__name__,), {k: v for k, v in vars(item).items() if not k.startswith("__")}
        # The first would go by its name, which a worker does not know, and the second holds a lock.
        if type(item) is _CACHE and safe_types.is_users(getattr(inspect.unwrap(item), "__globals__", vars(sys))):
            return _cached, (item.__wrapped__, item.cache_parameters())
        if type(item) is functools.cached_property:
            return functools.cached_property, (item.func,), {"attrname": item.attrname}
        if isinstance(item, type | FunctionType):
            if safe_types.is_users_class(item) if isinstance(item, type) else safe_types.is_users(item.__globals__):
                self.known.append(item)
                self.users_code.append(item)
        elif isinstance(item, Problem | Policy | Adversary | Forecaster):
            self.known += [item] * isinstance(item, Problem)
            # One of ours may wrap a user's function or object, which may also come from an installed package.
            held = getattr(item, "__dict__", {}).values() if is_shipped(type(item)) else [item]
            self.users_code += [part for part in held if (part is item or _acts(part)) and not _is_ours(part)]
        return super().reducer_override(item)


def is_users_module(module: ModuleType) -> bool:
    is_installed = _is_folder(module) and any(folder.startswith(NOT_USER_CODE) for folder in module.__path__)
    return not is_installed and safe_types.is_users(vars(module))


def _is_folder(module: ModuleType) -> bool:
    """Tell a package with no `__init__.py`. cloudpickle would send its name, and lose the modules in it."""
    return "__path__" in vars(module) and vars(module).get("__file__") is None


def _cached(function: Callable[..., object], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _acts(part: object) -> bool:
    return callable(part) or hasattr(type(part), "decide")


def _is_ours(part: object) -> bool:
    return is_shipped(part if isinstance(part, type | FunctionType) else type(part))


@contextmanager
def _by_value() -> Iterator[None]:
    already = cloudpickle.list_registry_pickle_by_value()
    modules = {
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType and name == module.__name__ and name not in already
        if str(vars(module).get("__file__")).endswith(".py") and safe_types.is_users(vars(module))
    }
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def watched(users_code: Sequence[Any]) -> Reach | None:
    """Return a watch on all that this code can change, or None if it writes output or reaches what cannot be seen."""
    reach = Reach(users_code, ())
    return None if reach.unknown or any(writer in reach for writer in (*_WRITERS, sys.stdout, sys.stderr)) else reach
