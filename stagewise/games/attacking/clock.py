"""Stand-ins for `view.t` and the horizon, which show what a policy asks about time.

A finite table can hold only so much of the time: the stage's number while it is below `head`, its remainder modulo
`period`, the gaps between stored times while they are below `span`, and whether this stage is the last. A stand-in
answers a question only if those settle it. If `view.t >= 3` is asked at a `head` of 0, the clock raises `head`, and the
caller must begin again. If no such change would do, as for `view.t ** 2`, the clock notes a `fault`.
"""

import math
import operator
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from typing import NoReturn

LONGEST = 500  # head, period or span

# A time is the number of the stage at which it was read, or one of these.
_ZERO, _HORIZON = -1, 2**62

_Comparison = Callable[[float, float], bool]
_UNFOLLOWED = (
    "abs and ceil divmod float floor floordiv format hash index int invert lshift mul or pow rand rdivmod reduce "
    "reduce_ex repr rfloordiv rlshift rmod rmul ror round rpow rrshift rshift rtruediv rxor str truediv trunc xor"
)


class Unfollowed(Exception):
    """The policy asked something about time that no finite table holds."""


class Clock:
    def __init__(self) -> None:
        self.head, self.period, self.span = 0, 1, 1
        self.sees_memory = True  # if not, all that is known of a stored time is its place among the others
        self.refined = False
        self.set(0, None)

    def set(self, now: int, last: bool | None) -> None:
        """Move to a stage. `last` is None outside a decision."""
        self.now, self.last, self.fault, self.asked_horizon = now, last, "", False

    @property
    def t(self) -> "Moment":
        return Moment(self, self.now, _ZERO, 0)

    @property
    def horizon(self) -> "Moment":
        return Moment(self, _HORIZON, _ZERO, 0)

    def key(self, stored: Sequence["Moment"]) -> Hashable:
        """Return all that can be asked, now or later, about the present and these stored times."""
        times = sorted({time for each in stored for time in (each._plus, each._minus)} - {_ZERO, _HORIZON} | {self.now})
        place = {time: k for k, time in enumerate(times)} | {_ZERO: _ZERO, _HORIZON: _HORIZON}
        return (
            self.now % self.period,
            tuple(min(time, self.head) for time in times),
            tuple(min(later - time, self.span) for time, later in pairwise(times)),
            tuple((place[each._plus], place[each._minus], each._offset) for each in stored),
        )

    def give_up(self, *times: int) -> NoReturn:
        self.fault = self.fault or ("the horizon" if _HORIZON in times else "view.t")
        raise Unfollowed

    def compare(self, test: _Comparison, plus: int, minus: int, offset: int) -> bool:
        """Answer `test(plus − minus + offset, 0)`, if every stage that has this key would give that answer."""
        if _HORIZON in (plus, minus):
            self.asked_horizon = True
            if self.last:
                offset += 1 if plus == _HORIZON else -1
                plus, minus = (self.now if time == _HORIZON else time for time in (plus, minus))
        if plus == minus:
            return test(offset, 0)
        sign, late, early = 1 if plus > minus else -1, max(plus, minus), min(plus, minus)
        gap, turn = late - max(early, 0), -sign * offset  # the answer can change only where the gap passes `turn`
        is_seen = late != _HORIZON and (self.sees_memory or (late, early) == (self.now, _ZERO))
        if late == _HORIZON:
            least = 1 if self.last is None else 2 + (early == _ZERO) * min(self.now, self.head)
        elif early == _ZERO:
            least = self.head if is_seen else 0
        else:
            least = self.span
        if gap >= least and len({test(sign * max(x, least) + offset, 0) for x in (least, turn, turn + 1)}) > 1:
            if not is_seen or turn >= LONGEST:
                self.give_up(late)
            # Growing by half keeps the fresh starts few if the policy asks about ever later stages.
            wider, self.refined = min(max(turn + 1, least * 3 // 2), LONGEST), True
            self.head, self.span = (wider, self.span) if early == _ZERO else (self.head, wider)
        return test(sign * gap + offset, 0)

    def remainder(self, plus: int, minus: int, offset: int, divisor: int) -> int:
        if (plus, minus) != (self.now, _ZERO) or divisor < 1 or math.lcm(self.period, divisor) > LONGEST:
            self.give_up(plus, minus)
        if self.period % divisor:
            self.period, self.refined = math.lcm(self.period, divisor), True
        return (self.now + offset) % divisor


def _comparison(test: _Comparison) -> Callable[["Moment", object], bool]:
    def compare(self: "Moment", other: object) -> bool:
        if other is None or type(other) is str:
            return test(0, other)  # type: ignore[arg-type]
        if type(other) is float and math.isinf(other):
            return test(0, other)
        gap = self - other
        if type(gap) is Moment:
            return self._clock.compare(test, gap._plus, gap._minus, gap._offset)
        return test(gap, 0)  # type: ignore[arg-type]

    return compare


class Moment:
    """The integer `plus − minus + offset`. It is no `int`, since compiled code reads one of those unnoticed."""

    __slots__ = ("_clock", "_minus", "_offset", "_plus")

    def __init__(self, clock: Clock, plus: int, minus: int, offset: int) -> None:
        self._clock, self._plus, self._minus, self._offset = clock, plus, minus, offset

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """Let `isinstance` answer as it does in a match."""
        return int

    def __deepcopy__(self, memo: object = None) -> "Moment":
        return self

    __copy__ = __pos__ = __deepcopy__

    def __neg__(self) -> "Moment":
        return Moment(self._clock, self._minus, self._plus, -self._offset)

    def __add__(self, other: object) -> "Moment | int":
        if type(other) is int or type(other) is bool:
            return Moment(self._clock, self._plus, self._minus, self._offset + other)
        if type(other) is not Moment:
            self._give_up()
        added, taken = (
            [t for t in pair if t != _ZERO] for pair in ((self._plus, other._plus), (self._minus, other._minus))
        )
        for time in set(added) & set(taken):
            added.remove(time)
            taken.remove(time)
        if len(added) > 1 or len(taken) > 1:
            self._clock.give_up(*added, *taken)
        offset = self._offset + other._offset
        return Moment(self._clock, (*added, _ZERO)[0], (*taken, _ZERO)[0], offset) if added or taken else offset

    __radd__ = __add__

    def __sub__(self, other: object) -> "Moment | int":
        return -(-self + other)

    def __rsub__(self, other: object) -> "Moment | int":
        return -self + other

    def __mod__(self, divisor: object) -> int:
        if type(divisor) is not int:
            self._give_up()
        return self._clock.remainder(self._plus, self._minus, self._offset, divisor)

    def __bool__(self) -> bool:
        return self != 0

    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __getattr__(self, name: str) -> NoReturn:
        if hasattr(0, name):
            self._give_up()
        raise AttributeError(name)

    def _give_up(self, *ignored: object) -> NoReturn:
        self._clock.give_up(self._plus, self._minus)


for _name in _UNFOLLOWED.split():
    setattr(Moment, f"__{_name}__", Moment._give_up)
