"""A rehearsal is of use only if it compiles the very signatures that a real run calls."""

from input_cases import SAMPLES

import swathplan
from swathplan.planning.schedule.annealing.moves import anneal
from swathplan.planning.schedule.rehearsal import rehearse
from swathplan.planning.schedule.relaxation.paths import sweep


def without_clouds(function):
    """Other tests in this process may have planned under clouds, which compiles apart."""
    return [each for each in function.signatures if "Taken" not in str(each)]


def test_a_real_run_needs_no_other_signature():
    rehearse()
    assert len(without_clouds(anneal)) == len(sweep.signatures) == 1
    swathplan.plan(swathplan.load_scenario(SAMPLES / "demos/agile.toml"), iterations=60)
    assert len(without_clouds(anneal)) == len(sweep.signatures) == 1
