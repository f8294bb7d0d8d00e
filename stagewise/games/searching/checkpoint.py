"""The file from which a long search goes on.

A search is deterministic, so it resumes by starting again: the boards that it had finished are answered from the
file, and the one that it was working on gets its lessons back.
"""

import hashlib
import json
import math
import time
import zipfile
from collections import deque
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from stagewise.errors import InputError
from stagewise.formats.text import replacing
from stagewise.games.searching.exploration import Exploration
from stagewise.games.searching.records import Board
from stagewise.values import Real, quotient

FORMAT = 1

Answer = tuple[str, Real | None]  # the name of a board, and the ratio that was forced on it

_PAUSE = 30  # seconds between saves, at least
_DAMAGED = (OSError, EOFError, ValueError, KeyError, TypeError, AttributeError, ZeroDivisionError, zipfile.BadZipFile)


class Checkpoint:
    """With no path, it keeps nothing."""

    def __init__(self, path: Path | None, question: object) -> None:
        self.path = path
        self.question = _digest(repr(question).encode())
        self.answers: list[Answer] = []
        self._stored: deque[Answer] = deque()  # those in the file that have not been asked for again
        self.proof: dict[str, Any] | None = None  # of the last of those
        self._board, self._lessons = "", dict[str, Any]()
        self._due = time.monotonic() + _PAUSE
        if path is not None and path.exists():
            self._read(path)

    def _read(self, path: Path) -> None:
        try:
            with np.load(path, allow_pickle=False) as file:
                arrays = dict(file)
            notes = json.loads(arrays.pop("notes").tobytes())
            if notes["format"] != FORMAT:
                raise InputError(f"{path}: this checkpoint has format {notes['format']}; this version reads {FORMAT}")
            if notes["question"] != self.question:
                raise self._foreign()
            self._stored = deque((board, _ratio(text)) for board, text in notes["answers"])
            self.proof, self._board, self._lessons = notes["proof"], notes["board"], arrays
        except InputError:
            raise
        except _DAMAGED as error:
            raise InputError(f"{path}: this is no checkpoint of a search, or it is damaged ({error})") from None

    def name(self, board: Board) -> str:
        if self.path is None:
            return ""
        arrays = (*board.replies[:3], *board.layers, *board.optimum[:3], *board.policy[:2])
        return _digest(*(np.ascontiguousarray(array).data for array in arrays))

    def has_answer(self, board: str) -> bool:
        """Tell whether the search's next board was finished before. If so, its answer is added to `answers`."""
        if board != (self._stored[0][0] if self._stored else self._board if self._lessons else board):
            raise self._foreign()
        if known := bool(self._stored):
            self.answers.append(self._stored.popleft())
        return known

    def _foreign(self) -> InputError:
        return InputError(f"{self.path}: this checkpoint is of another game, horizon or target; name another file")

    def restore(self, search: Exploration) -> None:
        lessons, self._lessons = self._lessons, {}
        try:
            if lessons:
                search.restore(lessons)
        except _DAMAGED as error:
            raise InputError(f"{self.path}: this checkpoint is damaged ({error})") from None

    def save(self, board: str = "", search: Exploration | None = None, if_due: bool = False) -> None:
        begun = time.monotonic()
        if self.path is None or (if_due and begun < self._due):
            return
        answers = [(name, ratio and str(ratio)) for name, ratio in self.answers]
        notes = {"format": FORMAT, "question": self.question, "answers": answers, "proof": self.proof, "board": board}
        arrays: dict[str, Any] = {"notes": np.frombuffer(json.dumps(notes).encode(), np.uint8)}
        with replacing(self.path) as partial, partial.open("wb") as file:
            np.savez(file, **arrays, **({} if search is None else search.stored()))
        self._due = time.monotonic() + max(_PAUSE, 10 * (time.monotonic() - begun))


def _ratio(text: str | None) -> Real | None:
    return None if text is None else math.inf if text == "inf" else quotient(*Fraction(text).as_integer_ratio())


def _digest(*parts: bytes | memoryview) -> str:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()
