"""Scenarios from and to TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

import tomli_w

from swathplan.errors import InputError
from swathplan.pipelines.scenario.model import Scenario
from swathplan.reading import limits
from swathplan.reading.files import decode, read_bytes
from swathplan.reading.hints import quote

# In TOML's double quotes "data\new.tle" has a line break. No path has one, so there it is a separator.
_WINDOWS_PATH = re.compile(r'(\b(?:file|elements|scenario) *= *)"([^"\n]{1,4096})"(?=[ \t]*(?:[,}#\n]|$))')
_SEPARATOR = re.compile(r"\\\\|\\(?!u[0-9a-fA-F]{4}|U000[0-9a-fA-F]{5})")
_BARE_MINUTES = re.compile(r"^([ \t]*\w+[ \t]*=[ \t]*\d{4}-\d\d-\d\d[T ]\d\d:\d\d)(?![:\d])", re.MULTILINE)
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\."""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}){{{limits.NESTING.most}}}", re.MULTILINE)


def load_scenario(path: str | Path) -> Scenario:
    """Read a scenario file. The files that it names are read when it is planned."""
    path = Path(path)
    return Scenario.from_dict(read_toml(path), folder=path.parent, origin=str(path))


def scenario_toml(scenario: Scenario) -> str:
    """The scenario as the text of a file, with its paths as they were given."""
    if any(block.data is not None for block in (*scenario.targets, *scenario.stations)):
        raise InputError(
            f"{scenario.origin}: a GeoDataFrame cannot go into TOML. Save it and name its `file`."
        )
    if any(block.data is not None for block in scenario.clouds):
        raise InputError(f"{scenario.origin}: a DataArray cannot go into TOML. Save it and name its `file`.")
    return tomli_w.dumps(scenario.to_dict())


def read_toml(path: Path) -> dict[str, Any]:
    """A scenario's or a study's keys, forgiving what editors on Windows do to a file."""
    text = decode(read_bytes(path, limits.SCENARIO_BYTES), path)
    if _DEEP_KEY.search(text):  # tomllib takes quadratic time over these
        raise limits.NESTING.refusal(path)
    text = _WINDOWS_PATH.sub(lambda key: key[1] + '"' + _SEPARATOR.sub("/", key[2]) + '"', text)
    text = _BARE_MINUTES.sub(r"\1:00", text)
    try:
        return _parse(text)
    except RecursionError:
        raise limits.NESTING.refusal(path) from None
    except ValueError as error:
        raise InputError(_syntax_message(path, text, str(error))) from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        if "\xa0" not in text:
            raise
        return tomllib.loads(text.replace("\xa0", " "))  # copied from a web page


def _syntax_message(path: Path, text: str, complaint: str) -> str:
    found = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", complaint, re.DOTALL)
    if not found:
        return f"{path}: this is not valid TOML: {complaint}."
    line = text.split("\n")[int(found[2]) - 1].strip()
    if re.search("[“”‘’]", line):
        mend = 'Use straight quotes (").'
    elif "\\" in line:
        mend = "Write a path with / or in single quotes."
    elif re.search(r"=\s*-?\d+,\d+$", line):
        mend = "Write decimals with a point."
    elif "overwrite" in found[1] or "twice" in found[1]:
        mend = "Give each key once, and begin each block with double brackets, as in [[satellites]]."
    else:
        mend = "A line reads key = value, with text in quotes and numbers without units."
    return f"{path}, line {found[2]}: {quote(line)} is not valid TOML ({found[1].lower()}). {mend}"
