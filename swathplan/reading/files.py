"""A file's bytes and text, within limits."""

import codecs
import gc
import hashlib
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from swathplan.errors import InputError, warn
from swathplan.reading import limits
from swathplan.reading.hints import quote, suggest

_MARKS = (  # UTF-32's marks begin with UTF-16's, so they come first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)  # copied along from a web page
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def read_bytes(path: Path, limit: limits.Limit) -> bytes:
    """All of a regular file. A device or a pipe could block or never end, so it is refused."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
            raise InputError(f"{path}: this is {kind}. Name a file.")
        limit.check(status.st_size, path)
        with path.open("rb") as file:
            return file.read(status.st_size)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. {_neighbour_hint(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it cannot be read ({getattr(error, 'strerror', error)}).") from None


class Folder:
    """The files of one folder by name, as `Archive` gives those of a zip. It remembers what it has read."""

    def __init__(self, path: Path) -> None:
        self.place = str(path)
        self.hashes: dict[str, str] = {}  # SHA-256 by name
        self._path = path
        self._read_bytes = 0

    @cached_property
    def names(self) -> list[str]:
        try:
            return sorted(other.name for other in self._path.iterdir())
        except OSError as error:
            raise InputError(f"{self.place}: the folder cannot be listed ({error.strerror}).") from None

    def read(self, name: str) -> bytes:
        data = read_bytes(self._path / name, limits.FILE_BYTES)
        self._read_bytes += len(data)
        limits.FILE_BYTES.check(self._read_bytes, self._path / name)
        self.hashes[name] = hashlib.sha256(data).hexdigest()
        return data


def decode(data: bytes, place: object, encoding: str | None = None, mend: str = "Save it as UTF-8.") -> str:
    """Text with plain line ends. A byte-order mark overrules `encoding`, as it cannot be mistaken."""
    chosen = marked_encoding(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        if chosen:
            raise InputError(f"{place}, line {line}: the text is not valid {chosen}. {mend}") from None
        text = _legacy_text(data, f"{place}, line {line}", mend)
    except LookupError:
        raise InputError(f"{place}: {quote(chosen)} is no known encoding. {mend}") from None
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{place}, line {line}: a zero byte. The file is damaged, or of an unknown format.")
    # Files that were joined end to end keep a mark at each seam.
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _CODE_FENCE.sub("", text) if text.startswith("```") else text


@contextmanager
def collector_paused() -> Iterator[None]:
    """While a parser piles up small objects, the cycle collector scans them again and again, for nothing."""
    was_running = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_running:
            gc.enable()


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 and even.count(0) < len(even) / 10:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and odd.count(0) < len(odd) / 10:
        return "utf-16-be"
    return None


def _legacy_text(data: bytes, place: str, mend: str) -> str:
    """Code pages agree on digits and signs, so a wrong guess can change names but never a number."""
    text = data.decode("cp1252", errors="replace")
    as_utf_8 = data.decode(errors="surrogateescape")
    strays = len(as_utf_8) - len(data.decode(errors="ignore"))
    if len(data) - len(as_utf_8) >= 2 * strays and strays < 100_000:  # UTF-8 with a few letters pasted in
        text = _STRAY_BYTE.sub(
            lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), as_utf_8
        )
    if "\x00" not in text and not text.replace("\xa0", " ").isascii():
        warn(f"{place}: the text is not UTF-8 and was read as Windows-1252. If names look wrong: {mend}")
    return text


def _neighbour_hint(path: Path) -> str:
    try:
        hint = suggest(path.name, sorted(other.name for other in path.parent.iterdir()))
    except OSError:
        return "Its folder does not exist either."
    return hint if hint.startswith("Did") else "Check the path."
