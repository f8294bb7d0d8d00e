import heapq
import math
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from stagewise.algorithms.paging.base import PagingPolicy, PagingSetting
from stagewise.algorithms.paging.predictions import prediction_in, total_error
from stagewise.algorithms.paging.slot_orders import Heap, heap_of, serve
from stagewise.engine.guarantee import Guarantee
from stagewise.engine.twins import LARGEST, CompiledPolicy, CompiledStart, CompiledView
from stagewise.problems.paging import Page, Paging, PagingView
from stagewise.problems.paging.compiled import following
from stagewise.values import Real

Entry = tuple[Real, int, Page]  # minus the prediction, the time of the request, the page


class FollowPrediction(PagingPolicy):
    """Evict the page whose next request is predicted to be furthest away: Belady's rule on predictions.

    The forecast with each request is the stage at which that page will be requested again. The policy misses at most
    OPT + 2η times, where η is the sum of the predictions' absolute errors (Wei 2020). So it is optimal on true
    predictions, and has no ratio on bad ones. Starting pages come with no prediction, and are evicted first.
    The bound is for a cache that starts empty.
    """

    name = "follow-prediction"
    made_for = (("forecast", "next-request"),)

    def begin(self, setting: PagingSetting) -> None:
        super().begin(setting)
        initial = setting.problem.initial
        self.heap: list[Entry] = [(-math.inf, t, page) for t, page in enumerate(initial, -len(initial))]
        self.cached = {entry[2]: entry for entry in self.heap}  # the heap also holds entries that are out of date
        self.pages: list[Page] = []
        self.predictions: list[Real] = []
        self._compiled_error: int | None = None

    def decide(self, view: PagingView) -> Page | None:
        page, prediction, cached, victim = view.stage, view.forecast, self.cached, None
        if type(prediction) is not int:
            prediction = prediction_in(view)
        self.pages.append(page)
        self.predictions.append(prediction)
        if page not in cached and len(cached) == self.size:
            while cached.get((entry := heapq.heappop(self.heap))[2]) is not entry:
                pass
            del cached[victim := entry[2]]
        cached[page] = entry = (-prediction, view.t, page)
        heapq.heappush(self.heap, entry)
        if len(self.heap) > 4 * self.size:
            self.heap = sorted(cached.values())
        return victim

    def compiled_policy(self, start: CompiledStart) -> CompiledPolicy | None:
        if not start.has_forecast:
            return None
        return CompiledPolicy(furthest_predicted, heap_of(start.state, -LARGEST), partial(self._tally, start.problem))

    def _tally(self, problem: Paging, pages: Sequence[Page], predictions: Any) -> None:
        self._compiled_error = int(np.abs(np.minimum(predictions, len(pages)) - following(pages, problem)).sum())

    def error(self) -> Real:
        """Return η for the requests so far. Any prediction past the end is a right way to say never."""
        if self._compiled_error is not None:
            return self._compiled_error
        return total_error(self.pages, self.predictions)

    def memory(self) -> Hashable:
        return tuple((key, page) for key, _, page in sorted(self.cached.values(), key=lambda entry: entry[1]))

    def guarantee(self, setting: PagingSetting) -> Guarantee | None:
        if (error := self.error()) == math.inf:
            return None
        assumptions = {"an empty cache at the start": not setting.problem.initial}
        return Guarantee(1, "Wei 2020", assumptions=assumptions, additive=2 * error)

    def details(self) -> Mapping[str, object]:
        return {"prediction_error": self.error()}


def furthest_predicted(view: CompiledView, predictions: Heap) -> int:
    return serve(predictions, view, -view.forecast)
