"""Zip files, unpacked in memory and within limits."""

import io
import zipfile
import zlib

from swathplan.errors import InputError
from swathplan.reading import limits

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError, OverflowError)


def is_zip(data: bytes) -> bool:
    """Also true of one that a failed redirect has put a web page in front of."""
    return data.startswith(b"PK\x03\x04") or (
        b"PK\x03\x04" in data[:4_096] and b"PK\x05\x06" in data[-70_000:]
    )


class Archive:
    """The files in a zip, by name. A name is only ever a key, never a path on this machine."""

    def __init__(self, data: bytes, place: str, parent: "Archive | None" = None) -> None:
        self.place = place
        self.depth: int = parent.depth + 1 if parent else 1
        self._outermost: Archive = parent._outermost if parent else self
        self._unpacked_bytes = 0
        limits.ARCHIVE_DEPTH.check(self.depth, place)
        limits.ARCHIVE_MEMBERS.check(data.count(b"PK\x01\x02"), place)
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except _DAMAGE:
            raise InputError(f"{place}: the zip file is damaged or cut short. Copy it again.") from None
        self.names = [name for name in dict.fromkeys(self._zip.namelist()) if not _is_clutter(name)]

    def read(self, name: str) -> bytes:
        member = self._zip.getinfo(name)
        self._outermost._unpacked_bytes += member.file_size
        limits.UNPACKED_BYTES.check(self._outermost._unpacked_bytes, self.place)
        # Only these two methods stop at the size that is asked for, whatever the archive claims.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
            raise InputError(
                f"{self.place}: {name!r} has a password or an unusual compression. Unpack it first."
            )
        try:
            with self._zip.open(member) as file:
                return file.read(member.file_size + 1)
        except _DAMAGE:
            raise InputError(f"{self.place}: {name!r} is damaged. Copy the zip file again.") from None


def _is_clutter(name: str) -> bool:
    """Folders, and what macOS adds."""
    return name.endswith("/") or "__MACOSX" in name or name.rpartition("/")[2].startswith(("._", ".DS_Store"))
