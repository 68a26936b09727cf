"""The rows for memory, energy, duty, the battery and downloads, which both models share."""

import math

import numpy as np
from numpy.typing import NDArray

from swathplan.planning.programs.model import Program
from swathplan.planning.resources.battery import HOURS_PER_S
from swathplan.planning.resources.recorder import Links, contacts_of
from swathplan.planning.schedule.instance import ScheduleInstance
from swathplan.planning.schedule.published.mip.choices import Choices, Indices

Floats = NDArray[np.float64]


def add_budgets(program: Program, choices: Choices) -> Indices:
    """Memory by leg and orbit, and energy by orbit. Returns a variable for each window's onward slew."""
    satellite, windows = choices.satellite, choices.windows
    for group in ("leg", "orbit"):
        if satellite[f"{group}_gbit"] < math.inf:
            stored = windows[group], choices.used, windows["volume_gbit"]
            program.add_rows(satellite[f"{group}s"], stored, upper=satellite[f"{group}_gbit"])
    turn_deg = program.add_variables(len(windows), upper=np.inf)
    if satellite["orbit_energy"] < math.inf:
        imaging = satellite["per_acquisition"] + satellite["per_imaging_s"] * windows["duration_s"]
        terms = (
            (windows["orbit"], choices.used, imaging),
            (windows["orbit"], turn_deg, satellite["per_slew_deg"]),
        )
        program.add_rows(satellite["orbits"], *terms, upper=satellite["orbit_energy"])
    return turn_deg


def add_running_limits(program: Program, instance: ScheduleInstance, fleet: list[Choices]) -> None:
    """The limits that run through time: duty, the battery without its slews, and the recorder."""
    sharing = _Sharing(program, instance) if instance.ground else None
    for choices in fleet:
        satellite, windows = choices.satellite, choices.windows
        if satellite["imaging_s"] < windows["duration_s"].sum():
            _add_duty(program, choices)
        if satellite["has_battery"]:
            _add_battery(program, choices, np.ravel(instance.platforms[satellite["index"]].sunlit_s))
        can_fill = satellite["recorder_gbit"] < windows["volume_gbit"].sum()
        if sharing and (can_fill or satellite["deliver_by_s"] < math.inf):
            _add_recorder(program, choices, sharing)


class _Spans:
    """A satellite's time, cut wherever an acquisition can start or end and at some further times."""

    def __init__(self, program: Program, choices: Choices, cuts_s: Floats) -> None:
        self.program, self.choices = program, choices
        self.edge_s = np.unique(np.concatenate([[0.0], choices.start_s, choices.end_s, cuts_s]))
        self.length_s = np.diff(self.edge_s)
        self.each = np.arange(len(self.length_s))
        self.busy = self.running(np.ones(len(choices.taken)))

    def edge(self, time_s: Floats | float) -> Indices:
        return np.searchsorted(self.edge_s, np.asarray(time_s))

    def running(self, value: Floats) -> Indices:
        """A variable for each span: the value of the point whose acquisition is under way, or 0."""
        choices, count = self.choices, len(self.edge_s)
        level, each = self.program.add_variables(count, upper=value.max()), np.arange(count)
        opens = self.edge(choices.start_s), choices.taken, -value
        closes = self.edge(choices.end_s), choices.taken, value
        self.program.add_rows(
            count, (each, level, 1), (each[1:], level[:-1], -1), opens, closes, lower=0, upper=0
        )
        return level[:-1]

    def change(self, level: Indices) -> tuple[tuple[Indices, Indices, int], ...]:
        """The terms for the rise, over each span, of variables that stand at the edges."""
        return (self.each, level[1:], 1), (self.each, level[:-1], -1)


def _add_duty(program: Program, choices: Choices) -> None:
    """Some fullest sliding window opens as an acquisition starts."""
    opens_s = np.unique(choices.start_s)
    closes_s = opens_s + choices.satellite["period_s"]
    spans = _Spans(program, choices, closes_s)
    so_far_s = program.add_variables(len(spans.edge_s), upper=spans.edge_s)
    imaged = spans.each, spans.busy, -spans.length_s
    program.add_rows(len(spans.each), *spans.change(so_far_s), imaged, lower=0, upper=0)
    row = np.arange(len(opens_s))
    terms = (row, so_far_s[spans.edge(closes_s)], 1), (row, so_far_s[spans.edge(opens_s)], -1)
    program.add_rows(len(row), *terms, upper=choices.satellite["imaging_s"])


def _add_battery(program: Program, choices: Choices, sun_edges_s: Floats) -> None:
    power = choices.satellite
    spans = _Spans(
        program, choices, np.append(np.clip(sun_edges_s, 0, power["horizon_s"]), power["horizon_s"])
    )
    most_wh = np.where(spans.edge_s > 0, power["capacity_wh"], min(power["initial_wh"], power["capacity_wh"]))
    charge_wh = program.add_variables(len(most_wh), upper=most_wh)
    sunlit = np.searchsorted(sun_edges_s, spans.edge_s[:-1], side="right") % 2
    hours = spans.length_s * HOURS_PER_S
    drain = spans.each, spans.busy, power["imaging_w"] * hours
    gain_wh = (sunlit * power["charge_w"] - power["idle_w"]) * hours
    program.add_rows(len(hours), *spans.change(charge_wh), drain, upper=gain_wh)


class _Sharing:
    """The seconds that each contact has an antenna, in each slice between the fleet's contact edges."""

    def __init__(self, program: Program, instance: ScheduleInstance) -> None:
        assert instance.ground
        contacts: Links = contacts_of(instance.ground)
        self.edge_s = np.unique(np.concatenate([[0.0], contacts.start_s, contacts.end_s]).clip(0))
        opens_s, length_s = self.edge_s[:-1], np.diff(self.edge_s)
        in_view = (contacts.start_s[:, None] <= opens_s) & (opens_s < contacts.end_s[:, None])
        contact, self.slice = np.nonzero(in_view)
        self.satellite = contacts.satellite[contact]
        self.seconds = program.add_variables(len(contact), upper=length_s[self.slice])
        room_s = np.outer(instance.ground.station_antennas, length_s).ravel()
        row = contacts.station[contact] * len(length_s) + self.slice
        program.add_rows(len(room_s), (row, self.seconds, 1), upper=room_s)


def _add_recorder(program: Program, choices: Choices, sharing: _Sharing) -> None:
    """Chen et al.'s memory rows, with a download in any span of a contact and not just one."""
    satellite, windows = choices.satellite, choices.windows
    deadline_s = satellite["deliver_by_s"]
    spans = _Spans(program, choices, np.append(sharing.edge_s, [deadline_s] if deadline_s < math.inf else []))
    most_gbit = np.where((spans.edge_s > 0) & (spans.edge_s < deadline_s), satellite["recorder_gbit"], 0.0)
    level_gbit = program.add_variables(len(most_gbit), upper=most_gbit)
    inflow_gbit_s = spans.running((windows["volume_gbit"] / windows["duration_s"])[choices.window])
    own = sharing.satellite == satellite["index"]
    in_slice = np.searchsorted(sharing.edge_s, spans.edge_s[:-1], side="right") - 1
    rate_gbit_s, total_gbit = satellite["downlink_gbit_s"], windows["volume_gbit"].sum()
    full_gbit = np.minimum(rate_gbit_s * spans.length_s, total_gbit) * np.isin(in_slice, sharing.slice[own])
    sent_gbit = program.add_variables(len(full_gbit), upper=full_gbit)
    flows = (spans.each, inflow_gbit_s, -spans.length_s), (spans.each, sent_gbit, 1)
    program.add_rows(len(spans.each), *spans.change(level_gbit), *flows, lower=0, upper=0)
    if not satellite["images_while_sending"]:
        program.add_rows(
            len(spans.each), (spans.each, sent_gbit, 1), (spans.each, spans.busy, full_gbit), upper=full_gbit
        )
    if rate_gbit_s < math.inf:
        granted = sharing.slice[own], sharing.seconds[own], -rate_gbit_s
        program.add_rows(len(sharing.edge_s), (in_slice, sent_gbit, 1), granted, upper=0)
