"""The formats that a plan can be exported in, and the files that each makes."""

from collections.abc import Iterable
from functools import partial

from swathplan.errors import InputError
from swathplan.pipelines.outputs.exports.czml import czml_text
from swathplan.pipelines.outputs.exports.databases import write_geopackage, write_parquet
from swathplan.pipelines.outputs.exports.features import globe_layers
from swathplan.pipelines.outputs.exports.kml import kml_text
from swathplan.pipelines.outputs.exports.sheets import sheet_text, timeline
from swathplan.pipelines.outputs.wording import title
from swathplan.pipelines.plans.folder import text_writer
from swathplan.pipelines.plans.plan import PlanData
from swathplan.reading.hints import quote, suggest
from swathplan.writing import Writer

_TABLES = ("plan", "targets", "missed", "stations", "downlinks", "resources")
_FILES = {
    "gpkg": ("plan.gpkg",),
    "parquet": tuple(f"{name}.parquet" for name in _TABLES),
    "kml": ("plan.kml",),
    "czml": ("plan.czml",),
    "csv": ("timeline.csv", "target-results.csv"),
}
_ALIASES = {"geopackage": "gpkg", "geoparquet": "parquet", "cesium": "czml", "timeline": "csv"}
_ALWAYS_WRITTEN = ("geojson", "json", "html", "png")


def parse_formats(formats: str | Iterable[str] | None) -> list[str]:
    """The formats' own names. Each item may list several with commas, in any case; `all` is all of them.

    >>> parse_formats(["KML, geopackage", "kml"])
    ['gpkg', 'kml']
    """
    items = [formats] if isinstance(formats, str) else formats or []
    words = [word.strip().lower().removeprefix(".") for item in items for word in str(item).split(",")]
    names = [_ALIASES.get(word, word) for word in words if word]
    for name in names:
        if name not in (*_FILES, *_ALWAYS_WRITTEN, "all"):
            raise InputError(f"there is no format {quote(name)}. {suggest(name, [*_FILES, 'all'])}")
    return [name for name in _FILES if name in names or "all" in names]


def export_files(formats: str | Iterable[str] | None) -> list[str]:
    """The files that these formats make for any plan."""
    return [file for name in parse_formats(formats) for file in _FILES[name]]


def export_writers(plan: PlanData, formats: str | Iterable[str] | None) -> dict[str, Writer]:
    """A writer for each file of these formats."""
    name, until = title(plan.summary), plan.summary["end"]
    by_format: dict[str, dict[str, Writer]] = {
        "gpkg": {"plan.gpkg": partial(write_geopackage, plan.tables)},
        "parquet": {f"{stem}.parquet": partial(write_parquet, table) for stem, table in plan.tables.items()},
        "kml": {"plan.kml": text_writer(lambda: kml_text(name, globe_layers(plan)))},
        "czml": {
            "plan.czml": text_writer(
                lambda: czml_text(name, globe_layers(plan), (plan.summary["start"], until))
            )
        },
        "csv": {
            "timeline.csv": text_writer(lambda: sheet_text(timeline(plan))),
            # A file of the user's own is often called targets.csv.
            "target-results.csv": text_writer(lambda: sheet_text(plan.targets.drop(columns="geometry"))),
        },
    }
    return {file: writer for chosen in parse_formats(formats) for file, writer in by_format[chosen].items()}
