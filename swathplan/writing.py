"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from swathplan.errors import InputError

Writer = Callable[[Path], object]

DRAFT_PREFIX = ".swathplan-draft-"


def write_file(path: Path, writer: Writer) -> None:
    """Replace one file, once the new one is whole."""
    with writing(path):
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
            with writing(path, "Part of it may have been sent."):
                writer(path)
            return
        replace_file(path.resolve(), writer)


def replace_file(path: Path, writer: Writer) -> None:
    """The step that `write_file` ends with. It follows no link at `path`, and raises a plain `OSError`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with draft_folder(path.parent) as draft:
        write_through(draft / path.name, writer)
        (draft / path.name).replace(path)


def write_through(path: Path, writer: Writer) -> None:
    """Write a file, and wait until the disk has it."""
    writer(path)
    _sync(path)


def wait_for_disk(*paths: Path) -> None:
    """Waiting for many files at once is ten times as quick as for one after another."""
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(_sync, paths))


def _sync(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())


@contextmanager
def draft_folder(parent: Path, prefix: str = DRAFT_PREFIX) -> Iterator[Path]:
    """Not one of `tempfile`'s: on Windows, files moved out of those keep an owner-only access list."""
    draft = parent / f"{prefix}{uuid.uuid4().hex[:12]}"
    draft.mkdir()
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextmanager
def writing(path: Path, state: str = "What was there is untouched.") -> Iterator[None]:
    """Turn the system's refusal into an `InputError`, which says what `state` it leaves."""
    try:
        yield
    except OSError as error:
        close = "Close it if another program has it open, or choose another path."
        mend = close if isinstance(error, PermissionError) else "Mend that, or choose another path."
        cause = error.strerror or error
        raise InputError(f"{path}: it cannot be written ({cause}). {state} {mend}") from error
