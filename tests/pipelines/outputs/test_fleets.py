"""The map shows which satellite takes what and when, in fleets of any size."""

from itertools import combinations
from pathlib import Path

import lxml.html
import pytest
from matplotlib.colors import to_hex
from order_plans import all_busy, mostly_idle, order_book
from report_plans import SATELLITES, plan_of

import swathplan
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.roster import Roster

STORED = sorted((Path(__file__).parents[2] / "stored_formats").glob("v*/*-plan"))


def lane_texts(figure):
    texts = [text.get_text() for text in figure.axes[-1].texts]
    return dict(zip(texts[::2], texts[1::2], strict=True))


def test_idle_satellites_are_counted_and_not_drawn():
    plan = mostly_idle()
    used = set(plan.acquisitions["satellite"])
    figure, page = plan.plot(), lxml.html.fromstring(plan.report())
    assert len(used) == 2
    assert set(lane_texts(figure)) == set(page.xpath("//div[@id='satellite-toggles']//bdi/text()")) == used
    assert any("78 of the 80 satellites are idle." in text.get_text() for text in figure.texts)
    assert len(page.xpath("//details[@id='idle']/bdi")) == 78
    assert "by 2 of 80 satellites" in plan._repr_html_()


def test_a_few_acquisitions_are_tagged_clear_of_each_other():
    plan = mostly_idle()
    figure = plan.plot()
    figure.draw_without_rendering()
    tags = figure.axes[0].texts
    assert [tag.get_text() for tag in tags] == [
        f"{row.satellite}\n{row.start:%d %b %H:%M}" for row in plan.acquisitions.itertuples()
    ]
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(tags, 2))


def test_each_satellite_of_a_mixed_fleet_has_a_colour_and_a_lane_that_says_how_it_images():
    plan = order_book()
    figure, counts = plan.plot(), plan.acquisitions["satellite"].value_counts()
    assert lane_texts(figure) == {
        f"{each['name']} ({each['imaging']})": str(counts[each["name"]])
        for each in plan.summary["satellites"]
        if each["name"] in counts
    }
    legend = figure.legends[0]
    key = {
        text.get_text(): to_hex(patch.get_facecolor())
        for text, patch in zip(legend.texts[: len(counts)], legend.legend_handles, strict=False)
    }
    ticks = [to_hex(colour) for colour in figure.axes[1].collections[0].get_color()]
    assert ticks == plan.acquisitions["satellite"].map(key).tolist()
    assert len(set(key.values())) == len(counts)


def test_with_more_satellites_than_colours_the_busiest_get_them():
    used = Roster(all_busy(12)).used
    grey = used["colour"] == colours.OTHERS
    assert (used["colour"][~grey].nunique(), grey.sum()) == (6, 6)
    assert used["acquisitions"][~grey].min() >= used["acquisitions"][grey].max()
    assert "6 other satellites" in [text.get_text() for text in all_busy(12).plot().legends[0].texts]


def test_a_crowd_shares_the_last_lane_and_no_acquisition_is_dropped():
    plan = all_busy(30)
    lanes = lane_texts(plan.plot())
    assert list(lanes)[9:] == ["21 other satellites"]
    assert sum(map(int, lanes.values())) == len(plan.acquisitions)


def test_a_satellites_name_is_no_formula_on_the_map():
    figure = plan_of("agile").plot()
    figure.draw_without_rendering()
    named = [text for text in (*figure.legends[0].texts, *figure.axes[1].texts) if "$$" in text.get_text()]
    assert [text.get_text()[:13] for text in named] == [SATELLITES[1][:13]] * 2
    assert not any(text.get_parse_math() for text in named)


@pytest.mark.parametrize("folder", STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_stored_plan_is_drawn_and_exported(folder, tmp_path):
    plan = swathplan.load_plan(folder)
    plan.write(tmp_path, formats="all")
    assert {"map.png", "report.html", "plan.gpkg", "plan.kml"} <= {path.name for path in tmp_path.iterdir()}
    named = {text.removesuffix(" (agile)").removesuffix(" (swath)") for text in lane_texts(plan.plot())}
    assert named == set(plan.acquisitions["satellite"])
