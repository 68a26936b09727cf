"""The satellites and ground contacts of an instance. Times are seconds from the horizon's start."""

from typing import NamedTuple

from pydantic import BaseModel, ConfigDict, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

Interval = tuple[float, float]


class Record(BaseModel):
    """A frozen, validated part of an instance."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Slew(Record):
    """Accelerate, coast, brake, then settle. With no acceleration limit the full rate comes at once."""

    rate_deg_s: PositiveFloat
    acceleration_deg_s2: PositiveFloat | None = None
    settle_s: NonNegativeFloat = 0.0


class Battery(Record):
    """Idle power is always drawn; imaging and slews add to it. Charge above the capacity is lost."""

    capacity_wh: PositiveFloat
    initial_wh: NonNegativeFloat
    idle_w: NonNegativeFloat = 0.0
    imaging_w: NonNegativeFloat = 0.0
    slew_w: NonNegativeFloat = 0.0
    charge_w: NonNegativeFloat = 0.0


class Platform(Record):
    """One satellite's limits. An absent limit does not bind."""

    name: str = ""
    period_s: PositiveFloat | None = None
    memory_gbit: NonNegativeFloat | None = None
    downlink_gbit_s: NonNegativeFloat | None = None
    max_imaging_s_per_orbit: NonNegativeFloat | None = None
    slew: Slew | None = None
    battery: Battery | None = None
    sunlit_s: tuple[Interval, ...] = ()


class Contact(Record):
    """A time in which a satellite may send to a station."""

    satellite: NonNegativeInt
    station: NonNegativeInt
    start_s: float
    end_s: float


class Ground(Record):
    """Stations and their contacts. An instance that has them carries data over until it is sent.

    An acquisition fills the recorder evenly while it lasts. Data leaves oldest first and may leave
    while it is being recorded. With `deliver_by_s`, all that is recorded is on the ground by then.
    """

    station_antennas: tuple[PositiveInt, ...]
    contacts: tuple[Contact, ...]
    deliver_by_s: float | None = None


class Downlink(NamedTuple):
    """Part of a contact in which one antenna takes `volume_gbit` from one satellite.

    The satellite sends at its full rate whenever it holds data; the volume is what that adds up to.
    """

    satellite: int
    station: int
    start_s: float
    end_s: float
    volume_gbit: float
