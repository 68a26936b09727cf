from unittest.mock import Mock

from swathplan.runtime import progress


def test_progress_gives_the_time_that_remains_at_the_pace_so_far(monkeypatch):
    listener = Mock()
    monkeypatch.setattr(progress, "LISTENER", Mock(get=lambda: listener))
    monkeypatch.setattr(progress, "time", Mock(perf_counter=Mock(side_effect=[0, 90, 120])))
    assert list(progress.tracked("abc", "Sweeping")) == ["a", "b", "c"]
    assert [call.args for call in listener.update.call_args_list] == [
        ("Sweeping", 0),
        ("Sweeping, about 3 min remaining", 1 / 3),
        ("Sweeping, about 60 s remaining", 2 / 3),
    ]
