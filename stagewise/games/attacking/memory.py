"""Copying a policy in mid-play, and telling whether two copies remember the same."""

import io
import pickle
import random
import types
from collections.abc import Hashable

import numpy as np

from stagewise.adversaries import safe_types
from stagewise.adversaries.reach import Reach, is_constant, vouches
from stagewise.engine.copying import faithful_copy
from stagewise.engine.protocols import Policy, Setting
from stagewise.engine.subclasses import is_shipped
from stagewise.engine.user_policies import begun
from stagewise.errors import USER_FAULTS
from stagewise.games.attacking.clock import Moment
from stagewise.games.attacking.plays import Subject

_COPYING = ("__getstate__", "__setstate__", "__reduce__", "__reduce_ex__", "__deepcopy__")


def global_randomness() -> bytes:
    """Return the state of the two generators that a policy can draw on without being handed one."""
    return pickle.dumps((random.getstate(), np.random.get_state()))


class NotCopyable(Exception):
    """The policy has memory that a copy would share or lose."""


class Copies:
    """The members of a policy's mixture, begun and ready to branch. With `hopeful`, unknown memory is ignored."""

    def __init__(self, subject: Subject, setting: Setting, hopeful: bool = False) -> None:
        self.weights, members = zip(*subject.mixture(setting), strict=True)
        self.roots = [begun(member, setting) for member in members]
        if len(members) > 1 and subject.shared.changed():  # one member's `begin` has overwritten another's
            raise NotCopyable
        # A policy that declares its memory vouches that the rest, such as a cache, does not affect its moves.
        self.declared = all(
            root.memory() is not NotImplemented and vouches(root, "memory", subject.shared) for root in self.roots
        )
        self.shared = Reach(self.roots, [subject.game.problem], subject.game.menu)
        self.memories = Memories(subject.shared, self.shared, {id(item): item for item in subject.constants})
        if not self.declared:
            if (unknown := subject.shared.unknown or self.shared.unknown) and not hopeful:
                raise NotCopyable(unknown)
            for root in self.roots:
                self.memories.key(root)

    def copy(self, policy: Policy) -> Policy:
        try:
            return faithful_copy(policy, self.memories.kept)
        except USER_FAULTS:
            raise NotCopyable from None

    def key(self, policy: Policy) -> Hashable:
        return policy.memory() if self.declared else self.memories.key(policy)

    def require_untouched(self, parent: Policy, memory: Hashable) -> None:
        """Refuse if the play of a copy changed what all share, or the `memory` that its parent had declared."""
        if parent.memory() != memory or (not self.declared and self.shared.changed()):
            raise NotCopyable


class Memories:
    """Keys that two policies have in common only if their attributes are equal, down to types and order.

    `before` is what could be reached before the policy began, and `begun` afterwards. An attribute that refers to
    something from before, such as a global list, must do so in every copy; those things are gathered in `kept`.
    Stand-ins for times are left out of a key; those of the latest one are in `moments`.
    """

    def __init__(self, before: Reach, begun: Reach, constants: dict[int, object]) -> None:
        self._before, self._begun, self._constants = before, begun, constants
        self.kept = dict(constants) if len(constants) < 200 else {}
        self._plain = set(safe_types.ATOMS)
        self.moments: list[Moment] = []

    def key(self, policy: object) -> bytes:
        file, self.moments = io.BytesIO(), []
        try:
            _Pickler(file, self).dump(policy)
        except (pickle.PicklingError, TypeError, AttributeError, RecursionError):
            raise NotCopyable from None
        return file.getvalue()

    def identity(self, item: object) -> int | None:
        """Return a number for what is compared by identity, and None for what is compared by content."""
        kind = type(item)
        if kind in safe_types.ATOMS:
            return None
        if type(item) is Moment:
            self.moments.append(item)
            return 0
        if id(item) in self._constants:
            return id(item)
        if item in self._before:
            self.kept[id(item)] = item
            return id(item)
        if isinstance(item, types.FunctionType):
            if item in self._begun or (is_shipped(item) and "<locals>" not in item.__qualname__):
                return id(item)
            if item.__closure__ or item.__defaults__ or item.__kwdefaults__ or vars(item):
                raise NotCopyable  # made during play, and tied to one branch
            return id(item.__code__)
        if isinstance(item, type):
            if item not in self._begun and safe_types.is_users_class(item, self._before.packages):
                raise NotCopyable
            return id(item)
        if isinstance(item, types.BuiltinFunctionType):
            if not isinstance(item.__self__, types.ModuleType | type | None):
                raise NotCopyable
        elif isinstance(item, types.ModuleType):
            return id(item)
        elif kind not in self._plain:
            if not (is_constant(item) or self._copies_plainly(kind)):
                raise NotCopyable
            self._plain.add(kind)
        return None

    def _copies_plainly(self, kind: type) -> bool:
        """A user's own way to copy or pickle may leave memory out."""
        packages = self._before.packages
        scopes = (getattr(getattr(kind, name, None), "__globals__", None) for name in _COPYING)
        return safe_types.is_transparent(kind, packages) and not any(
            s and safe_types.is_users(s, packages) for s in scopes
        )


class _Pickler(pickle.Pickler):
    def __init__(self, file: io.BytesIO, memories: Memories) -> None:
        self.persistent_id = memories.identity  # type: ignore[method-assign]
        super().__init__(file)
