"""The clear share by month that a climatology gives, beside that of real Landsat scenes of one place."""

import calendar
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import print_table, reference
from swathplan.geometry.lattice import KM_PER_DEG
from swathplan.weather.cover import CloudCover
from swathplan.weather.formats import read_field
from swathplan.weather.request import Options, surroundings

CLIMATOLOGY, SCENES = "derived_era5_monthly_2014-2023.nc", "landsat_p043r030_scenes.csv"
LON_DEG, LAT_DEG, SIDE_KM = -119.2, 43.2, 185.0  # path 43, row 30


def main() -> None:
    scenes = clear_shares(reference() / "clouds")
    by_month = scenes.groupby("month")
    groups = [*((calendar.month_abbr[month], rows) for month, rows in by_month), ("all", scenes)]
    print_table(
        ["month", "scenes", "model", "Landsat", "model − Landsat, points"],
        (_row(label, rows) for label, rows in groups),
    )
    means = by_month[["model", "real"]].mean()
    print(f"The months' correlation is {means['model'].corr(means['real']):.2f}.")


def clear_shares(folder: Path) -> pd.DataFrame:
    """For each scene: its `month`, its `real` clear share, and the `model`'s over its square on that day."""
    scenes = pd.read_csv(folder / SCENES)
    noon = pd.to_datetime(scenes["acquisitionDate"], utc=True) + pd.Timedelta(hours=12)
    time_s = (noon - noon.min()).dt.total_seconds().to_numpy()
    offsets_deg = np.linspace(-0.5, 0.5, 9) * SIDE_KM / KM_PER_DEG
    lon_deg, lat_deg = np.meshgrid(LON_DEG + offsets_deg / np.cos(np.radians(LAT_DEG)), LAT_DEG + offsets_deg)
    extent = surroundings(noon.min(), time_s.max(), np.array([[LON_DEG, LAT_DEG] * 2]))
    field = read_field((folder / CLIMATOLOGY).read_bytes(), Options(), extent, CLIMATOLOGY)
    cloud = CloudCover((field,), extent.start_s).fraction(lon_deg.ravel(), lat_deg.ravel(), time_s[:, None])
    shares = {"real": 1 - scenes["cloudCoverFull"] / 100, "model": 1 - cloud.mean(axis=1)}
    return pd.DataFrame({"month": noon.dt.month, **shares})


def _row(label: str, scenes: pd.DataFrame) -> list[str]:
    model, real = scenes["model"].mean(), scenes["real"].mean()
    shown = f"{real:.0%} ± {100 * scenes['real'].sem():.0f}"
    return [
        label,
        f"{len(scenes):,}",
        f"{model:.0%}",
        shown,
        f"{100 * (model - real):+.0f}".replace("-", "−"),
    ]


if __name__ == "__main__":
    main()
