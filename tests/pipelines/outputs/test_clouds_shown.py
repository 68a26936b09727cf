"""What the headline, the maps, the curves and the exports say of a plan under clouds."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from browser import browser  # noqa: F401
from cloud_plans import under_clouds
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex
from order_plans import repeating_area

from swathplan.phrases import percent
from swathplan.pipelines.outputs import headline, wording
from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.roster import Roster
from swathplan.pipelines.outputs.pictures.shading import SCALE_LABEL, chance_shades
from swathplan.pipelines.outputs.report.series import growth
from swathplan.pipelines.plans.progression import coverage_over_time

# ruff: noqa: F811

CLOUDY = ("area", "periods", "points")
MODEL = "Bokeh.documents[0].get_model_by_name"


def said(plan):
    return " ".join(wording.describe(plan.summary, plan.periods))


def cards(plan):
    return {card.label: card for card in headline.cards(plan)}


@pytest.mark.parametrize("kind", CLOUDY)
def test_the_headline_separates_imaged_from_expected_clear(kind):
    plan = under_clouds(kind)
    imaged, clear = percent(plan.coverage_fraction), percent(plan.summary["expected_clear_fraction"])
    low, high = (percent(plan.summary["simulation"][f"clear_fraction_p{rank}"]) for rank in (5, 95))
    assert imaged != clear
    assert f"acquisitions image {imaged} of" in said(plan)
    assert f"A clear image is expected of {clear} of" in said(plan)
    assert "Its expected reward is" in said(plan)
    assert (cards(plan)["Imaged"].figure, cards(plan)["Expected clear"].figure) == (imaged, clear)
    for text in (said(plan), plan._repr_html_()):
        assert f"{low} to {high}, if each 2° cell" in text
        assert "earns" not in text


def test_each_period_has_both_shares():
    plan = under_clouds("periods")
    imaged, clear = (
        ", ".join(map(percent, plan.periods[name]))
        for name in ("coverage_fraction", "expected_clear_fraction")
    )
    assert f"period by period: {imaged} imaged; {clear} expected clear." in said(plan)


def test_a_fleet_that_sees_through_has_no_range():
    plan = under_clouds("radar")
    assert "All that is imaged is expected clear." in said(plan)
    assert "simulations" not in said(plan) + plan._repr_html_()
    assert set(chance_shades(plan)) == {colours.CHANCES[-1]}


def test_an_overcast_sky_is_named_and_its_empty_plan_is_drawn():
    plan = under_clouds("overcast")
    assert said(plan).startswith("The plan is empty")
    assert cards(plan)["Expected clear"].figure == "0.0%"
    assert cards(plan)["Held back by"].figure == "Clouds"
    assert SCALE_LABEL not in plan.report()
    assert len(plan.plot().axes) == 1


def test_a_plan_without_clouds_says_nothing_of_them():
    plan = repeating_area()
    assert not any(word in (said(plan) + plan._repr_html_()).lower() for word in ("clear", "expect", "cloud"))
    assert "expected_clear_fraction" not in coverage_over_time(plan)
    assert SCALE_LABEL not in plan.report()


@pytest.mark.parametrize("kind", [*CLOUDY, "radar"])
def test_the_curves_end_at_the_summary_and_clear_stays_under_imaged(kind):
    plan = under_clouds(kind)
    curve = coverage_over_time(plan)
    for name, key in {"reward": "objective", "expected_clear_fraction": "", "coverage_fraction": ""}.items():
        assert curve[name].iloc[-1] == pytest.approx(plan.summary[key or name], rel=1e-5)
    assert (curve["expected_clear_fraction"] <= curve["coverage_fraction"] + 0.005).all()
    assert (growth(plan)["earned"] is not None) == (kind == "periods")  # Only there does the value fall.


def test_a_second_look_adds_reward_and_no_coverage():
    plan = under_clouds("points")
    steps = coverage_over_time(plan).set_index("time").diff().dropna()
    assert ((steps["coverage_fraction"] == 0) & (steps["reward"] > 0)).any()
    delivered = coverage_over_time(plan, "delivered")
    assert 0 < delivered["reward"].iloc[-1] <= plan.objective + 1e-9


def test_the_map_fills_by_chance_and_outlines_by_satellite():
    plan = under_clouds("area")
    shades = chance_shades(plan)
    chance = plan.acquisitions["clear_probability"].to_numpy()[shades.index]
    assert (np.diff(chance) >= 0).all()
    assert shades.tolist() == [colours.CHANCES[int(10 * each)] for each in chance]

    figure = plan.plot()
    drawn = figure.axes[0].collections
    fills = [to_hex(c) for each in drawn if isinstance(each, PathCollection) for c in each.get_facecolor()]
    lines = {to_hex(c) for each in drawn if isinstance(each, LineCollection) for c in each.get_color()}
    assert [fill for fill in fills if fill in colours.CHANCES] == list(dict.fromkeys(shades))
    assert {colour.lower() for colour in Roster(plan).used["colour"]} <= lines
    assert SCALE_LABEL in [text.get_text() for axes in figure.axes for text in axes.texts]


def test_the_reports_shading_follows_the_legend_and_the_selection(browser, tmp_path):
    plan = under_clouds("points")
    (tmp_path / "report.html").write_text(plan.report(), encoding="utf-8")
    browser.open(tmp_path / "report.html")
    layer = f"const layer = (name) => {MODEL}('map').renderers.find((each) => each.name === name); return "
    shades = chance_shades(plan)
    assert browser.run(f"return {MODEL}('chance rows').data.shade") == shades.tolist()
    assert {"Imaged", "Expected clear", "Expected reward"} <= set(browser.texts("#targets-table th"))
    assert any("cloud ≤ 30%" in text for text in browser.texts("#targets-table td"))

    browser.run(f"{MODEL}('acquisition rows').selected.indices = [0]")
    assert browser.run(f"return {MODEL}('chance rows').selected.indices") == [shades.index.get_loc(0)]
    browser.click("input[name=satellite][value='0']")
    others = (plan.acquisitions["satellite"] != Roster(plan).used.index[0]).to_numpy()[shades.index]
    assert browser.run(layer + "[...layer('chances').view.indices]") == np.flatnonzero(others).tolist()

    assert browser.run(layer + "layer('acquisitions').glyph.fill_color.value") is None
    browser.click("input[value=chances]")
    assert browser.run(layer + "layer('acquisitions').glyph.fill_color.field") == "colour"
    assert not browser.run(layer + "layer('chances').visible")
    assert browser.problems() == []


def test_every_export_has_the_new_columns(tmp_path):
    under_clouds("periods").write(tmp_path, "all")
    taken = {"clear_probability", "expected_clear_gain", "expected_reward_gain"}
    for stem, sheet, names in (
        ("plan", "timeline", taken),
        ("targets", "target-results", {"expected_clear_fraction"}),
        ("periods", "periods", {"expected_clear_fraction"}),
    ):
        assert names <= set(gpd.read_file(tmp_path / "plan.gpkg", layer=stem))
        assert names <= set(pd.read_parquet(tmp_path / f"{stem}.parquet"))
        assert names <= set(pd.read_csv(tmp_path / f"{sheet}.csv"))
        for globe in ("plan.kml", "plan.czml"):
            text = (tmp_path / globe).read_text(encoding="utf-8")
            assert all(f'"{name}"' in text for name in names)
