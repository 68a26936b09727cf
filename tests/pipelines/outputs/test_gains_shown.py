"""The estimate of each limit's gain in words and in the report's chart."""

from pathlib import Path

import pytest
from browser import browser  # noqa: F401
from report_plans import plan_of

import swathplan
from swathplan.pipelines.outputs.wording import holding_back, rough_percent

STORED = Path(__file__).parents[2] / "stored_formats"


@pytest.mark.parametrize(
    ("bound", "ending"),
    [(110, "more."), (130, "more, though the gap leaves room for a better search to gain as much.")],
)
def test_a_gain_within_the_gap_says_so(bound, ending):
    figures = {"objective": 100, "bound": bound, "reachable_fraction": 1, "coverage_fraction": 0.5}
    gains = {"limit_gains": {"slew": 0.2, "battery": 0.1}, "binding_limit": "slew"}
    assert holding_back(figures | gains) == [
        "What holds it back the most: turning time (slew).",
        f"Halving that would earn an estimated 20% {ending}",
    ]


@pytest.mark.parametrize("folder", ["v1/coverage-plan", "v2/mixed-plan"])
def test_an_earlier_releases_guess_is_not_shown(folder):
    plan = swathplan.load_plan(STORED / folder)
    assert plan.summary["binding_limit"]
    assert "holds it back" not in repr(plan)
    assert 'id="limit-gains"' not in plan.report()


def test_the_chart_has_a_bar_for_each_gain(browser, tmp_path):  # noqa: F811
    plan = plan_of("coverage")
    gains = list(plan.summary["limit_gains"].items())
    assert len(gains) > 1
    (tmp_path / "report.html").write_text(plan.report(), encoding="utf-8")
    browser.open(tmp_path / "report.html")
    assert "estimate" in browser.texts("#limit-gains h2")[0]
    assert browser.texts(".gains code") == [key for key, _ in gains]
    assert browser.texts(".gains dd") == [f"+{rough_percent(gain)}" for _, gain in gains]
    widths = browser.run("return [...document.querySelectorAll('.gains i')].map(bar => bar.offsetWidth)")
    assert widths == pytest.approx([widths[0] * gain / gains[0][1] for _, gain in gains], abs=2)
