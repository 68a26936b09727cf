"""Strict JSON files, such as instances, whose values are checked as they are asked for."""

import itertools
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pydantic
from numpy.typing import NDArray

from swathplan.errors import InputError
from swathplan.reading import limits
from swathplan.reading.hints import suggest

MAX_INDEX = 2**31 - 1
LARGEST = 1e30  # Sums and products of such numbers stay finite.

Model = TypeVar("Model", bound=pydantic.BaseModel)


def read_json(path: str | Path) -> "Fields":
    """The object in a JSON file, or in a pipe."""
    limit = limits.DOCUMENT_BYTES
    try:
        with Path(path).open("rb") as file:
            limit.check(size := os.fstat(file.fileno()).st_size, path)
            data = file.read(size if Path(path).is_file() else limit.most + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from error
    if len(data) > limit.most:
        raise limit.refusal(path)
    try:
        values = json.loads(data, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{path}, {place}: not valid JSON ({error.msg}).") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not usable as JSON ({error}).") from error
    return Fields(values, str(path))


class Fields:
    """A JSON object whose getters return checked values, or raise an InputError that names the place."""

    def __init__(self, values: Any, source: str = "instance", prefix: str = "") -> None:
        self.source = source
        self._prefix = prefix
        if not isinstance(values, dict):
            place = f"{source}, {prefix[:-1]}" if prefix else source
            raise InputError(f"{place}: expected an object with keys, but found {_show(values)}.")
        self.values: dict[str, Any] = values

    def __contains__(self, key: str) -> bool:
        """An optional key that is null counts as absent."""
        return self.values.get(key) is not None

    def error(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.source}, {self._prefix}{key}: {cause}")

    def format(self, version: int, *formats: str) -> str:
        """Which of these formats the file has, at this version or an earlier one."""
        found = self.values.get("format")
        if found not in formats:
            state = f"is {_show(found)}" if "format" in self else "is missing"
            raise self.error("format", f"it {state}, but must be {' or '.join(map(_show, formats))}.")
        if not 1 <= self.integer("version") <= version:
            known = f"1 to {version}" if version > 1 else "1"
            raise self.error("version", f"it is {self.values['version']}, but this release reads {known}.")
        return str(found)

    def allow(self, keys: Iterable[str]) -> None:
        """Refuse any other key: a misspelt limit would otherwise be dropped in silence."""
        known = list(keys)
        for key in self.values:
            if key not in known:
                raise self.error(_show(key).strip('"'), f"unknown key. {suggest(key, known)}")

    def section(self, key: str) -> "Fields":
        return Fields(self._get(key), self.source, f"{self._prefix}{key}.")

    def sections(self, key: str) -> list["Fields"]:
        items = enumerate(self._list(key))
        return [Fields(item, self.source, f"{self._prefix}{key}[{i}].") for i, item in items]

    def number(self, key: str, least: float = 0.0, most: float = LARGEST) -> float:
        return float(self._checked([self._get(key)], lambda _: key, least, most)[0])

    def integer(self, key: str, least: int = 0, most: int = MAX_INDEX) -> int:
        return int(self._checked([self._get(key)], lambda _: key, least, most, integer=True)[0])

    def numbers(
        self,
        key: str,
        like: str | None = None,
        least: float = 0.0,
        most: float = LARGEST,
        null: float | None = None,
    ) -> NDArray[np.float64]:
        """Finite numbers, as many as the list at key `like` has. A null is an error, or becomes `null`."""
        values = self._list(key, like)
        if null is None:
            return self._checked(values, _index_in(key), least, most)
        numbers = self._checked([least if v is None else v for v in values], _index_in(key), least, most)
        numbers[np.array([value is None for value in values], bool)] = null
        return numbers

    def integers(
        self, key: str, like: str | None = None, least: int = 0, most: int = MAX_INDEX
    ) -> NDArray[np.int32]:
        values = self._list(key, like)
        return self._checked(values, _index_in(key), least, most, integer=True).astype(np.int32)

    def indices(self, key: str, count: int, noun: str, like: str | None = None) -> NDArray[np.int32]:
        """Indices into `count` things, which errors call `noun` (a plural)."""
        return self._indices(self._list(key, like), _index_in(key), count, noun)

    def index_lists(
        self, key: str, count: int, noun: str, like: str | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int32]]:
        """A list of lists of indices, as where each list starts and all the indices end to end."""
        rows = self._list(key, like)
        self._require_types(rows, {list}, _index_in(key), "a list")
        start = np.zeros(len(rows) + 1, np.int64)
        np.cumsum(np.fromiter(map(len, rows), np.int64, len(rows)), out=start[1:])

        def place(entry: int) -> str:
            row = np.searchsorted(start, entry, side="right") - 1
            return f"{key}[{row}][{entry - start[row]}]"

        return start, self._indices(list(itertools.chain.from_iterable(rows)), place, count, noun)

    def number_lists(self, key: str, lengths: NDArray[np.int64], most: float) -> NDArray[np.float64]:
        """Lists of these lengths, of numbers from 0 to `most`, end to end."""
        rows = self._list(key, None)
        self._require_types(rows, {list}, _index_in(key), "a list")
        if list(map(len, rows)) != lengths.tolist():
            raise self.error(key, "it needs a list for each list of indices, of the same length.")
        flat = list(itertools.chain.from_iterable(rows))
        for entry, value in enumerate(flat):
            if type(value) not in (int, float) or not 0 <= value <= most:
                row = np.searchsorted(np.cumsum(lengths), entry, side="right")
                raise self.error(f"{key}[{row}]", f"{_show(value)} is not a number from 0 to {most:g}.")
        return np.array(flat, float)

    def flags(self, key: str, like: str | None = None) -> NDArray[np.bool_]:
        values = self._list(key, like)
        self._require_types(values, {bool}, _index_in(key), "true or false")
        return np.array(values, bool)

    def texts(self, key: str, like: str | None = None) -> tuple[str, ...]:
        values = self._list(key, like)
        self._require_types(values, {str}, _index_in(key), "text")
        return tuple(values)

    def record(self, key: str, model: type[Model]) -> Model:
        """A pydantic model, read strictly: neither "3" nor true passes for a number."""
        return self._validated(self._get(key), key, model)

    def records(self, key: str, model: type[Model]) -> tuple[Model, ...]:
        return tuple(self._validated(item, f"{key}[{i}]", model) for i, item in enumerate(self._list(key)))

    def _get(self, key: str) -> Any:
        if key not in self:
            raise self.error(key, "this key is required. Add it.")
        return self.values[key]

    def _list(self, key: str, like: str | None = None) -> list[Any]:
        values = self._get(key)
        self._require_types([values], {list}, lambda _: key, "a list")
        if like is not None and len(values) != (length := len(self._list(like))):
            raise self.error(key, f"it has {len(values)} entries but {like} has {length}. They must match.")
        return list(values)

    def _require_types(
        self, values: list[Any], types: set[type], place: Callable[[int], str], expected: str
    ) -> None:
        if not set(map(type, values)) <= types:
            wrong = next(i for i, value in enumerate(values) if type(value) not in types)
            raise self.error(place(wrong), f"expected {expected}, but found {_show(values[wrong])}.")

    def _checked(
        self,
        values: list[Any],
        place: Callable[[int], str],
        least: float,
        most: float,
        integer: bool = False,
        mend: str = "",
    ) -> NDArray[np.float64]:
        kind = "a whole number" if integer else "a number"
        self._require_types(values, {int, float}, place, kind)
        try:
            numbers = np.array(values, np.float64)
        except OverflowError:
            numbers = np.array([value if abs(value) <= LARGEST else np.inf for value in values], np.float64)
        good = (numbers >= least) & (numbers <= most)
        if integer:
            good &= numbers == np.floor(numbers)
        if not good.all():
            wrong = int(np.argmin(good))
            mend = mend or f"it must be {kind} from {least:.10g} to {most:.10g}"
            raise self.error(place(wrong), f"it is {_show(values[wrong])}, but {mend}.")
        return numbers

    def _indices(
        self, values: list[Any], place: Callable[[int], str], count: int, noun: str
    ) -> NDArray[np.int32]:
        mend = f"the {noun} are numbered from 0 to {count - 1}" if count else f"there are no {noun}"
        return self._checked(values, place, 0, count - 1, integer=True, mend=mend).astype(np.int32)

    def _validated(self, value: Any, key: str, model: type[Model]) -> Model:
        try:
            return model.model_validate_json(json.dumps(value), strict=True)
        except RecursionError as error:
            raise self.error(key, "it is nested too deeply.") from error
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in first["loc"])
            if first["type"] == "extra_forbidden":
                cause = "unknown key. " + suggest(str(first["loc"][-1]), _field_names(model))
            else:
                message = first["msg"].removeprefix("Value error, ")
                cause = f"{message[0].lower()}{message[1:]}."
            raise self.error(key + path, cause) from error


def _index_in(key: str) -> Callable[[int], str]:
    return lambda index: f"{key}[{index}]"


def _field_names(model: type[pydantic.BaseModel]) -> list[str]:
    schema = model.model_json_schema()
    parts = [schema, *schema.get("$defs", {}).values()]
    return [name for part in parts for name in part.get("properties", ())]


def _show(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value, default=repr)
    return text if len(text) <= 60 else text[:57] + "..."


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise ValueError(f"the key {_show(key)} appears twice in one object; keep one")
        values[key] = value
    return values
