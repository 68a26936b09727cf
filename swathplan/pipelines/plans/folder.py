"""Replaces the results in a folder all at once, and never a file of the user's.

New files are written whole into a hidden draft folder. One rename marks the draft as complete, and only
then do the files move into place. Whoever opens the results next finishes a move that was cut short.
Pictures, pages and exports follow in a second draft, so that not even a crash in one costs the rest.
A hidden ledger holds the hash of each file that we wrote, which tells ours from the user's.
"""

import hashlib
import itertools
import json
import os
import shutil
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from swathplan.errors import InputError, warn
from swathplan.writing import DRAFT_PREFIX, Writer, draft_folder, wait_for_disk, write_through, writing

_LEDGER = ".swathplan-files.json"
_DRAFT_PREFIX = f"{DRAFT_PREFIX}results-"
_COMPLETE = ".swathplan-complete"
_FINISHES = "The next command that reads or writes these results finishes the move."


def text_writer(make_text: Callable[[], str]) -> Writer:
    return lambda path: path.write_bytes(make_text().encode("utf-8", errors="backslashreplace"))


def check_writable(folder: Path, names: Iterable[str]) -> None:
    """Refuse early if results of these names could not be written, or would replace files of the user's."""
    _check_names(folder, names)
    for path in (folder / name for name in _read_ledger(folder)):
        with writing(path), suppress(FileNotFoundError):  # Another run may be replacing it.
            if path.is_file():
                path.rename(path)  # It changes nothing, but Windows refuses it for a file that is open.


def write_results(folder: Path, writers: Mapping[str, Writer], dispensable: Container[str] = ()) -> None:
    """Write each file by its writer, in place of all earlier results.

    A `dispensable` file that fails is left out with a warning, and no earlier one of its name stays.
    """
    _check_names(folder, writers)
    extras = {name: writer for name, writer in writers.items() if name in dispensable}
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with _locked(folder):
            for abandoned in folder.glob(f"{_DRAFT_PREFIX}*"):
                shutil.rmtree(abandoned, ignore_errors=True)
            with draft_folder(folder, _DRAFT_PREFIX) as draft:
                needed = [name for name in writers if name not in extras]
                for name in needed:
                    writers[name](draft / name)
                wait_for_disk(*(draft / name for name in needed))
                ledger = _mark_complete(draft, {})
            if extras:
                with suppress(InputError):  # The move of the extras tries again, and reports it.
                    _move_in(folder)
                _add_extras(folder, extras, ledger)
            else:
                _move_in(folder)


def keep_copy(folder: Path, name: str) -> Path:
    """Copy the results into a new folder inside theirs, which appears whole or not at all."""
    places = (folder / (f"{name}-{number}" if number > 1 else name) for number in itertools.count(1))
    with writing(folder), _locked(folder), draft_folder(folder, _DRAFT_PREFIX) as draft:
        for file in {*_read_ledger(folder), _LEDGER}:
            if (folder / file).is_file():
                write_through(draft / file, partial(shutil.copyfile, folder / file))
        return draft.rename(next(place for place in places if not os.path.lexists(place)))


def finish_move(folder: Path) -> None:
    """Complete a replacement that was cut short after all of its files were written."""
    if (folder / _COMPLETE).is_dir() and not (folder / _COMPLETE).is_symlink():
        with writing(folder), _locked(folder):
            _move_in(folder)


def _check_names(folder: Path, names: Iterable[str]) -> None:
    with writing(folder):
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


def _add_extras(folder: Path, writers: Mapping[str, Writer], ledger: dict[str, str]) -> None:
    """Add the dispensable files to the results in `ledger`. Ctrl-C gives up on all of them."""
    failures: dict[str, Exception] = {}
    try:
        with draft_folder(folder, _DRAFT_PREFIX) as draft:
            for name, writer in writers.items():
                try:
                    write_through(draft / name, writer)
                except Exception as error:
                    failures[name] = error
                    (draft / name).unlink(missing_ok=True)
            _mark_complete(draft, ledger)
    except OSError as error:
        failures = dict.fromkeys(writers, error) | failures
    except KeyboardInterrupt:
        warn(f"{folder}: the new results are written, but Ctrl-C left out {', '.join(writers)}.")
        raise
    finally:
        _move_in(folder)
        for name, failure in failures.items():
            cause = " ".join(f"{type(failure).__name__}: {failure}".split()).removesuffix(":")
            warn(f"{folder / name} is left out, as it could not be made ({cause}).")


def _mark_complete(draft: Path, earlier: dict[str, str]) -> dict[str, str]:
    """Commit to the draft's files, beside those of the `earlier` ledger. Returns the ledger of both."""
    added = {path.name: _hash(path) for path in sorted(draft.iterdir())}
    write_through(draft / _LEDGER, text_writer(lambda: json.dumps(earlier | added, indent=1)))
    complete = draft.with_name(_COMPLETE)
    if earlier and complete.is_dir():  # Some of the earlier files still wait there.
        for name in (*added, _LEDGER):
            (draft / name).replace(complete / name)
    else:
        draft.rename(complete)
    return earlier | added


def edited_files(folder: Path, names: Iterable[str]) -> set[str]:
    """Those that are no longer as swathplan wrote them, as far as the ledger tells."""
    ledger = _read_ledger(folder)
    return {name for name in names if name in ledger and _hash(folder / name) != ledger[name]}


def _move_in(folder: Path) -> None:
    """Move every file that can be moved. The rest wait in the complete draft, so that no work is lost."""
    draft = folder / _COMPLETE
    with writing(folder / _LEDGER, f"The move of the new results is half done. {_FINISHES}"):
        if (draft / _LEDGER).exists():
            old, new = _read_ledger(folder), _read_ledger(draft)
            stuck: dict[str, OSError] = {}
            for name in new | old:
                try:
                    if name not in new or (draft / name).exists():
                        _replace(folder / name, draft / name if name in new else None, old.get(name))
                except OSError as error:
                    stuck[name] = error
            if stuck:
                raise _half_done(folder, stuck)
            (draft / _LEDGER).replace(folder / _LEDGER)
    shutil.rmtree(draft, ignore_errors=True)


def _replace(path: Path, new: Path | None, old_hash: str | None) -> None:
    if path.is_file() and _hash(path) != old_hash:
        _keep_aside(path)
    if new:
        new.replace(path)
    elif path.is_file():
        path.unlink()


def _half_done(folder: Path, stuck: dict[str, OSError]) -> InputError:
    name, error = next(iter(stuck.items()))
    return InputError(
        f"{folder / name}: it cannot be replaced ({error.strerror or error}). The move is half done: the "
        f"results in {folder} are new, except {', '.join(stuck)}. What has not moved is safe in "
        f"{_COMPLETE} there. Close any program that has the old results open. {_FINISHES}"
    )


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
