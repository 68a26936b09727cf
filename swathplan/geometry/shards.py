"""Cut a target into shards: the parts that are covered by the same set of segments."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from swathplan.geometry.areas import area_km2
from swathplan.geometry.outlines import Geometries
from swathplan.orbits.frames import Floats


class Shards(NamedTuple):
    """A target's shards. Each pair `(segment[i], shard[i])` says that a segment covers a shard."""

    area_km2: Floats
    segment: NDArray[np.int32]
    shard: NDArray[np.int32]
    shape: Geometries | Floats  # polygons if exact; on a lattice, one sample's longitude and latitude
    scale: Floats | float = 1.0  # by segment: its footprint's true area over that of its samples


class Workload(NamedTuple):
    """What an exact overlay would come to."""

    shards: float
    depth: float  # the number of segments over a typical shard


def exact_shards(target: shapely.Geometry, footprints: Geometries) -> Shards:
    """Overlay the footprints' outlines on a polygon."""
    outlines = shapely.union_all(shapely.boundary(np.append(footprints, target)))
    faces = shapely.get_parts(shapely.polygonize([outlines]))
    inner_points = shapely.point_on_surface(faces)
    shapely.prepare(target)
    inside = shapely.contains(target, inner_points)
    segment, face = shapely.STRtree(inner_points[inside]).query(footprints, predicate="contains")
    covered, shard = np.unique(face, return_inverse=True)
    faces = faces[inside][covered]
    return Shards(area_km2(faces), segment.astype(np.int32), shard.astype(np.int32), faces)


def graticule(target: shapely.Geometry, cell_deg: float) -> Geometries:
    """Bands of longitude and of latitude over a target. Overlaid with footprints, they keep shards small."""
    west, south, east, north = target.bounds
    lon_deg, lat_deg = (
        np.arange(low // cell_deg, high // cell_deg + 1) * cell_deg
        for low, high in ((west, east), (south, north))
    )
    columns = shapely.box(lon_deg, south - cell_deg, lon_deg + cell_deg, north + cell_deg)
    return np.append(columns, shapely.box(west - cell_deg, lat_deg, east + cell_deg, lat_deg + cell_deg))


def without_bands(shards: Shards, footprints: int) -> Shards:
    """Drop the pairs of all but the first so many footprints, and the shards that then have none."""
    real = shards.segment < footprints
    is_kept = np.zeros(len(shards.area_km2), bool)
    is_kept[shards.shard[real]] = True
    shard = (np.cumsum(is_kept, dtype=np.int32) - 1)[shards.shard[real]]
    scale = shards.scale if isinstance(shards.scale, float) else shards.scale[:footprints]
    return Shards(shards.area_km2[is_kept], shards.segment[real], shard, shards.shape[is_kept], scale)


def estimate_workload(footprints: Geometries, samples: int = 100) -> Workload:
    """Judge an overlay by a sample of the footprints: it has about a face for each pair that meet."""
    if len(footprints) == 0:
        return Workload(0.0, 0.0)
    tree, sample = shapely.STRtree(footprints), footprints[:: max(1, len(footprints) // samples)]
    meeting = tree.query(sample, predicate="intersects").shape[1] / len(sample)
    depth = tree.query(shapely.point_on_surface(sample), predicate="intersects").shape[1] / len(sample)
    return Workload(len(footprints) * (1 + 0.75 * max(0.0, meeting - 3)), depth)
