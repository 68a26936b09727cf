"""A plain replay of recorders and antennas, which shares no code with the solvers."""

import itertools
import math


def recorder_replay(platform, recordings, links):
    """Peak level, last level and the links' volumes. Recordings are (start, end, volume), links spans."""
    rate = math.inf if platform.downlink_gbit_s is None else platform.downlink_gbit_s
    edges = sorted({time for span in [*recordings, *links] for time in span[:2]})
    level, peak, sent = 0.0, 0.0, [0.0] * len(links)
    for start, end in itertools.pairwise(edges):
        level += sum(v * (end - start) / (b - a) for a, b, v in recordings if a <= start < b)
        for index, (a, b) in enumerate(links):
            if a <= start < b:
                volume = min(level, rate * (end - start))
                level -= volume
                sent[index] += volume
        peak = max(peak, level)
    return peak, level, sent


def recorder_holds(platform, ground, recordings, links):
    peak, left, _ = recorder_replay(platform, recordings, links)
    if platform.memory_gbit is not None and peak > platform.memory_gbit + 1e-6:
        return False
    deadline = ground.deliver_by_s
    return deadline is None or (left <= 1e-6 and all(span[1] <= deadline for span in [*recordings, *links]))


def assert_bookable(ground, links):
    """Links, as (satellite, station, start, end), lie in contacts and book nothing twice."""
    for satellite, station, start, end in links:
        assert start < end
        own = [c for c in ground.contacts if (c.satellite, c.station) == (satellite, station)]
        assert any(c.start_s <= start and end <= c.end_s for c in own)
        now = [link for link in links if link[2] <= start < link[3]]
        assert sum(link[0] == satellite for link in now) == 1
        assert sum(link[1] == station for link in now) <= ground.station_antennas[station]
