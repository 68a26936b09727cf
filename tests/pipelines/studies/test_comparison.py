"""The front, ties and the requirement, against their definitions."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from swathplan.pipelines.studies.comparison import compare
from swathplan.pipelines.studies.definition import Settings
from swathplan.pipelines.studies.outputs.conclusions import conclusions

SMALL = st.integers(0, 5)


def rows(triples, designs=None, **more):
    table = pd.DataFrame(triples, columns=["cost", "objective", "bound"], dtype=float)
    return table.assign(**{"design": designs or range(1, len(table) + 1), "status": "ok", **more})


def settings(**keys):
    return Settings(scenario="base.toml", **keys)


@given(st.lists(st.tuples(SMALL, SMALL, SMALL), min_size=1, max_size=9), SMALL)
def test_verdicts_match_their_definitions(drawn, least):
    triples = [(cost, value, value + slack) for cost, value, slack in drawn]
    found = compare(rows(triples), settings(requirement={"objective": least}))
    for number, (cost, value, bound) in enumerate(triples, 1):
        beaten = any(c <= cost and v >= value and (c, v) != (cost, value) for c, v, _ in triples)
        tied = [n for n, (_, v, b) in enumerate(triples, 1) if n != number and max(v, value) <= min(b, bound)]
        verdict = "met" if value >= least else "undecided" if bound >= least else "missed"
        assert found["pareto"][number] != beaten
        assert found["tied_with"][number] == " ".join(map(str, tied))
        assert found["requirement"][number] == verdict
    meeting = sorted((cost, -value) for cost, value, _ in triples if value >= least)
    assert [(each.cost, -each.value) for each in found[found["cheapest"]].itertuples()] == meeting[:1]


def test_a_design_has_to_do_from_every_start():
    table = rows([(1, 9, 9), (1, 3, 3), (2, 5, 5), (2, 5, 5), (0, 9, 9), (0, 0, 0)], [1, 1, 2, 2, 3, 3])
    table.loc[5, "status"] = "failed"
    found = compare(table, settings(requirement={"objective": 4}))
    assert found["value"].to_dict() == {1: 6, 2: 5}
    assert found["requirement"].tolist() == ["missed", "met"]


def test_less_is_better_for_a_time_and_never_is_worst():
    table = rows([(1, 0, 0), (2, 0, 0), (3, 0, 0), (4, 0, 0)], time_to_90_h=[np.nan, 30, 40, 10])
    found = compare(table, settings(goal="time_to_90_h", requirement={"time_to_90_h": 35}))
    assert found["pareto"].tolist() == [False, True, False, True]
    assert found["requirement"].tolist() == ["missed", "met", "missed", "met"]


def test_the_findings_own_up_to_what_the_bounds_leave_open():
    table = rows([(1, 7, 11), (2, 10, 10), (3, 20, 20)], **{"satellites.0.swath_km": [10, 20, 30]})
    stated = settings(vary={"satellites.0.swath_km": [10, 20, 30]}, requirement={"objective": 9})
    answer, best, _ = conclusions(stated, table)
    assert "design 2 (swath_km 20)" in answer
    assert "cannot tell it apart from design 1" in answer
    assert "for less with design 1" in answer
    assert "design 3" in best
