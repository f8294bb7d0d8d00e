"""What the benchmarks share: timing, and one line per figure. A missed target is printed, and fails the run."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

SHARED = Path(__file__).resolve().parents[2] / "shared"  # public benchmark files, kept outside the repository

_missed: list[str] = []


def timed(work: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """Return the least wall-clock seconds of some runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def timed_process(*arguments: str, repeats: int = 1) -> float:
    """Return the least seconds that a new Python process takes with these arguments."""
    return timed(lambda: subprocess.run([sys.executable, *arguments], check=True, capture_output=True), repeats)[0]


def report(what: str, measured: str, target: str | None = None, met: bool = True) -> None:
    print(f"{what}: {measured}" + ("" if target is None else f" [target {target}: {'met' if met else 'MISSED'}]"))
    sys.stdout.flush()
    if not met:
        _missed.append(what)


def has_shared(what: str) -> bool:
    """Tell whether the benchmark files are there, and say so if `what` must be skipped."""
    if not SHARED.is_dir():
        report(what, "skipped: it needs the benchmark files in ../shared")
    return SHARED.is_dir()


def finish() -> None:
    sys.exit(1 if _missed else 0)
