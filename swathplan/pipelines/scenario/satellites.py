"""The `[[satellites]]` block of a scenario."""

import re
from collections.abc import Callable, Mapping
from datetime import time
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    field_validator,
    model_validator,
)

from swathplan.orbits.elements import HIGHEST_KM, LOWEST_KM
from swathplan.pipelines.scenario.element_text import as_text
from swathplan.pipelines.scenario.fields import AnyCase, Block, FileName, Moment, OneOrMany
from swathplan.pipelines.scenario.presets import find_preset, is_absent, preset_keys, preset_name
from swathplan.planning.resources.model import Battery, OrbitEnergy, Profile, Setup, Slew, SlewPiece

OffNadir = Annotated[float, Field(ge=0, le=90)]
Roll = Annotated[float, Field(gt=-90, lt=90)]
Tilt = Annotated[float, Field(gt=0, le=90)]
Imaging = Literal["swath", "agile", "radar"]


class Repeat(Block):
    """A ground track that closes after so many orbits, in so many turns of the Earth under the orbit."""

    days: Annotated[int, Field(ge=1, le=1_000)]
    orbits: PositiveInt


class Walker(Block):
    """A Walker delta constellation of circular orbits, with an inclination or Sun-synchronous."""

    satellites: PositiveInt | None = None
    satellites_per_plane: PositiveInt | None = None
    planes: PositiveInt = 1
    phasing: NonNegativeInt = 0
    altitude_km: Annotated[float, Field(ge=LOWEST_KM, le=HIGHEST_KM)] | None = None
    repeat: Repeat | None = None
    inclination_deg: Annotated[float, Field(ge=0, le=180)] | None = None
    ltan: str | None = None

    @property
    def count(self) -> int:
        """The satellites in all."""
        return self.satellites or self.planes * (self.satellites_per_plane or 0)

    @property
    def ltan_h(self) -> float | None:
        """The local time of the ascending node, in hours."""
        if self.ltan is None:
            return None
        return sum(int(part) / 60**place for place, part in enumerate(self.ltan.split(":")))

    @field_validator("ltan", mode="before")
    @classmethod
    def _clock_time(cls, value: Any) -> Any:
        text = value.isoformat("seconds") if isinstance(value, time) else value
        if text is not None and not re.fullmatch(r"([01]?\d|2[0-3])(:[0-5]\d){1,2}|24:00", str(text)):
            raise ValueError('it should be a time of day, such as "22:30"')
        return text

    @model_validator(mode="after")
    def _can_exist(self) -> Self:
        if (self.satellites is None) == (self.satellites_per_plane is None):
            raise ValueError("give either `satellites` or `satellites_per_plane`")
        if (self.altitude_km is None) == (self.repeat is None):
            raise ValueError("give either `altitude_km` or, for a repeating ground track, `repeat`")
        if (self.inclination_deg is None) == (self.ltan is None):
            raise ValueError("give either `inclination_deg` or, for a Sun-synchronous orbit, `ltan`")
        if self.count % self.planes:
            raise ValueError(
                f"{self.count} satellites do not divide evenly among {self.planes} planes. "
                "With `satellites_per_plane` in their place, any number of planes will do"
            )
        return self


class Mode(Block):
    """One way for a radar to image. The block's `swath_km` and `data_rate_mbps` stand in for absent keys."""

    name: Annotated[str, Field(min_length=1)]
    duration_s: PositiveFloat
    swath_km: Annotated[float, Field(gt=0, le=2_000)] | None = None
    length_km: Annotated[float, Field(gt=0, le=5_000)] | None = None
    volume_gbit: NonNegativeFloat | None = None
    incidence_deg: tuple[OffNadir, OffNadir] | None = None
    spotlight: bool | None = None

    @property
    def is_spotlight(self) -> bool:
        """A profile counts spotlight images, and times the others."""
        return self.name.casefold().startswith("spot") if self.spotlight is None else self.spotlight


class Satellites(Block):
    """Satellites that are alike. An absent limit does not bind."""

    name: str | None = None
    elements: Annotated[FileName, BeforeValidator(as_text)] | None = None
    select: Annotated[tuple[str, ...], Field(min_length=1), OneOrMany] | None = None
    walker: Walker | None = None
    preset: Annotated[str, AfterValidator(preset_name)] | None = None
    sensor: str = ""
    imaging: Annotated[Imaging, AnyCase] | None = None
    gsd_m: PositiveFloat | None = None
    sees_through_clouds: bool | None = None

    swath_km: Annotated[float, Field(gt=0, le=18_000)] | None = None
    fov_deg: Annotated[float, Field(gt=0, lt=180)] | None = None
    off_nadir_deg: tuple[OffNadir, OffNadir] | None = None
    look: Annotated[Literal["left", "right", "both"], AnyCase] = "both"
    roll_deg: Annotated[tuple[Roll, ...], Field(min_length=1, max_length=1_000), OneOrMany] | None = None
    passes: Annotated[Literal["ascending", "descending", "both"], AnyCase] = "both"
    min_sun_elevation_deg: Annotated[float, Field(ge=-90, le=90)] | None = None

    min_strip_s: NonNegativeFloat | None = None
    max_strip_s: PositiveFloat | None = None
    data_rate_mbps: NonNegativeFloat | None = None
    memory_gbit: NonNegativeFloat | None = None
    initial_gbit: NonNegativeFloat = 0.0
    downlink_mbps: NonNegativeFloat | None = None
    max_imaging_s_per_orbit: NonNegativeFloat | None = None
    slew: Slew | None = None
    battery: Battery | None = None
    unavailable: tuple[tuple[Moment, Moment], ...] = ()

    max_roll_deg: Tilt | None = None
    max_pitch_deg: Tilt | None = None
    incidence_deg: tuple[OffNadir, OffNadir] | None = None

    # A coverage problem has none of the rest.
    slew_table: tuple[SlewPiece, ...] = ()
    memory_per_orbit_gbit: NonNegativeFloat | None = None
    energy_per_orbit: OrbitEnergy | None = None
    image_while_sending: bool = True
    modes: Annotated[tuple[Mode, ...], OneOrMany] = ()
    setup: Setup | None = None
    profile: Profile | None = None

    @property
    def can_point(self) -> bool:
        """Whether the sensor can turn to a target."""
        limits = (self.max_roll_deg, self.max_pitch_deg, self.incidence_deg, self.modes)
        return any(limits) or (self.off_nadir_deg is not None and self.off_nadir_deg[1] > 0)

    @property
    def can_roll(self) -> bool:
        """Whether a swath with no `roll_deg` may leave nadir."""
        return bool(self.max_roll_deg or self.incidence_deg or any(self.off_nadir_deg or ()))

    @property
    def sees_through(self) -> bool:
        return bool(self.modes) if self.sees_through_clouds is None else self.sees_through_clouds

    def states(self, key: str) -> bool:
        return bool(getattr(self, key) != type(self).model_fields[key].default)

    @property
    def records_data(self) -> bool:
        """Whether an acquisition has a stated volume."""
        return bool(self.data_rate_mbps) or any(mode.volume_gbit for mode in self.modes)

    @field_validator("battery", mode="before")
    @classmethod
    def _starts_full(cls, keys: Any) -> Any:
        if isinstance(keys, Mapping) and "capacity_wh" in keys:
            return {"initial_wh": keys["capacity_wh"], **keys}
        return keys

    @model_validator(mode="wrap")
    @classmethod
    def _with_preset(cls, keys: Any, validate: Callable[[Any], Self]) -> Self:
        if not isinstance(keys, Mapping) or not find_preset(keys.get("preset")):
            return validate(keys)
        added, fields = preset_keys(keys), cls.model_fields
        lifted = {key: fields[key].default for key in keys if key in fields and is_absent(keys[key])}
        block = validate({**added, **keys, **lifted})
        # `to_dict` then gives only the block's own keys, so that a study can change the preset.
        block.model_fields_set.difference_update(added)
        return block

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if (self.elements is None) == (self.walker is None):
            raise ValueError("give either `elements` or `walker`")
        if self.walker and self.select:
            raise ValueError("`select` chooses from `elements`; it does not go with `walker`")
        if self.elements and self.name:
            raise ValueError("`name` names a `walker`; choose satellites from `elements` with `select`")
        if not self.modes and (self.swath_km is None) == (self.fov_deg is None):
            raise ValueError("give either `swath_km` or `fov_deg`")
        if self.slew and self.slew_table:
            raise ValueError("give either `slew` or `slew_table`")
        if (
            self.energy_per_orbit
            and self.energy_per_orbit.per_slew_deg
            and not (self.slew or self.slew_table)
        ):
            raise ValueError(
                "`per_slew_deg` needs a `slew` or a `slew_table`, which says how turns are measured"
            )
        return self

    @model_validator(mode="after")
    def _radar_is_complete(self) -> Self:
        if self.imaging and (self.imaging == "radar") != bool(self.modes):
            raise ValueError(
                '`modes` and `imaging = "radar"` go together. A radar that sweeps a fixed swath has '
                '`imaging = "swath"` and a `roll_deg`'
            )
        if not self.modes and (self.setup or self.profile):
            raise ValueError("`setup` and `profile` belong to a radar. Give its `modes`")
        if self.modes and self.fov_deg:
            raise ValueError("a radar's scenes have a fixed width. Give `swath_km` in place of `fov_deg`")
        if len({mode.name for mode in self.modes}) < len(self.modes):
            raise ValueError("two `modes` have the same name")
        for mode in self.modes:
            if not (mode.swath_km or self.swath_km):
                raise ValueError(f"give `swath_km` for the mode {mode.name!r}")
            if not (mode.incidence_deg or self.incidence_deg or self.off_nadir_deg):
                raise ValueError(f"give `incidence_deg = [min, max]` for the mode {mode.name!r}")
            if mode.duration_s > (self.max_strip_s or mode.duration_s):
                raise ValueError(f"the mode {mode.name!r} lasts longer than `max_strip_s`")
        return self

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        if self.off_nadir_deg and self.off_nadir_deg[0] > self.off_nadir_deg[1]:
            raise ValueError("`off_nadir_deg` is [min, max]; put the smaller angle first")
        bands = [self.incidence_deg, *(mode.incidence_deg for mode in self.modes)]
        if any(band and band[0] >= band[1] for band in bands):
            raise ValueError("`incidence_deg` is [min, max]; put the smaller angle first")
        if self.slew_table:
            *limits, last = (piece.up_to_deg for piece in self.slew_table)
            if last is not None or limits != sorted({limit for limit in limits if limit is not None}):
                raise ValueError("in `slew_table`, `up_to_deg` rises by row, and the last row leaves it out")
        if self.min_strip_s and self.max_strip_s and self.min_strip_s > self.max_strip_s:
            raise ValueError("`min_strip_s` is above `max_strip_s`")
        if self.battery and self.battery.initial_wh > self.battery.capacity_wh:
            raise ValueError("the battery's `initial_wh` is above its `capacity_wh`")
        if self.memory_gbit is not None and self.initial_gbit > self.memory_gbit:
            raise ValueError("`initial_gbit` is above `memory_gbit`")
        if self.initial_gbit and not self.records_data:
            raise ValueError("`initial_gbit` needs acquisitions that have a volume. Add `data_rate_mbps`")
        if any(end <= start for start, end in self.unavailable):
            raise ValueError("each period in `unavailable` is [start, end], and must end after it starts")
        return self
