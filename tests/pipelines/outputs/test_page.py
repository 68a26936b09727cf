"""report.html in a real browser, worked with a real pointer."""

import numpy as np
import pytest
import shapely
from browser import browser  # noqa: F401
from order_plans import MARKUP, all_busy, mostly_idle, order_book, repeating_area, with_own_columns
from report_plans import KINDS, SATELLITES, STATION, TARGETS, TITLE, plan_of
from selenium.webdriver.support.select import Select

from swathplan.pipelines.outputs.pictures import colours
from swathplan.pipelines.outputs.pictures.projection import MapFrame
from swathplan.pipelines.outputs.pictures.roster import Roster

# ruff: noqa: F811

MODEL = "Bokeh.documents[0].get_model_by_name"
SELECTED = f"return Array.from({MODEL}('acquisition rows').selected.indices)"
SHOWN = f"""return Array.from({MODEL}('map').renderers.find((each) => each.name === 'acquisitions')
    .view.indices)"""
PIXELS = """const place = document.getElementById(arguments[0]);
    const view = Bokeh.index.roots.find((root) => place.contains(root.el));
    return view.canvas_view.primary.canvas.toDataURL();"""


@pytest.fixture
def show(browser, tmp_path):
    """Opens the report of a plan or a kind. Whatever follows, the console and the network stay quiet."""

    def opened(kind):
        plan = plan_of(kind) if kind in KINDS else kind
        (tmp_path / "report.html").write_text(plan.report(), encoding="utf-8")
        browser.open(tmp_path / "report.html")
        return plan

    yield opened
    assert browser.problems() == []
    assert browser.run("return window.ran") is None


def on_map(plan, shape):
    frame = MapFrame(plan.targets.geometry.to_numpy())
    return frame.points(shapely.get_coordinates(shape.representative_point()))[0].tolist()


def on_timeline(plan, row):
    taken = plan.acquisitions.iloc[row]
    return taken["start"].timestamp() * 1000 + taken["duration_s"] * 500, SATELLITES.index(
        taken["satellite"]
    ) - 0.14


def tooltip_with(browser, text):
    browser.until(lambda: browser.element("#tooltip").is_displayed() and text in browser.texts("#tooltip")[0])
    return browser.texts("#tooltip")[0]


def changes_picture(browser, figure, action):
    before = browser.run(PIXELS, figure)
    action()
    return browser.until(lambda: browser.run(PIXELS, figure) != before)


def test_the_browser_reports_errors_and_requests(browser, tmp_path):
    (tmp_path / "page.html").write_text('<body data-ready><img src="absent.png"><script>fault()</script>')
    browser.open(tmp_path / "page.html")
    problems = browser.problems()
    assert (tmp_path / "absent.png").as_uri() in problems
    assert any("fault is not defined" in problem for problem in problems)


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_opens_with_its_headline_and_its_names_as_text(browser, show, kind):
    plan = show(kind)
    assert [browser.driver.title, *browser.texts("h1")] == [TITLE, TITLE]
    assert browser.texts(".card b")[:2] == [f"{plan.coverage_fraction:.1%}", str(len(plan.acquisitions))]
    assert browser.texts("#satellite-toggles bdi") == (SATELLITES if len(plan.acquisitions) else [])
    for _ in range(2):
        browser.click("#targets-table th:nth-child(2) button")
    by_priority = plan.targets.sort_values("priority", ascending=False)["id"].tolist()
    assert browser.texts("#targets-table td:first-child") == by_priority[:15]
    assert set(TARGETS) <= set(by_priority[:15])
    assert browser.texts("main img, main u, main script") == []


def test_hover_describes_acquisitions_targets_and_downloads(browser, show):
    plan = show("coverage")
    taken = plan.acquisitions.iloc[0]
    browser.point_at("lanes", *on_timeline(plan, 0))
    assert taken["satellite"] in tooltip_with(browser, "Direction")

    browser.point_at("map", *on_map(plan, plan.targets.geometry[1]))
    assert f"{plan.targets['coverage_fraction'][1]:.1%}" in tooltip_with(browser, TARGETS[1])

    sent = plan.downlinks.iloc[0]
    browser.point_at("lanes", sent["start"].timestamp() * 1000, SATELLITES.index(sent["satellite"]) + 0.3)
    tooltip_with(browser, STATION)


def test_a_level_names_its_satellite_as_text(browser, show):
    plan = show("agile")
    levels = plan.resources.query("resource == 'battery_wh' and satellite == @SATELLITES[0]")
    lowest = levels.loc[levels["level"].idxmin()]
    browser.point_at("battery", lowest["time"].timestamp() * 1000, lowest["level"])
    every_text = """const texts = (node) => [
        node.nodeValue, ...[...node.childNodes, ...(node.shadowRoot?.childNodes ?? [])].flatMap(texts)];
        return [...document.querySelectorAll("#battery, body > div")].flatMap(texts);"""
    browser.until(lambda: SATELLITES[0] in browser.run(every_text))


def test_toggles_change_the_map(browser, show):
    plan = show("coverage")
    for layer in ("candidates", "candidates", "missed", "areas"):
        assert changes_picture(browser, "map", lambda layer=layer: browser.click(f"input[value={layer}]"))
    assert changes_picture(browser, "map", lambda: Select(browser.element("#colour-by")).select_by_index(1))

    kept = plan.acquisitions["direction"] != "ascending"
    assert changes_picture(browser, "map", lambda: browser.click("input[value=ascending]"))
    assert browser.run(SHOWN) == np.flatnonzero(kept).tolist()
    browser.click("input[name=satellite][value='0']")
    kept &= plan.acquisitions["satellite"] != SATELLITES[0]
    browser.until(lambda: browser.run(SHOWN) == np.flatnonzero(kept).tolist())


def test_map_timeline_levels_and_tables_share_one_selection(browser, show):
    plan = show("agile")
    taken = plan.acquisitions.iloc[0]
    place = on_map(plan, taken.geometry)
    assert changes_picture(browser, "lanes", lambda: browser.point_at("map", *place, click=True))
    assert browser.run(SELECTED) == [0]
    assert browser.texts("#targets-table td:first-child") == taken["targets"]
    assert browser.run(f"return {MODEL}('recorder').selected.indices") == [
        SATELLITES.index(taken["satellite"])
    ]

    browser.click("#show-on-timeline")
    start_ms, end_ms = browser.run(f"const clock = {MODEL}('clock'); return [clock.start, clock.end]")
    assert start_ms < on_timeline(plan, 0)[0] < end_ms < start_ms + 3_600_000

    browser.click("#clear-selection")
    assert browser.run(SELECTED) == []
    assert changes_picture(
        browser, "map", lambda: browser.point_at("lanes", *on_timeline(plan, 0), click=True)
    )
    browser.until(lambda: browser.run(SELECTED) == [0])


def test_a_target_can_be_searched_for_and_found_on_the_map(browser, show):
    plan = show("agile")
    wanted = next(ids[0] for ids in plan.acquisitions["targets"] if ids[0] in TARGETS[:4])
    browser.element("#targets-table input").send_keys(wanted.upper())
    assert browser.texts("#targets-table td:first-child") == [wanted]
    browser.click("#targets-table tbody tr")
    assert browser.run(SELECTED) == [
        row for row, ids in enumerate(plan.acquisitions["targets"]) if wanted in ids
    ]

    browser.click("#show-on-map")
    x_km, _ = on_map(plan, plan.targets.set_index("id").geometry[wanted])
    view = f"const range = {MODEL}('map').x_range; return [range.start, range.end]"
    browser.until(lambda: x_km - 300 < browser.run(view)[0] < x_km < browser.run(view)[1])


def cells(browser, table, position):
    return browser.texts(f"#{table}-table td:nth-child({position})")


def test_a_stereo_set_lists_its_images_and_selects_them(browser, show):
    plan = show(order_book())
    members = plan.acquisitions[plan.acquisitions["stereo_set"].eq(1).fillna(False)].sort_values("start")
    assert len(cells(browser, "stereo", 1)) == plan.acquisitions["stereo_set"].nunique()
    row = browser.texts("#stereo-table tbody tr:first-child td")
    assert row[1:3] == [members["targets"].iloc[0][0], str(len(members))]
    assert all(name in row[3] for name in members["satellite"])
    assert row[5] == ", ".join(members["start"].dt.strftime("%H:%M:%S"))
    assert row[6] == ", ".join(f"{angle:.1f}" for angle in members["convergence_deg"][1:])
    browser.click("#stereo-table tbody tr")
    assert sorted(browser.run(SELECTED)) == sorted(members.index)
    assert cells(browser, "targets", 1) == [row[1]]


def test_a_period_shows_its_share_and_selects_its_acquisitions(browser, show):
    plan = show(repeating_area())
    assert cells(browser, "periods", 5) == [f"{share:.1%}" for share in plan.periods["coverage_fraction"]]
    browser.click("#periods-table tbody tr:nth-child(2)")
    within = plan.acquisitions["start"].between(*plan.periods.loc[1, ["start", "end"]])
    assert sorted(browser.run(SELECTED)) == np.flatnonzero(within).tolist()


def test_terms_and_the_users_columns_are_text_that_can_be_searched(browser, show):
    show(with_own_columns())
    assert {"Terms", "customer", "=1+1", MARKUP} <= set(browser.texts("#targets-table th"))
    assert {"every 12 h", "stereo of 2", MARKUP, "7"} <= set(browser.texts("#targets-table td"))
    assert browser.texts("main img") == []

    plan = show(order_book())
    browser.element("#targets-table input").send_keys("port watch")
    assert set(cells(browser, "targets", 1)) == set(plan.targets.query("customer == 'Port watch'")["id"])


def test_only_satellites_in_use_have_lanes_and_each_selects_its_acquisitions(browser, show):
    plan = show(mostly_idle())
    lanes = f"return [...{MODEL}('lanes').left[0].major_label_overrides.values()].map((each) => each.text)"
    assert (
        set(browser.run(lanes)) == set(cells(browser, "satellites", 1)) == set(plan.acquisitions["satellite"])
    )
    name = cells(browser, "satellites", 1)[0]
    browser.click("#satellites-table tbody tr")
    assert browser.run(SELECTED) == np.flatnonzero(plan.acquisitions["satellite"] == name).tolist()
    assert changes_picture(browser, "map", lambda: browser.click("input[value=tags]"))


def test_a_grey_satellite_gets_a_colour_once_few_are_ticked(browser, show):
    plan = show(all_busy(12))
    own = plan.acquisitions["satellite"] == browser.texts("#satellite-toggles bdi")[-1]
    drawn = f"return {MODEL}('acquisition rows').data.colour"
    assert browser.run(drawn) == Roster(plan).colours_by("satellite").tolist()
    assert set(np.array(browser.run(drawn))[own]) == {colours.OTHERS}
    browser.click("#no-satellites")
    browser.click("#satellite-toggles label:last-child input")
    assert set(np.array(browser.run(drawn))[own]) == {colours.SERIES[0]}


def test_a_mixed_fleet_can_be_filtered_by_its_way_of_imaging(browser, show):
    plan = show(order_book())
    for kind in ("swath", "agile"):
        browser.click(f"input[value={kind}]")
    assert browser.run(SHOWN) == np.flatnonzero(plan.acquisitions["mode"].notna()).tolist()
    assert changes_picture(
        browser, "map", lambda: Select(browser.element("#colour-by")).select_by_visible_text("imaging")
    )
