"""What the accuracy page says of the climatology and the real Landsat scenes."""

from benchmarks.cloud_accuracy import clear_shares


def test_the_climatology_follows_the_seasons_and_reads_too_cloudy(reference):
    scenes = clear_shares(reference / "clouds")
    months = scenes.groupby("month").mean()
    assert months["model"].corr(months["real"]) > 0.9
    assert 0.05 < (scenes["real"] - scenes["model"]).mean() < 0.2
