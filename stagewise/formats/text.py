"""The one place where files are read and written as text."""

import codecs
import contextlib
import os
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from stagewise import limits
from stagewise.errors import InputError
from stagewise.formats.sources import open_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, limit: int = limits.FILE_BYTES, encoding: str | None = None) -> str:
    """Return a file's text, with "\\n" for every kind of line end. Errors name the file."""
    return decoded(read_bytes(path, limit), path, encoding)


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    with open_bytes(path, limit) as file:
        return file.read()


def decoded(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Return the text of the file `path`, whose content is `data`."""
    try:
        text = data.decode(encoding or encoding_of([data]))
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path}: not readable as text ({error}); save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    return text if text.isascii() else unicodedata.normalize("NFC", text.lstrip("\ufeff"))


def encoding_of(pieces: Iterable[bytes]) -> str:
    """Tell the encoding of a text that comes in pieces, the first of which has 400 bytes or is the only one."""
    rest = iter(pieces)
    first = next(rest, b"")
    for mark, encoding in _MARKS:
        if first.startswith(mark):
            return encoding
    even, odd = first[0:400:2], first[1:400:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and not odd.count(0):
        return "utf-16-be"
    decoder, piece = codecs.getincrementaldecoder("utf-8")(), first
    try:
        for piece in chain([first], rest):
            if not piece.isascii() or decoder.getstate()[0]:
                decoder.decode(piece)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return "latin-1" if b"\0" in piece else "cp1252"
    return "utf-8"


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a file to write, which takes the place of `path` only if all goes well."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    """Write a file whole or not at all, so that an interruption never destroys an earlier one."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", newline="")


def inert(cell: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and (
        cell.startswith(("\t", "\r", "\n")) or cell.lstrip().startswith(("=", "+", "-", "@"))
    ):
        return f"'{cell}"
    return cell
