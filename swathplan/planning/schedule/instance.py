"""The schedule instance and its solution. Times are seconds from the horizon's start."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from swathplan.planning.resources.model import Downlink, Ground, Platform
from swathplan.planning.rewards.model import Days, Rewards
from swathplan.planning.search.baseline import Baseline

POINTING_TERMS = 5

_WHOLE_COLUMNS = ("request", "satellite", "starts", "leg", "orbit", "mode", "group")


@dataclass(frozen=True, eq=False)
class Windows:
    """Chances to image a request, one per row, in any order.

    An acquisition in window w starts at `first_start_s[w] + k * step_s` for a whole k below
    `starts[w]`. A fixed opportunity is a window with one start.
    """

    request: NDArray[np.int32]
    satellite: NDArray[np.int32]
    first_start_s: NDArray[np.float64]
    duration_s: NDArray[np.float64]
    starts: NDArray[np.int32]
    volume_gbit: NDArray[np.float64]
    leg: NDArray[np.int32]  # with no ground, the acquisitions of a satellite's leg share its recorder
    orbit: NDArray[np.int32]  # for memory and energy per orbit, and for peak orbits
    mode: NDArray[np.int32]
    look_deg: NDArray[np.float64]  # for set-ups; negative to the left of travel
    spotlight: NDArray[np.bool_]  # a profile counts these, and times the others
    group: NDArray[np.int32]  # a plan takes all the windows of a group or none; 0 is no group
    urgent: NDArray[np.bool_]  # its start stays as early as it can be

    @classmethod
    def of(cls, **columns: ArrayLike) -> Self:
        """Build from columns or scalars. `starts` defaults to 1, and any other column to 0."""
        count = np.size(columns["request"])
        given: dict[str, Any] = {field.name: 0 for field in fields(cls)} | {"starts": 1} | columns
        kinds = dict.fromkeys(_WHOLE_COLUMNS, np.int32) | dict.fromkeys(("spotlight", "urgent"), np.bool_)
        return cls(**{name: np.full(count, value, kinds.get(name, float)) for name, value in given.items()})

    def __len__(self) -> int:
        return len(self.request)

    def take(self, rows: NDArray[Any]) -> Self:
        """The windows that an index array or a mask picks."""
        return type(self)(**{field.name: getattr(self, field.name)[rows] for field in fields(self)})


@dataclass(frozen=True, eq=False)
class Pointing:
    """The line of sight over each window, as a vector of any length.

    Component c is the sum of `coefficients[w, c, i] * u**i`, where u runs from -1 at the window's first
    start to 1 at the end of its last acquisition. The frame is inertial, except for a satellite with a
    slew table: there x is ahead, y to the right and z to nadir, roll is atan(y / z) and pitch atan(x / z).
    """

    coefficients: NDArray[np.float32]  # (window, 3, POINTING_TERMS)
    nadir: NDArray[np.float64]  # (satellite, sample, 3), inertial, from time 0; linear between samples
    nadir_step_s: float
    error_deg: float = 0.0  # on a whole slew angle; plans add it and bounds subtract it
    nadir_time_s: NDArray[np.float64] | None = None  # in place of even steps, where nadir jumps


@dataclass(frozen=True, eq=False)
class ScheduleInstance:
    """Choose at most one window and start for each request, so that the rewards add up to the most.

    A window earns its request's reward. It may also show `elements`, each of which earns once.
    The default solver starts from the `known` windows, as far as they fit. It keeps near a `baseline`.
    Files leave both out.
    """

    step_s: float
    horizon_s: float
    request_reward: NDArray[np.float64]
    windows: Windows
    platforms: tuple[Platform, ...]
    pointing: Pointing | None = None  # needed when a platform has a slew or a slew table
    ground: Ground | None = None
    max_acquisitions: int | None = None
    elements: Rewards | None = None
    known: NDArray[np.int64] | None = None
    baseline: Baseline | None = None

    @property
    def rewards(self) -> Rewards:
        """The requests, and then the elements."""
        own = Rewards.one_each(self.request_reward, self.windows.request)
        if self.elements is None:
            return own
        shows = sparse.hstack([own.shows, self.elements.shows], "csr")
        days = self.days and self.days._replace(
            element=np.append(np.zeros(len(own.reward)), self.days.element)
        )
        return Rewards(np.append(own.reward, self.elements.reward), shows, days)

    @property
    def days(self) -> Days | None:
        """Of the elements' looks, if those have chances."""
        return self.elements.days if self.elements else None

    @property
    def is_plain(self) -> bool:
        """Whether each window earns its request's reward, whatever else is taken."""
        return self.elements is None and not self.windows.group.any()

    def with_only(self, kept: NDArray[Any]) -> Self:
        """The windows that an index array or a mask picks. `known` and `baseline` are not renumbered."""
        pointing, elements = self.pointing, self.elements
        return replace(
            self,
            windows=self.windows.take(kept),
            pointing=pointing and replace(pointing, coefficients=pointing.coefficients[kept]),
            elements=elements and elements.of_options(kept),
        )


@dataclass(frozen=True, eq=False)
class ScheduleSolution:
    """A feasible schedule by satellite and time, its value, and a proven bound on the optimum."""

    window: NDArray[np.int64]
    start_s: NDArray[np.float64]
    objective: float
    bound: float
    downlinks: tuple[Downlink, ...] = ()
    peak_orbits: tuple[tuple[int, int], ...] = ()  # (satellite, orbit number)
