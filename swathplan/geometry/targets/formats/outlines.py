"""Shapes from lists of positions. Too few positions give a shape with no size, which is warned of later."""

import shapely

Positions = list[tuple[float, float]]


def line(positions: Positions) -> shapely.Geometry | None:
    return shapely.linestrings(_padded(positions, 2)) if positions else None


def polygon(rings: list[Positions]) -> shapely.Geometry | None:
    """The first ring is the shell. An open ring is closed."""
    if not rings or not rings[0]:
        return None
    shell, *holes = (shapely.linearrings(_padded(ring, 4)) for ring in rings if ring)
    return shapely.polygons(shell, holes or None)


def _padded(positions: Positions, least: int) -> Positions:
    return positions + positions[:1] * (least - len(positions))
