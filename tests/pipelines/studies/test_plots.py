"""A study's plots, judged by measuring what is drawn."""

import itertools

import numpy as np
import pytest
import shapely
from made_up_studies import BY_COVERAGE, BY_REVISIT, as_searched, drawn, grid, made_up, text_faults

from swathplan.pipelines.studies.metrics.catalogue import METRICS
from swathplan.pipelines.studies.outputs.pictures.effects import draw_effects
from swathplan.pipelines.studies.outputs.pictures.front import draw_front
from swathplan.pipelines.studies.outputs.pictures.scales import zoomed

ODD_NAMES = ["$x^$ <b>北", "_hidden", "a name that goes on and on, " * 9]
SEARCH = {"changes": as_searched, "search": "cheapest", **BY_COVERAGE}


def with_outliers(rows):
    rows.loc[[0, 60], "worst_revisit_h"] = [72, 300]
    rows.loc[119, "cost"] = 3000


CASES = {
    "two designs": {"vary": grid(2), **BY_COVERAGE},
    "outliers": {"vary": grid(12, 10), "changes": with_outliers, **BY_REVISIT},
    "six factors": {"vary": grid(5, 5, 5, 4, 2, 2), **BY_COVERAGE},
    "search": {"vary": grid(40, 5), **SEARCH},
    "words": {
        "vary": {**grid(3), "stations.0.name": [f"Ground station {k}" for k in range(30)]},
        "variants": [{"name": name} for name in ODD_NAMES],
        "starts": ["2026-06-01T06:00", "2026-09-01T18:00"],
        "name": ODD_NAMES[0] * 30,
    },
}


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def line_of(axes, label):
    return next(line for line in axes.lines if line.get_label() == label)


def strokes(axes):
    """Every stretch of line but the labels' own, in pixels."""
    for line in axes.lines:
        if line.get_linestyle() != "None" and not line.get_label().startswith("_"):
            corners = line.get_transform().transform(line.get_path().vertices)
            yield from (
                shapely.LineString(ends) for ends in itertools.pairwise(corners) if np.isfinite(ends).all()
            )


@pytest.mark.parametrize("case", CASES)
def test_no_words_are_cut_off_or_cross_words_or_lines(tmp_path, case):
    study, rows = made_up(tmp_path, **CASES[case])
    assert text_faults(*drawn(draw_effects, study, rows)) == []
    sheet, picture = drawn(draw_front, study, rows)
    assert text_faults(sheet, picture) == []
    (axes,) = sheet.figure.axes
    lines = shapely.union_all(list(strokes(axes)))
    assert not lines.is_empty
    assert not [
        text for text in axes.texts if lines.intersects(shapely.box(*text.get_window_extent().extents))
    ]
    assert sorted(text.get_text() for text in axes.texts) == sorted(entry.tag for entry in picture.entries)
    assert len(axes.texts) >= 2


def test_poor_designs_leave_the_front_its_room_and_stay_in_sight(tmp_path):
    study, rows = made_up(tmp_path, **CASES["outliers"])
    sheet, picture = drawn(draw_front, study, rows)
    (axes,) = sheet.figure.axes
    front = rows[rows["pareto"] & (rows["worst_revisit_h"] < 72)][["cost", "worst_revisit_h"]].to_numpy()
    assert (np.ptp(axes.transLimits.transform(front), axis=0) > 0.45).all()
    marks = [line for line in axes.lines if line.get_marker() in "o^>" and line.get_label().startswith("_")]
    places = np.concatenate([axes.transLimits.transform(line.get_xydata()) for line in marks])
    assert len(places) == len(rows)
    assert ((places > 0) & (places < 1)).all()
    assert sum(len(line.get_xdata()) for line in marks if line.get_marker() != "o") == 3
    assert "2 designs with worst revisit up to 300 h" in " ".join(picture.notes)
    assert "1 design with cost 3,000" in " ".join(picture.notes)
    assert line_of(axes, "required: 6 h").get_ydata()[0] == 6


@pytest.mark.parametrize(("gap", "has_bars"), [(0.001, False), (0.1, True)])
def test_the_legend_has_bars_only_if_they_can_be_seen(tmp_path, gap, has_bars):
    def with_gap(rows):
        rows["coverage_fraction"] = [0.2, 0.5, 0.7]
        rows["coverage_bound"] = rows["coverage_fraction"] + gap

    sheet, picture = drawn(draw_front, *made_up(tmp_path, grid(3), with_gap, **BY_COVERAGE))
    bars = ["value to bound"] * has_bars
    assert legend(sheet.figure) == ["misses the requirement", "Pareto front", "required: 90%", *bars]
    assert ("thin bar" in " ".join(picture.notes)) == has_bars


def test_a_search_shows_its_outcomes_and_neither_a_front_nor_effects(tmp_path):
    study, rows = made_up(tmp_path, **CASES["search"])
    sheet, picture = drawn(draw_front, study, rows)
    assert "front" not in " ".join([*legend(sheet.figure), *picture.notes, picture.list_heading])
    assert f"{rows['coverage_bound'].isna().sum()} designs" in picture.notes[-2]
    _, picture = drawn(draw_effects, study, rows)
    counts = {label: int(count) for label, count in (each.label.split(": ") for each in picture.key)}
    assert counts.items() >= rows["status"].value_counts().drop("ok").to_dict().items()
    assert sum(counts.values()) == len(rows)


def test_an_outlier_does_not_drag_a_factors_line(tmp_path):
    study, rows = made_up(tmp_path, **CASES["outliers"])
    sheet, picture = drawn(draw_effects, study, rows)
    line = next(line for line in sheet.figure.axes[0].lines if line.get_linestyle() == "-")
    assert line.get_ydata() == pytest.approx(
        np.median(rows["worst_revisit_h"].to_numpy().reshape(12, 10), axis=1)
    )
    assert "median" in picture.notes[0]


@pytest.mark.parametrize("name", ["worst_revisit_h", "objective"])
def test_a_scale_holds_every_value_and_keeps_what_it_must_to_scale(name):
    random = np.random.default_rng(0)
    for _ in range(300):
        values = random.lognormal(0, random.choice([0, 1e-12, 0.3, 3]), random.integers(1, 30)).round(
            random.choice([0, 15])
        )
        kept = random.choice(values, 1)
        scale = zoomed(METRICS[name], values, values[:5], kept)
        assert scale.low < scale.high
        assert scale.low <= kept[0] <= scale.high
        assert scale.is_off(values).any() == scale.is_cut
        assert scale.is_off(values).mean() <= 2 / 3
        assert np.isfinite(scale.shown(values)).all()
        assert len(scale.ticks(7)) >= 2
