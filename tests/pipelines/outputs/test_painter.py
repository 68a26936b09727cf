"""The map that a second process draws is the one that the first would."""

from contextlib import closing
from unittest.mock import Mock

from small_missions import SVALBARD, greedy, scenario

from swathplan.pipelines.outputs import files
from swathplan.pipelines.outputs.pictures.painter import Painter


def test_a_painter_draws_the_same_map_and_a_dead_one_is_stood_in_for(tmp_path, monkeypatch):
    plan = greedy(scenario({"downlink_mbps": 100}, stations=[SVALBARD]))
    for name in ("dead", "alive"):
        with closing(Painter()) as painter:
            if name == "dead":
                painter._child.kill()
            else:
                monkeypatch.setattr(files, "map_figure", Mock(side_effect=AssertionError))
            monkeypatch.setattr(files, "PAINTER", Mock(get=Mock(return_value=painter)))
            plan.write(tmp_path / name)
    assert (tmp_path / "dead/map.png").read_bytes() == (tmp_path / "alive/map.png").read_bytes()
