"""A study's page in a real browser."""

import re

import pytest
from browser import browser  # noqa: F401
from made_up_studies import BY_COVERAGE, BY_REVISIT, as_searched, grid, made_up, pass_over

from swathplan.pipelines.studies import statuses
from swathplan.pipelines.studies.outputs.conclusions import conclusions
from swathplan.pipelines.studies.outputs.page import page_text
from swathplan.pipelines.studies.outputs.picture import Entry, Picture
from swathplan.pipelines.studies.outputs.pictures.effects import draw_effects
from swathplan.pipelines.studies.outputs.pictures.front import draw_front

# ruff: noqa: F811

MARKUP = "</script><img src=x onerror='window.ran=1'>"
CUT_OFF = """const edge = document.documentElement.clientWidth;
    return [...document.querySelectorAll("th, td, img, p, dd, li, h1")].filter((each) => {
        const frame = each.closest(".table-scroll")?.getBoundingClientRect().right ?? edge;
        return each.getBoundingClientRect().right > frame + 1 || each.scrollWidth > each.clientWidth + 1;
    }).map((each) => each.textContent)"""


@pytest.fixture
def show(browser, tmp_path):
    """Opens a page, with its plots if asked. Whatever follows, the console and the network stay quiet."""

    def opened(vary, changes=None, has_plots=False, **keys):
        study, rows = made_up(tmp_path, vary, changes, **keys)
        pictures = dict.fromkeys(("front.png", "effects.png"))
        pictures["places.png"] = Picture("A map", [], "", [Entry("#1", MARKUP, "")], [], b"", {"A map": b""})
        if has_plots:
            pictures |= {"front.png": draw_front(study, rows), "effects.png": draw_effects(study, rows)}
        (tmp_path / "report.html").write_text(page_text(study, rows, pictures), encoding="utf-8")
        browser.open(tmp_path / "report.html")
        return study, rows

    yield opened
    browser.driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert browser.problems() == []
    assert browser.run("return window.ran") is None


def resize(browser, width_px):
    screen = {"width": width_px, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.driver.execute_async_script("requestAnimationFrame(() => requestAnimationFrame(arguments[0]))")


def test_the_answer_comes_first_then_its_map_and_its_row_leads_the_table(browser, show):
    study, rows = show(grid(20), **BY_COVERAGE)
    answer = str(rows["design"][rows["cheapest"]].item())
    assert browser.texts("main p")[0] == conclusions(study.settings, rows)[0]
    assert browser.run("return document.querySelectorAll('section')[1].id") == "places"
    assert browser.texts("#value td")[0] == answer != "1"
    assert browser.texts("#value .marked td:first-child") == [answer]
    assert browser.texts("#places bdi") == [MARKUP]


def test_nothing_is_cut_off_at_any_width(browser, show):
    variants = [{"name": MARKUP}, {"name": "W" * 80}]
    show(grid(2, 1, 1, 1, 1), has_plots=True, variants=variants, name="W" * 80, **BY_COVERAGE)
    for width_px in (1300, 800, 360):
        resize(browser, width_px)
        assert browser.run(CUT_OFF) == []
    assert MARKUP in browser.texts("#value td")


def test_six_factors_still_make_a_table_at_1300_px(browser, show):
    show(grid(2, 2, 2, 2, 2, 2), **BY_COVERAGE)
    resize(browser, 1300)
    assert browser.run(CUT_OFF) == browser.texts(".stacked") == []
    assert "312.5" in browser.texts("#value td")


def test_geometry_alone_says_nothing_of_plans(browser, show):
    show(grid(20), has_plots=True, **BY_REVISIT)
    words = browser.element("main").text
    assert re.findall(r"\b(?:solver|gap|recorder|plan|planned|bound|reward)s?\b", words.lower()) == []
    assert len(browser.texts("table")) == 1
    assert "Mean wait (h)" in words
    browser.element("#value input").send_keys("17")
    assert browser.texts("#value td:first-child") == ["17"]


def test_failures_of_one_cause_are_one_line(browser, show):
    def mostly_impossible(rows):
        pass_over(rows, rows.index >= 10, "")
        rows.loc[10:, "status"] = [f"{k} satellites do not divide among 7 planes." for k in range(1990)]
        rows.loc[500, "status"] = f"failed: {MARKUP}"

    show(grid(50, 40), mostly_impossible, **BY_REVISIT)
    assert browser.texts("#failed td") == [
        *(
            "1,989",
            "11, 12, 13, 14, 15, 16, 17, 18 and 1,981 more",
            "0 satellites do not divide among 7 planes.",
        ),
        *("1", "501", f"failed: {MARKUP}"),
    ]


def test_a_search_counts_what_it_ruled_out_and_calls_none_a_failure(browser, show):
    _, rows = show(grid(20, 10), as_searched, search="cheapest", **BY_COVERAGE)
    counts = dict(zip(*(browser.texts(f"#outcomes td:nth-child({k})") for k in (1, 2)), strict=True))
    for status in (statuses.BY_GEOMETRY, statuses.BY_BOUND, statuses.BY_COST):
        assert int(counts[status]) == (rows["status"] == status).sum()
    assert browser.texts("#failed") == []
    assert "Front" not in browser.texts("th")
    assert browser.texts("#ruled-out .table-bar span") == [f"1–15 of {statuses.is_ruled_out(rows).sum()}"]


def test_a_study_with_no_result_has_only_its_causes(browser, show):
    show(grid(2), lambda rows: pass_over(rows, rows.index, "failed: no room"), **BY_COVERAGE)
    assert browser.texts("h2") == ["A map", "Without a result"]
