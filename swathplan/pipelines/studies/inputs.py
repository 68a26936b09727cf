"""The files of a study's designs: each is read once, known by its content, and copied beside the results."""

import hashlib
import io
import json
import os
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import urlsplit

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from swathplan.errors import InputError
from swathplan.geometry.targets.layer import Layer
from swathplan.orbits.formats.catalogue import Catalogue
from swathplan.orbits.horizon import Horizon
from swathplan.pipelines.scenario.element_text import is_text, name_of
from swathplan.pipelines.scenario.mission import Mission
from swathplan.pipelines.scenario.model import Clouds, Scenario, Stations, Targets
from swathplan.pipelines.scenario.resolve import resolve
from swathplan.pipelines.scenario.sources import Sources
from swathplan.pipelines.scenario.stations import resolve_stations
from swathplan.pipelines.scenario.targets import resolve_targets
from swathplan.weather.request import Extent
from swathplan.writing import write_file

if TYPE_CHECKING:
    from swathplan.weather.cover import Field

FOLDER = "inputs"
_KEPT_FIELDS = 8


class _Copy(NamedTuple):
    sha256: str
    read: Callable[[], bytes]


class Inputs(Sources):
    """Reads for every design of one base scenario."""

    def __init__(self, base: Scenario) -> None:
        super().__init__(base)
        self._base = base
        self._readers: dict[str, Sources] = {}  # one for each file, so that its side files are known
        self._names: dict[str | int, str] = {}  # of the copies, by file name or by a data frame's id
        self._copies: dict[str, _Copy] = {}
        self._last_targets: tuple[str, gpd.GeoDataFrame] | None = None
        self._fields: dict[tuple[str, int, Extent], Field] = {}
        self._reviewed: set[str] = set()
        self._station_counts: dict[str, int] = {}

    def catalogue(self, name: str) -> Catalogue:
        return self._readers.setdefault(name, Sources(self._base)).catalogue(name)

    def layers(self, block: Targets | Stations, key: str) -> list[Layer]:
        return self._readers.setdefault(_reader_key(block), Sources(self._base)).layers(block, key)

    def cloud_file(self, name: str) -> bytes:
        return self._readers.setdefault(name, Sources(self._base)).cloud_file(name)

    def clouds(self, block: Clouds, key: str, extent: Extent) -> "Field":
        """Designs with the same targets and horizon share one field."""
        known_as = repr(block), id(block.data), extent
        if known_as not in self._fields:
            if len(self._fields) == _KEPT_FIELDS:
                del self._fields[next(iter(self._fields))]
            self._fields[known_as] = super().clouds(block, key, extent)
        return self._fields[known_as]

    def portable(self, scenario: Scenario) -> dict[str, Any]:
        """The scenario's keys, naming the copies of its files. A copy's path is a hash of its content."""
        keys = scenario.to_dict()
        for satellites, given in zip(scenario.satellites, keys["satellites"], strict=True):
            if satellites.elements:
                self.catalogue(satellites.elements)
                given["elements"] = self._file_copy(satellites.elements, satellites.elements)
        for kind in ("targets", "stations"):
            for index, block in enumerate(getattr(scenario, kind)):
                if block.file:
                    self.layers(block, f"{kind}.{index}")
                    keys[kind][index]["file"] = self._file_copy(_reader_key(block), block.file)
                elif block.data is not None:
                    keys[kind][index]["file"] = self._frame_copy(keys[kind][index].pop("data"))
        for index, (clouds, given) in enumerate(zip(scenario.clouds, keys.get("clouds", ()), strict=True)):
            if clouds.file:
                self.cloud_file(clouds.file)
                given["file"] = self._file_copy(clouds.file, clouds.file)
            else:
                given["file"] = self._array_copy(given.pop("data"), f"{scenario.origin}, clouds.{index}")
                given.pop("variable", None)
        return keys

    def mission(self, scenario: Scenario) -> Mission:
        """Designs that follow one another with the same targets share one table of them."""
        key = targets_key(portable := self.portable(scenario))
        if self._last_targets is None or self._last_targets[0] != key:
            self._last_targets = key, resolve_targets(scenario, Horizon(scenario.start, scenario.end), self)
        kind = digest(
            portable | {"satellites": [block | {"walker": None} for block in portable["satellites"]]}
        )
        mission = resolve(scenario, self, self._last_targets[1], is_reviewed=kind in self._reviewed)
        self._reviewed.add(kind)
        return mission

    def station_count(self, scenario: Scenario) -> int:
        if (key := digest(self.portable(scenario).get("stations"))) not in self._station_counts:
            self._station_counts[key] = len(resolve_stations(scenario, self))
        return self._station_counts[key]

    def write_copies(self, folder: Path) -> None:
        for name, copy in self._copies.items():
            path = folder / FOLDER / name
            if not os.path.lexists(path):
                write_file(path, partial(_write_copy, copy))
            elif not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != copy.sha256:
                raise InputError(
                    f"{path}: it differs from the input that it is a copy of, and will not be replaced. "
                    "Move it, or choose another folder."
                )

    def _file_copy(self, reader_key: str, name: str) -> str:
        if reader_key not in self._names:
            hashes = self._readers[reader_key].hashes
            if is_text(name):
                main = name_of(name)
                files = {main: _Copy(hashes[main], lambda: self._readers[reader_key].downloads[name])}
            elif "://" in name:
                url_path = urlsplit(name).path
                main = f"{Path(url_path).stem}.txt" if url_path.strip("/.") else "url.txt"
                files = {main: _Copy(hashes[name], lambda: self._readers[reader_key].downloads[name])}
            else:
                path = self._base.locate(name)
                main, files = path.name or "folder", _members(path, hashes)
            self._names[reader_key] = self._register(main, files)
        return self._names[reader_key]

    def _frame_copy(self, data: Any) -> str:
        if id(data) not in self._names:  # The study holds its frames, so their ids stay theirs.
            content = _parquet(data)
            files = {"table.parquet": _Copy(hashlib.sha256(content).hexdigest(), lambda: content)}
            self._names[id(data)] = self._register("table.parquet", files)
        return self._names[id(data)]

    def _array_copy(self, array: Any, place: str) -> str:
        from swathplan.weather.netcdf import netcdf_bytes  # slow to import

        if id(array) not in self._names:
            content = netcdf_bytes(array, place)
            files = {"clouds.nc": _Copy(hashlib.sha256(content).hexdigest(), lambda: content)}
            self._names[id(array)] = self._register("clouds.nc", files)
        return self._names[id(array)]

    def _register(self, main: str, files: Mapping[str, _Copy]) -> str:
        home = digest({name: copy.sha256 for name, copy in files.items()})[:16]
        self._copies |= {f"{home}/{name}": copy for name, copy in files.items()}
        return f"../{FOLDER}/{home}/{main}"


def digest(value: Any) -> str:
    """The SHA-256 of plain keys and values, whatever the order of the keys."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()


def targets_key(portable: Mapping[str, Any]) -> str:
    """Of all that a mission's table of targets depends on."""
    sensors = sorted({block.get("sensor", "") for block in portable["satellites"]})
    # The modes decide whether a `mode` column is read.
    modes = [block.get("modes") for block in portable["satellites"]]
    return digest([portable["targets"], portable["start"], sensors, modes])


def _reader_key(block: Targets | Stations) -> str:
    return repr((block.file, block.layer, block.encoding))


def _members(path: Path, hashes: Mapping[str, str]) -> dict[str, _Copy]:
    """The files that were read for a path: itself and its side files, or those of a folder."""
    folder, prefix = (path, f"{path.name or 'folder'}/") if path.is_dir() else (path.parent, "")
    if len(hashes) == 1 and not prefix:
        return {path.name: _Copy(next(iter(hashes.values())), path.read_bytes)}
    present = [other.name for other in folder.iterdir()]
    members = {max(filter(name.endswith, present), key=len): sha256 for name, sha256 in hashes.items()}
    return {prefix + name: _Copy(sha256, (folder / name).read_bytes) for name, sha256 in members.items()}


def _write_copy(copy: _Copy, path: Path) -> None:
    content = copy.read()
    if hashlib.sha256(content).hexdigest() != copy.sha256:
        raise InputError(f"{path.name}: it changed while the study was reading it. Run the study again.")
    path.write_bytes(content)


def _parquet(data: Any) -> bytes:
    if isinstance(data, shapely.Geometry):
        data = gpd.GeoSeries([data], crs=4326)
    frame = data.to_frame("geometry") if isinstance(data, pd.Series) else data
    named_index = frame.index.name is not None and frame.index.name not in frame.columns
    frame = frame.reset_index(drop=not named_index).rename(columns=str)
    for column in frame.columns[frame.dtypes == np.dtype(object)]:  # Parquet takes one type for a column.
        frame[column] = frame[column].map(str, na_action="ignore")
    frame.to_parquet(buffer := io.BytesIO(), index=False)
    return buffer.getvalue()
