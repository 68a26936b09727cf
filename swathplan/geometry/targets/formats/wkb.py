"""Well-known binary. GEOS parses it by recursion, and deep nesting would overflow its stack."""

import shapely

from swathplan.reading import limits

_POINT, _POLYGON = 1, 3
_RUNS_OF_POINTS = (2, 8)  # a line and a circular arc
_HAS_Z, _HAS_M, _HAS_SRID = 1 << 31, 1 << 30, 1 << 29


def shape_from_wkb(blob: object) -> shapely.Geometry | None:
    """Raises ValueError or GEOSException with the cause. An open ring is closed."""
    if blob is None:
        return None
    if not isinstance(blob, bytes):
        raise ValueError("it is not stored as WKB")
    _check_nesting(blob)
    return shapely.from_wkb(blob, on_invalid="fix") or shapely.from_wkb(blob)


def _check_nesting(blob: bytes) -> None:
    offset = 0

    def word() -> int:
        nonlocal offset
        offset += 4
        if offset > len(blob):
            raise ValueError("its WKB is cut short")
        return int.from_bytes(blob[offset - 4 : offset], "little" if is_little else "big")

    members_left = [1]  # of each collection that is open
    while members_left:
        if len(members_left) > limits.NESTING.most:
            raise ValueError(f"it is over the limit of {limits.NESTING.most} {limits.NESTING.unit}")
        if not members_left[-1]:
            members_left.pop()
            continue
        members_left[-1] -= 1
        if blob[offset : offset + 1] not in (b"\x00", b"\x01"):
            raise ValueError("its WKB is damaged")
        is_little = blob[offset]
        offset += 1
        code = word()
        extras, kind = divmod(code & 0xFFFF, 1000)
        point_bytes = 8 * (
            2 + bool(code & _HAS_Z or extras in (1, 3)) + bool(code & _HAS_M or extras in (2, 3))
        )
        offset += 4 * bool(code & _HAS_SRID)
        if kind == _POINT:
            offset += point_bytes
        elif kind == _POLYGON or kind in _RUNS_OF_POINTS:
            for _ in range(word() if kind == _POLYGON else 1):
                points = word()
                offset += points * point_bytes
        else:
            members_left.append(word())
