"""What is said of a plan is true, and is the same wherever it is said."""

import re
from functools import cache
from pathlib import Path

import lxml.html
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from order_plans import repeating_area
from small_missions import greedy, scenario, table

import swathplan
from swathplan.pipelines.build.causes import REASONS, Cause
from swathplan.pipelines.outputs.wording import bound_amount, nearness_to_best, period_shares, reason_words
from swathplan.pipelines.scenario.terms import IMAGE_TERMS


@cache
def mixed():
    """Points, and areas from specks to bands, of which the swaths cover some in full and some in part."""
    shapes = {
        f"{lon} {size}": shapely.Point(lon, 55 + row).buffer(size) if size else shapely.Point(lon, 55 + row)
        for lon in range(0, 40, 2)
        for row, size in enumerate([0, 0.1, 0.9])
    }
    return greedy(scenario(targets=table(**shapes)))


@given(st.floats(0, 1e15))
def test_a_rounded_bound_is_still_a_bound(bound):
    assert bound <= float(bound_amount(bound).replace(",", "")) <= bound * 1.0001 + 1e-300


def test_a_solution_is_the_best_only_for_its_instance():
    assert nearness_to_best(8, 8, 0) == "It earns 8, which is proved to be the best for this instance."


def test_a_version_1_plan_names_its_grid_and_its_rolls():
    plan = swathplan.load_plan(Path(__file__).parents[2] / "stored_formats" / "v1" / "coverage-plan")
    assert "proved to be the best on a 30 s grid, with a fixed set of rolls." in repr(plan)


def test_the_map_the_report_and_the_notebook_agree_on_the_proof_and_the_counts():
    plan = mixed()
    share, brief = plan.targets["coverage_fraction"], plan.summary["bound_brief"]
    whole, part = plan.targets["reason"].isna().sum(), (plan.targets["reason"].notna() & (share > 0)).sum()
    assert whole > 0 < part
    figure, page = plan.plot(), lxml.html.fromstring(plan.report())

    assert brief in " ".join(figure.texts[1].get_text().split())
    assert f"{whole} targets taken in full" in [text.get_text() for text in figure.legends[0].texts]
    assert page.xpath("//input[@value='taken']/../small/text()") == [str(whole)]
    for text in (page.xpath("//header")[0].text_content(), plan._repr_html_()):
        assert brief in text
        assert f"{whole} of 60 targets in full and {part} in part" in text


def test_only_a_target_with_nothing_in_reach_is_never_in_view():
    targets = mixed().targets
    some = targets[targets["reachable_fraction"].between(0.01, 0.99)]
    assert len(some) > 0
    assert list(some["reason"]) == [
        f"out of view in {1 - share:.1%} of its area" for share in some["reachable_fraction"]
    ]
    assert set(targets["reason"][targets["reachable_fraction"] == 0]) == {"never in view"}


def test_the_headline_gives_each_periods_share_of_one_area():
    plan = repeating_area()
    shares = ", ".join(f"{share:.1%}" for share in plan.periods["coverage_fraction"])
    page = lxml.html.fromstring(plan.report()).xpath("//header")[0].text_content()
    notebook = lxml.html.fromstring(plan._repr_html_()).text_content()
    for text in (plan.plot().texts[1].get_text(), page, notebook):
        assert f"'north', period by period: {shares}." in " ".join(text.split())
    for text in (page, notebook):
        assert "km², on average over the periods" in text
        assert f"{plan.summary['reward_fraction']:.1%} of the reward of all periods before it falls" in text


@pytest.mark.parametrize(
    ("targets", "shares", "sentence"),
    [
        (
            "abcd" * 2,
            [1] * 5 + [0.5, 0, 0],
            "4 targets repeat, and are covered in full in 5 of their 8 periods and in part in 1.",
        ),
        ("a" * 20, [1] * 20, "'a' is covered in full in all of its 20 periods."),
        ("a" * 20, [1] * 19 + [0], "'a' is covered in full in 19 of its 20 periods."),
        (
            "a" * 20,
            [1] * 19 + [0.8999],
            "'a' is covered in full in 19 of its 20 periods and in part in 1, and never under 89.9%.",
        ),
    ],
)
def test_many_periods_are_counted(targets, shares, sentence):
    assert period_shares(pd.DataFrame({"target": list(targets), "coverage_fraction": shares})) == [sentence]


@pytest.mark.parametrize("term", IMAGE_TERMS)
def test_a_term_that_excludes_a_target_is_worded_and_keeps_its_key(term):
    assert re.fullmatch(rf"lost to the [^_]+ \({term}\)", reason_words(REASONS[Cause[term.upper()]]))
