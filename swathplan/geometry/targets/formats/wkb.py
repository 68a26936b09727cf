"""Well-known binary. GEOS parses it by recursion, and deep nesting would overflow its stack."""

import shapely

from swathplan.reading import limits

_POINT, _LINE, _POLYGON, _COLLECTION, _ARCS = 1, 2, 3, 7, 8
_CURVES = range(8, 13)
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


class CurvedError(ValueError):
    """WKB of a type that shapely cannot hold. `parts` are the geometries of any GeometryCollection in it."""

    def __init__(self, parts: list[bytes], arc_points: int) -> None:
        super().__init__("it has curves. Export it with straight edges, or as a GeoPackage")
        self.parts = parts
        self.arc_points = arc_points


def shape_from_wkb(blob: object) -> shapely.Geometry | None:
    """Raises ValueError or GEOSException with the cause. An open ring is closed."""
    if blob is None:
        return None
    if not isinstance(blob, bytes):
        raise ValueError("it is not stored as WKB")
    _check(blob)
    return shapely.from_wkb(blob, on_invalid="fix") or shapely.from_wkb(blob)


def srid(blob: bytes) -> int:
    """The code of the CRS in PostGIS's extended WKB, or 0."""
    code, number = (
        int.from_bytes(blob[at : at + 4], "little" if blob[:1] == b"\1" else "big") for at in (1, 5)
    )
    return number if code & _HAS_SRID else 0


def _check(blob: bytes) -> None:
    """Walk through the blob without building it. Refuse damage, deep nesting and curves."""
    offset = arc_points = 0
    is_curved = False
    starts, kinds = [], []  # of the outer geometries

    def word() -> int:
        nonlocal offset
        offset += 4
        if offset > len(blob):
            raise ValueError("its WKB is cut short")
        return int.from_bytes(blob[offset - 4 : offset], "little" if is_little else "big")

    members_left = [1]  # of each collection that is open
    open_kinds = [_COLLECTION]
    while members_left:
        if len(members_left) > limits.NESTING.most:
            raise ValueError(f"it is over the limit of {limits.NESTING.most} {limits.NESTING.unit}")
        if not members_left[-1]:
            members_left.pop()
            open_kinds.pop()
            continue
        members_left[-1] -= 1
        if blob[offset : offset + 1] not in (b"\x00", b"\x01"):
            raise ValueError("its WKB is damaged")
        start, is_little = offset, blob[offset]
        offset += 1
        code = word()
        extras, kind = divmod(code & 0xFFFF, 1000)
        point_bytes = 8 * (
            2 + bool(code & _HAS_Z or extras in (1, 3)) + bool(code & _HAS_M or extras in (2, 3))
        )
        offset += 4 * bool(code & _HAS_SRID)
        if open_kinds[-1] == _COLLECTION:
            starts.append(start)
            kinds.append(kind)
        is_curved |= kind in _CURVES
        if kind == _POINT:
            offset += point_bytes
        elif kind in (_LINE, _POLYGON, _ARCS):
            for _ in range(word() if kind == _POLYGON else 1):
                points = word()
                offset += points * point_bytes
                arc_points += points * (kind == _ARCS)
        else:
            members_left.append(word())
            open_kinds.append(kind)
    if offset > len(blob):
        raise ValueError("its WKB is cut short")
    if is_curved:
        spans = zip(starts, [*starts[1:], offset], kinds, strict=True)
        raise CurvedError([blob[start:end] for start, end, kind in spans if kind != _COLLECTION], arc_points)
