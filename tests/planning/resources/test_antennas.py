"""The recorder rule, its phases and the sharing of antennas, against a plain replay."""

import numpy as np
import pytest
from downlink_replay import assert_bookable, recorder_holds, recorder_replay

from swathplan.planning.resources.antennas import Antennas
from swathplan.planning.resources.model import Contact, Ground, Platform
from swathplan.planning.resources.phases import cut_phases, cut_slices
from swathplan.planning.resources.recorder import Recordings, recorder_shortfall, recorders_of


def recordings(*rows):
    satellite, start_s, end_s, volume = np.array(rows, float).reshape(-1, 4).T
    return Recordings(satellite.astype(int), start_s.copy(), end_s.copy(), volume.copy())


def one_antenna(*contacts, deliver_by_s=None):
    rows = [Contact(satellite=s, station=0, start_s=a, end_s=b) for s, a, b in contacts]
    return Ground(station_antennas=(1,), contacts=tuple(rows), deliver_by_s=deliver_by_s)


def random_case(seed):
    rng = np.random.default_rng(seed)
    platforms = [
        Platform(
            memory_gbit=rng.choice([None, 3, 6, 6]), downlink_gbit_s=rng.choice([None, 0, 0.1, 0.3, 0.3])
        )
        for _ in range(4)
    ]
    contacts, rows = [], []
    for satellite in range(4):
        for station in range(2):
            for start, end in np.sort(rng.uniform(0, 200, 2 * rng.integers(3))).reshape(-1, 2):
                contacts.append(Contact(satellite=satellite, station=station, start_s=start, end_s=end))
        steps = np.sort(rng.choice(40, rng.integers(12), replace=False))
        rows += [(satellite, 5 * step, 5 * step + 5, rng.uniform(0.5, 2)) for step in steps]
    deadline = rng.choice([None, 170.0])
    ground = Ground(station_antennas=(1, 2), contacts=tuple(contacts), deliver_by_s=deadline)
    return platforms, ground, recordings(*rows), rng.uniform(1, 9, len(rows))


def own(table, satellite, *columns):
    return [tuple(row[c] for c in columns) for row in zip(*table, strict=True) if row[0] == satellite]


def feasible_part(platforms, ground, wanted, links):
    recorders, keep = recorders_of(platforms, ground, links), []
    for satellite in range(len(platforms)):
        rows = np.flatnonzero(wanted.satellite == satellite)
        while (
            until_s := recorder_shortfall(recorders, satellite, *wanted.subset(rows)[1:], True).until_s
        ) < np.inf:
            rows = np.delete(rows, np.searchsorted(wanted.start_s[rows], until_s) - 1)
        keep += rows.tolist()
    return wanted.subset(np.array(keep, int))


@pytest.mark.parametrize("seed", range(60))
def test_rule_and_phases_agree_with_a_replay(seed):
    platforms, ground, wanted, value = random_case(seed)
    links = Antennas(platforms, ground).share(wanted, value).links
    recorders = recorders_of(platforms, ground, links)
    phases = cut_phases(recorders, wanted, links)
    filled = np.bincount(phases.fill_phase, phases.fill_gbit, len(phases.satellite))
    linked_s = np.bincount(phases.window_phase, phases.window_s, len(phases.satellite))
    for satellite, platform in enumerate(platforms):
        spans = own(wanted, satellite, 1, 2, 3), own(links, satellite, 2, 3)
        shortfall = recorder_shortfall(
            recorders, satellite, *wanted.subset(wanted.satellite == satellite)[1:], True
        )
        assert (shortfall.until_s == np.inf) == recorder_holds(platform, ground, *spans)
        levels = [0.0]
        for phase in np.flatnonzero(phases.satellite == satellite):
            levels.append(
                max(0, levels[-1] + filled[phase] - linked_s[phase] * recorders.rate_gbit_s[satellite])
            )
        assert (max(levels), levels[-1]) == pytest.approx(recorder_replay(platform, *spans)[:2])


@pytest.mark.parametrize("while_recording", [True, False])
@pytest.mark.parametrize("seed", range(60))
def test_downlinks_can_be_flown_and_carry_the_plan(seed, while_recording):
    platforms, ground, wanted, value = random_case(seed)
    antennas = Antennas(platforms, ground, while_recording)
    links, kept = antennas.share(wanted, value)
    assert_bookable(ground, list(zip(*links, strict=True)))
    plan = feasible_part(platforms, ground, wanted.subset(kept), links)
    downlinks = antennas.downlinks(plan, links)
    assert_bookable(ground, [downlink[:4] for downlink in downlinks])
    for satellite, platform in enumerate(platforms):
        taken = own(plan, satellite, 1, 2, 3)
        mine = [downlink for downlink in downlinks if downlink.satellite == satellite]
        spans = [(downlink.start_s, downlink.end_s) for downlink in mine]
        assert recorder_holds(platform, ground, taken, spans)
        assert [d.volume_gbit for d in mine] == pytest.approx(
            recorder_replay(platform, taken, spans)[2], abs=1e-6
        )
        assert all(downlink.volume_gbit > 0 for downlink in mine)
        assert while_recording or not any(a < d and c < b for a, b, _ in taken for c, d in spans)


def test_antenna_time_goes_to_the_data_that_earns_most():
    platforms = [Platform(downlink_gbit_s=1.0)] * 2
    antennas = Antennas(platforms, one_antenna((0, 20, 30), (1, 20, 30), deliver_by_s=40))
    wanted = recordings((0, 0, 5, 5), (0, 5, 10, 5), (1, 0, 5, 5), (1, 5, 10, 5))
    links, kept = antennas.share(wanted, np.array([10.0, 1, 2, 5]))
    assert kept.tolist() == [True, False, False, True]
    assert antennas.carries(wanted.subset(kept), links)


def test_a_satellite_with_a_later_contact_gives_way():
    platforms = [Platform(downlink_gbit_s=1.0)] * 2
    antennas = Antennas(platforms, one_antenna((0, 20, 30), (1, 20, 30), (0, 50, 60), deliver_by_s=60))
    wanted = recordings((0, 0, 5, 10), (1, 0, 5, 10))
    links, kept = antennas.share(wanted, np.array([9.0, 1]))
    assert kept.all()
    assert [d[:4] for d in antennas.downlinks(wanted, links)] == [(0, 0, 50, 60), (1, 0, 20, 30)]


def test_a_recording_too_large_to_send_takes_no_time_from_others():
    platforms = [Platform(downlink_gbit_s=1.0)] * 2
    antennas = Antennas(platforms, one_antenna((0, 20, 30), (1, 20, 30), deliver_by_s=40))
    wanted = recordings((0, 0, 5, 11), (1, 0, 5, 10))
    assert antennas.share(wanted, np.array([100.0, 1])).kept.tolist() == [False, True]


def test_data_is_sent_early_though_nothing_forces_it():
    antennas = Antennas([Platform(downlink_gbit_s=1.0)], one_antenna((0, 20, 30), (0, 50, 60), (0, 70, 80)))
    plan = recordings((0, 0, 5, 14))
    downlinks = antennas.downlinks(plan, antennas.share(plan, np.ones(1)).links)
    assert np.array(downlinks) == pytest.approx(np.array([(0, 0, 20, 30, 10), (0, 0, 50, 54, 4)]))


@pytest.mark.parametrize("ground", [one_antenna(), one_antenna((0, 20, 30))])
def test_nothing_to_send(ground):
    antennas = Antennas([Platform()], ground)
    assert antennas.downlinks(recordings(), antennas.share(recordings(), np.zeros(0)).links) == ()


@pytest.mark.parametrize("most_arcs", [1, 10, 10_000])
def test_joined_slices_keep_all_time(most_arcs):
    platforms, ground, wanted, _ = random_case(3)
    antennas = Antennas(platforms, ground)
    contacts = antennas.contacts
    phases = cut_phases(antennas.recorders, wanted, contacts)
    slices = cut_slices(phases, contacts, np.array([9, 9]), most_arcs)
    assert np.bincount(slices.arc_piece, slices.arc_s) == pytest.approx(phases.window_s[phases.piece_window])
    assert slices.capacity_s.sum() == pytest.approx(np.sum(contacts.end_s - contacts.start_s))
