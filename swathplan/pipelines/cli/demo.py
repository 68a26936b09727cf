"""The sample scenarios, copied with their data so that they can be edited."""

import re
from importlib.resources import files
from pathlib import Path

from swathplan.errors import InputError
from swathplan.reading.hints import quote, suggest
from swathplan.writing import write_file

_SAMPLES = files("swathplan.sample_data")
_FILE_NAME = re.compile(r'"\.\./([\w.-]+)"')  # how a demo names its data, from its own folder


def demo_names() -> list[str]:
    return sorted(
        entry.name.removesuffix(".toml") for entry in (_SAMPLES / "demos").iterdir() if entry.is_file()
    )


def demo_files(name: str) -> dict[str, bytes]:
    """The content of each file of a demo, by its path in the demo's folder."""
    if name not in demo_names():
        raise InputError(f"there is no demo {quote(name)}. {suggest(name, demo_names())}")
    text = (_SAMPLES / "demos" / f"{name}.toml").read_text(encoding="utf-8")
    data = {
        f"data/{file}": (_SAMPLES / file).read_bytes() for file in (*_FILE_NAME.findall(text), "CREDITS.md")
    }
    if (_SAMPLES / "demos" / name).is_dir():  # A folder of the demo's name has its further files.
        data |= {entry.name: entry.read_bytes() for entry in (_SAMPLES / "demos" / name).iterdir()}
    return {**data, "scenario.toml": _FILE_NAME.sub(r'"data/\1"', text).encode()}


def copy_demo(contents: dict[str, bytes], folder: Path) -> None:
    """Write a demo's files, unless that would replace one that differs."""
    for name, content in contents.items():
        path = folder / name
        if path.is_symlink() or (path.exists() and not (path.is_file() and path.read_bytes() == content)):
            raise InputError(
                f"{path}: it differs from the demo's file, and will not be replaced. Choose another folder "
                f"with -o, or plan what is there: `swathplan plan {folder / 'scenario.toml'} -o {folder}`."
            )
    for name, content in contents.items():
        write_file(folder / name, lambda path, content=content: path.write_bytes(content))  # type: ignore[misc]
