"""The root finder, on functions whose zeros are known."""

import numpy as np
import pytest

from swathplan.orbits.crossings import positive_intervals


@pytest.mark.parametrize("half_width_s", [30.0, 1.0, 0.01])
def test_every_crest_of_a_wave_is_found_however_short(half_width_s):
    rate, crest_s = 2 * np.pi / 100, np.random.default_rng(0).uniform(31, 69, 3000)

    def wave(row, time_s):
        return np.cos(rate * (time_s - crest_s[row])) - np.cos(rate * half_width_s)

    time_s = np.array([0.0, 500.0, 1000.0])
    found = positive_intervals(wave, time_s, wave(np.arange(3000)[:, None], time_s), rate**2)
    middle_s = (crest_s[:, None] + 100 * np.arange(10)).ravel()
    assert np.array_equal(found.row, np.repeat(np.arange(3000), 10))
    assert np.abs(found.start_s - (middle_s - half_width_s)).max() < 1e-3
    assert np.abs(found.end_s - (middle_s + half_width_s)).max() < 1e-3


def test_a_function_that_stays_at_zero_is_halved_in_bounded_memory():
    """So does the side on which an equatorial orbit sees a site on the equator."""

    def flat(row, time_s):
        assert len(row) <= 10_000
        return np.zeros(len(row))

    found = positive_intervals(flat, np.array([0.0, 300.0]), np.zeros((2, 2)), 1e-4)
    assert [column.tolist() for column in found] == [[0, 1], [0, 0], [300, 300]]
