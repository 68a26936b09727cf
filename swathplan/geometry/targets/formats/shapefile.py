"""Shapefiles, with whichever of their side files came along."""

from collections.abc import Callable

import numpy as np

from swathplan.errors import InputError, warn
from swathplan.geometry.targets.formats.gdal import copies, read_layer
from swathplan.geometry.targets.layer import Layer, Options
from swathplan.reading import limits
from swathplan.reading.files import decode

_SHP_HEADER_BYTES = 100


def shapefile_layer(
    shp: bytes, side_file: Callable[[str], bytes | None], place: str, options: Options
) -> Layer:
    parts = {"shp": shp, "shx": _shape_index(shp, side_file(".shx"), place)}
    parts |= {kind: data for kind in ("dbf", "cpg") if (data := side_file("." + kind))}
    if "dbf" not in parts:
        warn(f"{place}: its .dbf file is missing, so it has no attributes.")
    encoding = options.encoding or (None if "cpg" in parts else _unmarked_encoding(parts.get("dbf", b"")))
    with copies({f"layer.{kind}": data for kind, data in parts.items()}, place) as folder:
        layer = read_layer(str(folder / "layer.shp"), None, place, encoding)
    layer.crs = decode(side_file(".prj") or b"", place).strip() or None
    return layer


def _shape_index(shp: bytes, shx: bytes | None, place: str) -> bytes:
    """The .shx file, checked against the .shp, or made from it. Both count in 16-bit words."""
    damaged = InputError(
        f"{place}: the .shp file is cut short, or does not go with its .shx. Copy them again."
    )
    if shx:
        count = max(len(shx) - _SHP_HEADER_BYTES, 0) // 8
        index = (
            np.frombuffer(shx[_SHP_HEADER_BYTES:][: 8 * count], dtype=">u4").reshape(-1, 2).astype(np.int64)
        )
    else:
        records, offset = list[tuple[int, int]](), _SHP_HEADER_BYTES // 2
        while 2 * offset + 8 <= len(shp) and len(records) <= limits.ROWS.most:
            records.append((offset, int.from_bytes(shp[2 * offset + 4 : 2 * offset + 8])))
            offset += 4 + records[-1][1]
        index = np.array(records, dtype=np.int64).reshape(-1, 2)
        shx = shp[:24] + (50 + 4 * len(index)).to_bytes(4) + shp[28:100] + index.astype(">u4").tobytes()
    words_needed = max(index.sum(axis=1).max(initial=0) + 4, index[:, 1].sum(), int.from_bytes(shp[24:28]))
    if 2 * words_needed > len(shp) or 2 * int.from_bytes(shx[24:28]) > len(shx):
        raise damaged
    return shx


def _unmarked_encoding(dbf: bytes) -> str | None:
    """Records that are valid UTF-8 are that. Otherwise GDAL goes by the code page in the header."""
    try:
        dbf[int.from_bytes(dbf[8:10], "little") :].decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"
