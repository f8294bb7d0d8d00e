"""The process that plays trials. It reads jobs from its standard input, and answers after every match."""

import contextlib
import hashlib
import os
import pickle
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from stagewise.engine.optimum import Optimum
from stagewise.engine.protocols import Adversary, Policy, Stage
from stagewise.errors import InputError, InternalError
from stagewise.formats.file_access import Look, watching
from stagewise.formats.folder import Folder
from stagewise.formats.scripts import for_a_sweep
from stagewise.loading import scenario
from stagewise.measuring.children import Parent
from stagewise.measuring.evaluation import Contest, enumerated
from stagewise.measuring.trials import Arena, Drawn, Play
from stagewise.sweeps import dependencies, rows
from stagewise.sweeps.cargo import Objects, read_policy, read_scenario
from stagewise.sweeps.plan import Bundle, Cell
from stagewise.sweeps.rows import EXPECTATION, Row

EVERY_TRIAL = -2  # in place of a trial: the key of an optimum that serves all of them

_REMEMBERED_INPUTS = 64
_REMEMBERED_STAGES = 2000
_OUT_OF_MEMORY = "ran out of memory (MemoryError); try fewer workers or a smaller input"


class Job(NamedTuple):
    """Matches on one input source, as (cell, trial), and the optima known for them by trial."""

    cells: dict[int, Cell]
    matches: list[tuple[int, int]]
    optima: dict[int, Optimum]


def moved(path: Path, root: Path | None) -> Path:
    """Return the place of a shipped file: its own absolute path, under `root`."""
    return path if root is None else root.joinpath(*(part.replace(":", "") for part in path.parts[1:]))


class _Folder(Folder):
    def __init__(self, base: Path, root: Path | None) -> None:
        super().__init__(moved(base, root))
        self._root = root

    def path(self, name: object, key: str = "file") -> Path:
        if isinstance(name, str | Path) and Path(name).is_absolute():
            name = moved(Path(name), self._root)
        return super().path(name, key)


class _LendingArena(Arena):
    """Takes optima from the job, and keeps the clock from counting the time for a new one against a policy."""

    host: "_Host"
    common: Adversary  # the adversary that all policies meet
    common_scope: str
    latest: dict[bytes, Optimum]

    def scope(self) -> str:
        is_common = self.adversary is self.common or self.problem.yardstick != "hindsight"
        return self.common_scope if is_common else "play"

    def play(self, policy: Policy, trial: int = 0) -> Play:
        if self.host.trial == EXPECTATION:
            self.host.wind()
        return super().play(policy, trial)

    def _optimum(self, stages: Sequence[Stage], drawn: Drawn | None) -> Optimum:
        scope, known = self.scope(), self.host.optima
        if scope == "play":
            return self._recalled(stages, drawn)
        key = EVERY_TRIAL if scope == "all" else max(self.host.trial, 0)
        if key not in known:
            may_recur = scope == "trial" and not (drawn and drawn.random)
            known[key] = self._recalled(stages, drawn) if may_recur else self._computed(stages, drawn)
        return known[key]

    def _recalled(self, stages: Sequence[Stage], drawn: Drawn | None) -> Optimum:
        """Look among the latest inputs: an adversary that adapts often comes to the same one again."""
        if (content := self._content(stages)) is None:
            return self._computed(stages, drawn)
        if content not in self.latest:
            if len(self.latest) == _REMEMBERED_INPUTS:
                del self.latest[next(iter(self.latest))]
            self.latest[content] = self._computed(stages, drawn)
        return self.latest[content]

    def _computed(self, stages: Sequence[Stage], drawn: Drawn | None) -> Optimum:
        self.host.wind(2 * self.conditions.time_limit)
        return super()._optimum(stages, drawn)

    def _content(self, stages: Sequence[Stage]) -> bytes | None:
        try:
            short = len(stages) <= _REMEMBERED_STAGES
            return hashlib.sha256(pickle.dumps([*map(self.problem.describe_stage, stages)])).digest() if short else None
        except (InputError, pickle.PicklingError, TypeError, AttributeError):  # a user's problem that cannot be saved
            return None


class _Host:
    def __init__(self, bundle: Bundle, root: Path | None, send: Callable[[str, object], None]) -> None:
        self.bundle, self.root, self.send = bundle, root, send
        self.optima: dict[int, Optimum] = {}
        self.trial = 0
        self._reported: set[Look] = set()
        self._opened: set[str] | None = None  # while a cell is loaded: which of the files in the keys it has read
        self._start = os.getcwd()
        self._named = {str(moved(Path(path), root)): digest for path, digest in bundle.digests.items()}
        self._ready: dict[int, tuple[Policy, _LendingArena]] = {}
        self._arena = lru_cache(maxsize=16)(self._load_arena)
        self._inputs = lru_cache(maxsize=16)(self._load_inputs)
        self._source = ""
        self._objects: Objects = {}

    def unpack(self) -> None:
        """Load the Python objects. Files that they open as they do so count like any others."""
        if self.bundle.cargo is not None:
            self.wind(0)
            try:
                self._objects = self.bundle.cargo.unpack()
            except InputError as error:
                self.send("abort", str(error))
                os._exit(0)

    def wind(self, grace: float | None = None) -> None:
        """Start the time limit afresh. With `grace`, what follows is not the policy's work."""
        if self.bundle.trial_limit is not None:
            self.send("wind", grace)

    def work(self, job: Job) -> None:
        self.optima = job.optima
        if (source := next(iter(job.cells.values())).source) != self._source:
            if source.partition("/")[0] != self._source.partition("/")[0]:  # a set is loaded once for all its inputs
                self._inputs.cache_clear()
            self._source = source
            self._ready.clear()
            self._arena.cache_clear()
        for number, self.trial in job.matches:
            self.send("row", tuple(self._attempt(number, job.cells[number])))

    def _attempt(self, number: int, cell: Cell) -> Row:
        try:
            if number not in self._ready:
                self._ready[number] = self._prepare(cell)
            policy, arena = self._ready[number]
            if self.trial == EXPECTATION:
                totals = enumerated(policy, arena)
                return rows.expectation_row(number, None if totals is None else totals.result("", policy.offline))
            play = arena.play(policy, self.trial)
            return rows.to_row(number, self.trial, play, arena.adversary.representative, arena.scope())
        except (Exception, SystemExit, KeyboardInterrupt) as error:
            if _is_out_of_memory(error):
                return Row(number, self.trial, "error", details=f"the trial {_OUT_OF_MEMORY}")
            expected = isinstance(error, InputError | InternalError)
            message = str(error) if expected else f"{type(error).__name__}: {error}"
            status = "internal" if isinstance(error, InternalError) else "error"
            return Row(number, self.trial, status, details=self._home(message).encode(errors="replace").decode())

    def _prepare(self, cell: Cell) -> tuple[Policy, _LendingArena]:
        self.wind(0)
        with self._loading():
            common = self._arena(pickle.dumps(cell.changes), cell.place, cell.input)
            common.common_scope = cell.scope
            policy = read_policy(cell.policy, common.problem, _Folder(self.bundle.base, self.root), self._objects)[1]
        self.wind()
        arena: Any = common.facing(common.adversary.against(policy, common.conditions.lookahead))
        return policy, arena

    def _load_inputs(self, changes: bytes) -> list[Contest]:
        document = scenario.changed(self.bundle.document, pickle.loads(changes))
        document["policies"] = []
        return read_scenario(document, _Folder(self.bundle.base, self.root), self._objects).contests()

    def _load_arena(self, changes: bytes, place: int, name: str) -> _LendingArena:
        inputs = self._inputs(changes)
        if place >= len(inputs) or inputs[place].name != name:  # a glob or a folder has gained or lost a file
            self._abort("the set of inputs")
        arena = _LendingArena(inputs[place].adversary, inputs[place].conditions)
        arena.host, arena.common, arena.latest = self, arena.adversary, {}
        return arena

    @contextlib.contextmanager
    def _loading(self) -> Iterator[None]:
        """Make sure that the files in the keys were read as they were when the keys were made."""
        opened: set[str] = set()
        self._opened = opened
        try:
            yield
        finally:
            self._opened = None
            for path in opened:
                if dependencies.digest(path) != self._named[path]:
                    self._abort(self._home(path))

    def _abort(self, changed: str) -> NoReturn:
        self.send("abort", f"{changed} changed while the sweep ran; start it again")
        os._exit(0)

    def report(self, look: Look) -> None:
        """Tell of a file before it is read: it may be the very one that makes this trial hang or crash."""
        if self._opened is not None and look.aspect == "content" and look.path in self._named:
            return self._opened.add(look.path)
        if (look := look.seen_from(self._start)) not in self._reported:
            self._reported.add(look)
            self.send("files", {self._home(dependencies.stored_name(look)): look.answer()})

    def _home(self, text: str) -> str:
        """Give shipped files the names that they have on the user's machine."""
        return text if self.root is None else text.replace(str(self.root), "")


def _is_out_of_memory(error: BaseException | None) -> bool:
    return error is not None and (isinstance(error, MemoryError) or _is_out_of_memory(error.__cause__))


def main() -> None:
    parent = Parent()
    try:
        bundle, root = parent.receive()
        os.chdir(moved(bundle.start, root))
        host = _Host(bundle, root, parent.send)
        parent.send("ready", dependencies.installed())
        with for_a_sweep(), watching(host.report):
            job = parent.receive()  # first, since the parent listens only once it has sent a job
            host.unpack()
            while True:
                host.work(job)
                job = parent.receive()
    except MemoryError:
        parent.send("abort", f"a worker {_OUT_OF_MEMORY}")
        os._exit(0)
