"""Replaces the results in a folder all at once, and never a file of the user's.

New files are written whole into a hidden draft folder. One rename marks the draft as complete, and only
then do the files move into place. Whoever opens the results next finishes a move that was cut short.
A hidden ledger holds the hash of each file that we wrote, which tells ours from the user's.
"""

import hashlib
import itertools
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from swathplan.errors import InputError, warn

Writer = Callable[[Path], object]

_LEDGER = ".swathplan-files.json"
_DRAFT_PREFIX = ".swathplan-draft-"
_COMPLETE = ".swathplan-complete"


def text_writer(make_text: Callable[[], str]) -> Writer:
    return lambda path: path.write_bytes(make_text().encode("utf-8", errors="backslashreplace"))


def write_file(path: Path, writer: Writer) -> None:
    """Replace one file, once the new one is whole."""
    with _writing(path):
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
            writer(path)
            return
        path = path.resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=_DRAFT_PREFIX, dir=path.parent) as draft:
            _write_through(Path(draft) / path.name, writer)
            (Path(draft) / path.name).replace(path)


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse early if results of these names could not be written, or would replace files of the user's."""
    with _writing(folder):
        nearest = next(
            parent for parent in (folder.absolute(), *folder.absolute().parents) if parent.exists()
        )
        if not nearest.is_dir() or not os.access(nearest, os.W_OK):
            raise InputError(f"{nearest}: this is not a folder that can be written to. Choose another.")
        finish_move(folder)
        ours = _read_ledger(folder)
        for path in (folder / name for name in names):
            if os.path.lexists(path) and (path.name not in ours or path.is_dir()):
                raise InputError(
                    f"{path}: swathplan did not write this, and will not replace it. "
                    "Move it, or choose another folder."
                )


def write_results(folder: Path, writers: Mapping[str, Writer], dispensable: Container[str] = ()) -> None:
    """Write each file by its writer, in place of all earlier results."""
    check_writable(folder, writers)
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            for abandoned in folder.glob(f"{_DRAFT_PREFIX}results-*"):
                shutil.rmtree(abandoned)
            with tempfile.TemporaryDirectory(prefix=f"{_DRAFT_PREFIX}results-", dir=folder) as scratch:
                draft = Path(scratch) / "files"
                draft.mkdir()
                for name, writer in writers.items():
                    _write_through(draft / name, writer)
                ledger = {name: _hash(draft / name) for name in writers}
                _write_through(draft / _LEDGER, text_writer(lambda: json.dumps(ledger, indent=1)))
                draft.rename(folder / _COMPLETE)
                _move_in(folder)


def finish_move(folder: Path) -> None:
    """Complete a replacement that was cut short after all of its files were written."""
    if (folder / _COMPLETE).is_dir() and not (folder / _COMPLETE).is_symlink():
        with _writing(folder), _locked(folder):
            if (folder / _COMPLETE).is_dir():
                _move_in(folder)


def _move_in(folder: Path) -> None:
    draft = folder / _COMPLETE
    if (draft / _LEDGER).exists():
        old, new = _read_ledger(folder), _read_ledger(draft)
        waiting = [name for name in new if (draft / name).exists()]
        outdated = [name for name in old if name not in new]
        present = [name for name in waiting + outdated if (folder / name).is_file()]
        edited = {name for name in present if _hash(folder / name) != old.get(name)}
        for name in waiting:
            if name in edited:
                _keep_aside(folder / name)
            (draft / name).replace(folder / name)
        for name in set(outdated) & set(present):
            _keep_aside(folder / name) if name in edited else (folder / name).unlink()
        (draft / _LEDGER).replace(folder / _LEDGER)
    draft.rmdir()


def _keep_aside(path: Path) -> None:
    spares = (path.with_name(f"{path.stem}.edited-{number}{path.suffix}") for number in itertools.count(1))
    spare = next(spare for spare in spares if not os.path.lexists(spare))
    path.rename(spare)
    warn(f"{path} was changed after swathplan wrote it, so it is kept as {spare.name}.")


def _read_ledger(folder: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, AttributeError, RecursionError):
        ledger = json.loads((folder / _LEDGER).read_bytes())
        return {name: digest for name, digest in ledger.items() if Path(name).name == name}
    return {}


def _write_through(path: Path, writer: Writer) -> None:
    writer(path)
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """Keep two runs from writing to one folder at once, where the system can lock a folder."""
    if os.name != "posix":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems have no locks.
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{path}: it cannot be written ({cause}). What was there is untouched.") from error
