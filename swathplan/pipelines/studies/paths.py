"""Dotted paths into a scenario's keys, such as `satellites.0.walker.planes`. A `*` means every block."""

from collections.abc import Iterable, Iterator
from types import UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from pydantic import BaseModel

from swathplan.pipelines.scenario.model import Scenario
from swathplan.pipelines.scenario.presets import ABSENT, is_absent, preset_keys
from swathplan.reading.hints import quote, suggest

# A block takes one key of each pair, so setting one drops the other.
_PAIRS = (
    ("swath_km", "fov_deg"),
    ("inclination_deg", "ltan"),
    ("slew", "slew_table"),
    ("satellites", "satellites_per_plane"),
    ("altitude_km", "repeat"),
)
_ALTERNATIVE = {**dict(_PAIRS), **{second: first for first, second in _PAIRS}}


def type_at(path: str, model: type[BaseModel] = Scenario) -> Any:
    """The type of the key at a path. Raises ValueError, with a suggestion, if no scenario has that key."""
    kind: Any = model
    parts = _parts(path)
    for depth, part in enumerate(parts):
        above, below = ".".join(parts[:depth]), ".".join(parts[depth:])
        if _is_model(kind):
            if part not in kind.model_fields:
                raise ValueError(f"there is no key {quote(path)}. {_hint(kind, parts, depth)}")
            kind = _bare(kind.model_fields[part].annotation)
        elif get_origin(kind) is tuple:
            if part != "*" and not (part.isascii() and part.isdigit()):
                raise ValueError(f"`{above}` is a list, counted from 0. Did you mean '{above}.0.{below}'?")
            kind = _bare(get_args(kind)[0])
        elif get_origin(kind) is dict:
            kind = _bare(get_args(kind)[1])
        else:
            raise ValueError(f"there is no key {quote(path)}: `{above}` is one value, with no keys inside.")
    return kind


def holds_number(path: str, model: type[BaseModel]) -> bool:
    return type_at(path, model) in (int, float) and "*" not in path


def assign(keys: Any, path: str, value: Any, kept: frozenset[str] = frozenset()) -> None:
    """Set or remove a key in place. Raises ValueError for a block that is not there.

    The key that it excludes is dropped, unless its name is in `kept`.
    """
    removes = is_absent(value)
    parts = _parts(path)
    if parts[:2] == ["clouds", "0"] and not removes and not keys.get("clouds"):
        keys["clouds"] = [{}]
    for holder, key in list(_slots(keys, parts, "", kept, create=not removes)):
        if not removes:
            holder[key] = copied(value)
        elif isinstance(holder, dict) and parts[0] == "satellites" and "preset" in holder and key != "preset":
            holder[key] = ABSENT  # The preset's figure goes too.
        elif isinstance(holder, dict):
            holder.pop(key, None)
        else:
            holder[key] = None  # `compacted` removes it, once no path counts on the numbering.


def keys_beside(path: str, others: Iterable[str]) -> frozenset[str]:
    """The keys that other paths name within the blocks of this one."""
    block = _parts(path)[:2]
    return frozenset(
        key
        for other in map(_parts, others)
        if all(one == two or "*" in (one, two) for one, two in zip(block, other, strict=False))
        for key in other[2:]
    )


def lookup(keys: Any, path: str) -> Any:
    """The value at a path, or None."""
    try:
        holder, key = next(_slots(keys, _parts(path), "", frozenset(), create=False))
    except (StopIteration, ValueError):
        return None
    return holder.get(key) if isinstance(holder, dict) else holder[key]


def copied(value: Any) -> Any:
    """Fresh dicts and lists around the same values, so that a data frame is not copied."""
    if isinstance(value, dict):
        return {key: copied(item) for key, item in value.items()}
    return [copied(item) for item in value] if isinstance(value, list | tuple) else value


def compacted(value: Any) -> Any:
    """Without the items that `assign` removed from lists."""
    if isinstance(value, dict):
        return {key: compacted(item) for key, item in value.items()}
    return [compacted(item) for item in value if item is not None] if isinstance(value, list) else value


def _parts(path: str) -> list[str]:
    """`[clouds]` is mostly one table, so `clouds.file` means that of the first."""
    first, *rest = path.split(".")
    is_short = first == "clouds" and rest and rest[0] != "*" and not rest[0].isdigit()
    return [first, "0", *rest] if is_short else [first, *rest]


def _slots(
    holder: Any, parts: list[str], above: str, kept: frozenset[str], *, create: bool
) -> Iterator[tuple[Any, Any]]:
    part, *rest = parts
    chosen: list[Any] = [part]
    if isinstance(holder, list):
        chosen = list(range(len(holder))) if part == "*" else [int(part)]
        if not chosen or chosen[-1] >= len(holder):
            raise ValueError(f"there is no `{above}.{part}`: `{above}` has {len(holder)}, counted from 0")
    elif not isinstance(holder, dict):
        raise ValueError(f"`{above}` is {quote(holder)}, with no keys inside")
    elif create:
        if rest and part in (added := preset_keys(holder)):
            holder[part] = copied(added[part])  # The rest of the preset's table or list stays.
        if part in _ALTERNATIVE and _ALTERNATIVE[part] not in kept:
            holder.pop(_ALTERNATIVE[part], None)
        if rest:
            holder.setdefault(part, [] if rest[0] == "*" or rest[0].isdigit() else {})
    for key in chosen:
        if not rest:
            yield holder, key
        elif (holder[key] if isinstance(holder, list) else holder.get(key)) is not None:
            yield from _slots(holder[key], rest, f"{above}.{key}".lstrip("."), kept, create=create)


def _hint(model: type[BaseModel], parts: list[str], depth: int) -> str:
    """The whole path that was most likely meant."""
    above, below = parts[:depth], parts[depth + 1 :]
    deeper = [path for path in _paths_under(model) if path[-1] == parts[depth]]
    near = suggest(parts[depth], model.model_fields)
    meant = min(deeper, key=len, default=None) or [
        name for name in model.model_fields if f"{name!r}?" in near
    ]
    return f"Did you mean '{'.'.join([*above, *meant, *below])}'?" if meant else near


def _paths_under(kind: Any) -> Iterator[list[str]]:
    if get_origin(kind) is tuple:
        yield from (["0", *path] for path in _paths_under(_bare(get_args(kind)[0])))
    elif _is_model(kind):
        for name, field in kind.model_fields.items():
            yield [name]
            yield from ([name, *path] for path in _paths_under(_bare(field.annotation)))


def _bare(annotation: Any) -> Any:
    """A type without its constraints and its `| None`."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = get_args(annotation)[0]
    return annotation


def _is_model(kind: Any) -> bool:
    return get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, BaseModel)
