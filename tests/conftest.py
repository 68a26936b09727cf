import os
from pathlib import Path

import pytest
from hypothesis import settings

from swathplan.runtime.garbage import collect_rarely

# As in the command: compiling makes many objects, and idle BLAS threads would spin beside the solvers.
collect_rarely()
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """The folder of real orbits, targets and scenes, which is not part of the project."""
    folder = os.environ.get("SWATHPLAN_REFERENCE")
    if not folder or not Path(folder).is_dir():
        pytest.skip("SWATHPLAN_REFERENCE does not name the folder of reference data")
    return Path(folder).resolve()
