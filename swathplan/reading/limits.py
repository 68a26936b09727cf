"""Every stated limit on input, each well above real use. docs/limits.md lists them all."""

from dataclasses import dataclass

from swathplan.errors import InputError

_MB = 1_000_000


@dataclass(frozen=True)
class Limit:
    """The most of something that swathplan takes, and what to do when there is more."""

    most: int
    unit: str
    mend: str

    def check(self, amount: float, place: object) -> None:
        if not amount <= self.most:  # also refuses NaN
            raise InputError(
                f"{place}: {amount:,.0f} {self.unit} is over the limit of {self.most:,}. {self.mend}"
            )

    def refusal(self, place: object) -> InputError:
        """The error for input that was abandoned at the limit, so that its true size is unknown."""
        return InputError(f"{place}: it is over the limit of {self.most:,} {self.unit}. {self.mend}")


_CUT_DOWN = "Cut the file down to what the plan needs."

SCENARIO_BYTES = Limit(2 * _MB, "bytes", "Keep targets and elements in files of their own.")
ELEMENT_BYTES = Limit(100 * _MB, "bytes", _CUT_DOWN)
FILE_BYTES = Limit(200 * _MB, "bytes", _CUT_DOWN)
CLOUD_BYTES = Limit(2_000 * _MB, "bytes", "Keep only the total cloud cover, for the plan's region and dates.")
CLOUD_VALUES = Limit(200_000_000, "values of cloud cover", "Use a coarser grid, or a smaller region or span.")
GRIB_MESSAGES = Limit(200_000, "GRIB messages", "Keep only the total cloud cover.")
DOCUMENT_BYTES = Limit(1_000 * _MB, "bytes", "Split the instance, or plan in parts.")
UNPACKED_BYTES = Limit(200 * _MB, "bytes unpacked", _CUT_DOWN)
ARCHIVE_MEMBERS = Limit(10_000, "files in one archive", _CUT_DOWN)
ARCHIVE_DEPTH = Limit(3, "archives inside one another", "Unpack it first.")
NESTING = Limit(64, "levels of nesting", "Export the file again with a flat structure.")
XML_ELEMENTS = Limit(2_000_000, "XML elements", _CUT_DOWN)
JSON_CONTAINERS = Limit(4_000_000, "JSON lists and objects", _CUT_DOWN)
ROWS = Limit(1_000_000, "rows", _CUT_DOWN)
COLUMNS = Limit(20_000, "columns", "Delete the columns that the plan does not need.")
CELLS = Limit(20_000_000, "values", "Delete the columns that the plan does not need.")
ELEMENT_LINES = Limit(3_000_000, "lines", _CUT_DOWN)
ELEMENT_SETS = Limit(500_000, "element sets", _CUT_DOWN)
TARGETS = Limit(500_000, "targets", "Choose some with `where`.")
PERIODS = Limit(2_000_000, "periods of all targets", "Raise `repeat_h`, or shorten the horizon.")
VERTICES = Limit(2_000_000, "vertices", "Simplify the outlines, or choose some with `where`.")
SELF_CROSSINGS = Limit(20_000, "self-crossings", "Put the vertices in order along each outline.")
STATIONS = Limit(2_000, "stations", "Choose some with `where`.")
SATELLITES = Limit(5_000, "satellites", "Choose some with `select`.")
HORIZON_DAYS = Limit(400, "days of horizon", "Check the years of `start` and `end`, or plan in parts.")
SATELLITE_DAYS = Limit(20_000, "satellites × days", "Choose fewer satellites, or shorten the horizon.")
SATELLITE_STEPS = Limit(
    1_000_000_000, "time steps × satellites", "Raise `time_step_s`, or shorten the horizon."
)
SEGMENTS = Limit(3_000_000, "segments", "Raise `time_step_s`, list fewer rolls, or shorten the horizon.")
EXACT_SHARDS = Limit(20_000_000, "exact shards, by estimate,", 'Drop `shards = "exact"` to use the lattice.')
LATTICE_CROSSINGS = Limit(100_000_000, "crossings of a lattice row", "Raise `lattice_km`.")
SHARD_PAIRS = Limit(300_000_000, "pairs of a segment and a shard, by estimate,", "Raise `lattice_km`.")
STRIPS = Limit(500_000, "strips, by estimate,", 'Choose smaller areas, or set `problem = "coverage"`.')
PASSES = Limit(40_000_000, "passes over a request, by estimate,", "Plan fewer targets, satellites or days.")
WINDOWS = Limit(5_000_000, "windows over areas", "Plan smaller areas, or fewer satellites or days.")
DESIGNS = Limit(50_000, "designs × start dates", "Set `sample`, or try fewer values.")
REVISIT_SAMPLES = Limit(5_000_000, "cells in the boxes around the targets", "Raise --spacing-km.")
