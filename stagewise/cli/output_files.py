"""Refuse, before the work is done, an output that cannot be written or would replace something of the user's."""

import os
import re
from pathlib import Path

from stagewise.errors import InputError

# What each output has near its start, by which an earlier one is recognised.
_MARKS = {
    "saved input": rb'(?s)\A(?=.*\bpolicies\b)(?=.*\blookahead\b)(format = 1\n|\{"format": 1, "policies")',
    "certificate": rb'(?s)\A\{\s*"format".*"claim"',
    "strategy": rb"\A((% |// )?This (adversary forces|policy (holds|has)) an? |node,[^\n]*,next(,ratio)?\r?\n"
    rb'|\{"format": 1, "side")',
    "table of trials": rb"\A[^\n]*,optimum_lower,optimum_upper,",
}
_REPORT_FILES = ("report.html", "report.json", "results.json", "figures/*.svg", "figures/*.pdf", "traces/*.jsonl")


def check_file(path: Path, what: str, *inputs: object) -> None:
    """Allow a new or empty file, or an earlier output of this kind that is not among the command's `inputs`."""
    check_folder(path.parent)
    if path.is_dir():
        raise InputError(f"{path}: this is a folder; name a file")
    if not path.is_file() or not path.stat().st_size:
        return
    is_input = any(os.path.exists(str(name)) and path.samefile(str(name)) for name in inputs)
    with path.open("rb") as file:
        if is_input or not re.search(_MARKS[what], file.read(2**25)):
            reason = "this command reads it" if is_input else f"it is not an earlier {what}"
            raise InputError(f"{path}: not replaced, since {reason}; name another file, or remove this one")


def check_report_folder(folder: Path) -> None:
    """Allow a folder that holds an earlier report, or none of the files that a report writes."""
    check_folder(folder)
    for name in ("results.json", "report.json"):
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                if re.match(rb'(?si)\{"format": .*"stagewise"', file.read(2**25)):
                    return
    if found := next((path for pattern in _REPORT_FILES for path in folder.glob(pattern)), None):
        raise InputError(f"{found}: this is not from an earlier report, and could be replaced; name another folder")


def check_folder(folder: Path) -> None:
    """Refuse before the work, not after it, a folder that cannot be made or written to."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError(f"{folder}: cannot be written: {nearest} is not a folder that you may write to")
