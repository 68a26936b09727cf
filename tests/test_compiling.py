import os
import shutil
import subprocess
import sys
from pathlib import Path

import swathplan

CALLEE = "from swathplan.compiling import kernel\n@kernel\ndef value(): return {}\n"
CALLER = """from swathplan import callee
from swathplan.compiling import kernel
@kernel
def call(): return callee.value()
"""
SCRIPT = "from swathplan.caller import call; print(call(), sum(call.stats.cache_hits.values()))"


def package(tmp_path):
    folder = tmp_path / "swathplan"
    folder.mkdir()
    for name in ("compiling.py", "linking.py"):
        shutil.copy(Path(swathplan.__file__).with_name(name), folder)
    for name, source in (("__init__", ""), ("callee", CALLEE.format(1)), ("caller", CALLER)):
        (folder / f"{name}.py").write_text(source)
    return folder


def value_and_cache_hits(tmp_path, **variables):
    environment = {**os.environ, "NUMBA_CACHE_DIR": "", **variables}
    output = subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, env=environment)
    return tuple(map(int, output.split()))


def test_the_cache_serves_until_a_callee_in_another_file_changes(tmp_path):
    folder = package(tmp_path)
    assert value_and_cache_hits(tmp_path) == (1, 0)
    assert value_and_cache_hits(tmp_path) == (1, 1)
    (folder / "callee.py").write_text(CALLEE.format(2))
    assert value_and_cache_hits(tmp_path) == (2, 0)


def test_compiled_code_runs_where_no_cache_can_be_written(tmp_path):
    blocked = package(tmp_path) / "__pycache__"
    blocked.write_text("a file in the folder's place stops even root")
    assert value_and_cache_hits(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked)) == (1, 0)


def test_a_cache_that_names_a_renamed_type_is_made_again(tmp_path):
    folder = package(tmp_path)
    source = """from collections import namedtuple
from swathplan.compiling import kernel
{0} = namedtuple("{0}", "x")
@kernel
def first(pair): return pair.x
def call(): return first({0}(1))
call.stats = first.stats
"""
    for name, hits in (("Old", 0), ("New", 0), ("New", 1)):
        (folder / "caller.py").write_text(source.format(name))
        assert value_and_cache_hits(tmp_path) == (1, hits)
