"""The order book demo shows what its comments say."""

from typer.testing import CliRunner

from swathplan import load_plan
from swathplan.pipelines.cli.commands import app


def test_the_demo_uses_every_way_of_imaging_and_every_term_with_no_warning(tmp_path):
    result = CliRunner().invoke(app, ["demo", "orders", "-o", str(tmp_path), "--iterations", "10"])
    assert result.exit_code == 0
    assert "warning" not in result.output.lower()
    plan = load_plan(tmp_path)
    used = set(plan.acquisitions["satellite"])
    assert {each["imaging"] for each in plan.summary["satellites"] if each["name"] in used} == {
        "swath",
        "agile",
        "radar",
    }
    earning = plan.targets[plan.targets["reward"] > 0]
    for term in ("max_off_nadir_deg", "max_gsd_m", "half_life_h", "repeat_h", "customer"):
        assert earning[term].notna().any(), term
    assert set(earning["stereo"]) == {1, 2, 3}
    assert "lost to max_gsd_m" in set(plan.targets["reason"])
    assert CliRunner().invoke(app, ["check", str(tmp_path / "scenario.toml"), str(tmp_path)]).exit_code == 0
