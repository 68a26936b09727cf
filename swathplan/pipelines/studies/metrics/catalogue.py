"""The metrics of a design by name, in the order of a study's columns."""

from typing import NamedTuple


class Metric(NamedTuple):
    """What people call a metric, which way is better, and the metric that is a proven bound on it."""

    label: str
    sign: int = 1  # 1 if more is better, -1 if less is
    bound: str | None = None
    is_share: bool = False
    needs_clouds: bool = False
    needs_plan: bool = True


PERCENTS_TIMED = (50, 90, 100)
REVISIT = ("worst_revisit_h", "mean_revisit_h", "mean_wait_h", "revisited_fraction")
METRICS = {
    "objective": Metric("Reward", bound="bound"),
    "bound": Metric("Bound on the reward"),
    "gap": Metric("Gap", -1, is_share=True),
    "coverage_fraction": Metric("Coverage", bound="coverage_bound", is_share=True),
    "coverage_bound": Metric("Bound on the share covered", is_share=True),
    "expected_clear_fraction": Metric(
        "Expected clear share", bound="expected_clear_bound", is_share=True, needs_clouds=True
    ),
    "expected_clear_bound": Metric("Bound on the expected clear share", is_share=True, needs_clouds=True),
    "reachable_fraction": Metric("Ever in view", is_share=True, needs_plan=False),
    "acquisitions": Metric("Acquisitions"),
    "time_to_50_h": Metric("Hours to 50%", -1),
    "time_to_90_h": Metric("Hours to 90%", -1),
    "time_to_100_h": Metric("Hours to 100%", -1),
    "mean_revisit_h": Metric("Mean revisit (h)", -1, needs_plan=False),
    "worst_revisit_h": Metric("Worst revisit (h)", -1, needs_plan=False),
    "mean_wait_h": Metric("Mean wait (h)", -1, needs_plan=False),
    "revisited_fraction": Metric("In view twice or more", is_share=True, needs_plan=False),
    "mean_latency_h": Metric("Mean latency (h)", -1),
    "worst_latency_h": Metric("Worst latency (h)", -1),
    "delivered_fraction": Metric("Delivered", is_share=True),
    "recorded_gbit": Metric("Gbit recorded"),
    "sent_gbit": Metric("Gbit sent"),
    "recorder_use": Metric("Recorder use", -1, is_share=True),
    "antenna_use": Metric("Antenna use", -1, is_share=True),
    "satellite_count": Metric("Satellites", -1, needs_plan=False),
    "plane_count": Metric("Planes", -1, needs_plan=False),
    "station_count": Metric("Stations", -1, needs_plan=False),
    "cost": Metric("Cost", -1, needs_plan=False),
}
