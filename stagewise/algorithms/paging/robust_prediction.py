from collections import OrderedDict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from stagewise.algorithms.paging.base import PagingPolicy, PagingSetting
from stagewise.algorithms.paging.follow_prediction import FollowPrediction, furthest_predicted
from stagewise.algorithms.paging.lru import LRU, least_recent
from stagewise.algorithms.paging.slot_orders import Heap, Queue, join, leave, queue_of
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.twins import CompiledPolicy, CompiledStart, CompiledView
from stagewise.problems.paging import Page, PagingView
from stagewise.problems.paging.arrivals import distinct
from stagewise.problems.paging.compiled import NOTHING, Slots, slots, step
from stagewise.solvers.arrays import Ints

SOURCE = "Wei 2020"


class RobustPrediction(PagingPolicy):
    """Simulate follow-prediction and LRU, and evict a page that the one with fewer misses so far does not hold.

    Each eviction is charged to an earlier one by the leader of the moment. Neither adviser is charged more than the
    better one evicts in all, so the policy misses at most twice as often as the better one, with no constant. That is
    at most 2·OPT + 4η from an empty cache, and at most 2k·OPT whatever is predicted (Wei 2020).
    """

    name = "robust-prediction"
    made_for = (("forecast", "next-request"),)

    def begin(self, setting: PagingSetting) -> None:
        super().begin(setting)
        self.advisers = FollowPrediction(), LRU()
        for adviser in self.advisers:
            adviser.begin(setting)
        self.evictions = [0, 0]
        # For each adviser, the pages that it has evicted and this policy still holds.
        self.dropped: tuple[OrderedDict[Page, None], ...] = OrderedDict(), OrderedDict()

    def decide(self, view: PagingView) -> Page | None:
        page, cache = view.stage, view.state
        for i, adviser in enumerate(self.advisers):
            self.dropped[i].pop(page, None)
            if (victim := adviser.decide(view)) is not None:
                self.evictions[i] += 1
                if victim in cache:
                    self.dropped[i][victim] = None
        if page in cache or len(cache) < self.size:
            return None
        leader = 0 if self.evictions[0] <= self.evictions[1] else 1
        victim, _ = self.dropped[leader].popitem(False)
        self.dropped[1 - leader].pop(victim, None)
        return victim

    def compiled_policy(self, start: CompiledStart) -> CompiledPolicy | None:
        follower, lru = self.advisers[0].compiled_policy(start), self.advisers[1].compiled_policy(start)
        if follower is None:
            return None
        size, held = start.state.size, start.state.used[0]
        one, other = (_Adviser(slots(size, held), queue_of(size, 0), np.array([0])) for _ in range(2))
        return CompiledPolicy(_follow_leader, (one, follower.memory, other, lru.memory), follower.finish)

    def memory(self) -> Hashable:
        lead = self.evictions[0] - self.evictions[1]
        return lead, *(adviser.memory() for adviser in self.advisers), *map(tuple, self.dropped)

    def guarantee(self, setting: PagingSetting) -> Guarantee:
        """State the bound in η where that is surely the tighter one: the optimum misses each page at least once."""
        penalty, least = 4 * self.advisers[0].error(), distinct(setting.stages or ())
        if not setting.problem.initial and 2 * least + penalty < 2 * self.size * least:
            return Guarantee(2, f"{SOURCE} (consistency)", additive=penalty)
        return Guarantee(2 * self.size, f"{SOURCE} (robustness)")

    def details(self) -> Mapping[str, object]:
        return self.advisers[0].details()


class _Adviser(NamedTuple):
    cache: Slots
    dropped: Queue  # of this policy's own slots
    evictions: Ints


def _follow_leader(view: CompiledView, memory: tuple[_Adviser, Heap, _Adviser, Queue]) -> int:
    follower, predictions, lru, recency = memory
    t, page, cache, forecast = view
    _note(follower, view, furthest_predicted(CompiledView(t, page, follower.cache, forecast), predictions))
    _note(lru, view, least_recent(CompiledView(t, page, lru.cache, forecast), recency))
    if cache.slot[page] or cache.used[0] < cache.size:
        return NOTHING
    slot = follower.dropped.newer[0] if follower.evictions[0] <= lru.evictions[0] else lru.dropped.newer[0]
    leave(follower.dropped, slot)
    leave(lru.dropped, slot)
    return int(cache.page[slot])


def _note(adviser: _Adviser, view: CompiledView, victim: int) -> None:
    slot = view.state.slot
    step(adviser.cache, view.stage, victim)
    if slot[view.stage]:
        leave(adviser.dropped, slot[view.stage])
    if victim != NOTHING:
        adviser.evictions[0] += 1
        if slot[victim]:
            join(adviser.dropped, slot[victim])
