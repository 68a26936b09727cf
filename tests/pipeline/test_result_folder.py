import errno
import subprocess
import sys

import pytest

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.results.folder import finish_move, text_writer, write_file, write_results


def writers(**texts):
    return {name: text_writer(lambda text=text: text) for name, text in texts.items()}


def visible(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if not path.name.startswith(".")}


def full_disk(path):
    path.write_text("half")
    raise OSError(errno.ENOSPC, "No space left on device")


def test_new_results_replace_all_of_the_old_and_nothing_else(tmp_path):
    (tmp_path / "notes").write_text("mine")
    write_results(tmp_path, writers(a="1", b="1"))
    write_results(tmp_path, writers(a="2", c="2"))
    assert visible(tmp_path) == {"notes": "mine", "a": "2", "c": "2"}


def test_a_file_of_the_users_with_a_results_name_is_refused(tmp_path):
    (tmp_path / "a").write_text("mine")
    with pytest.raises(InputError, match="did not write this"):
        write_results(tmp_path, writers(b="1", a="1"))
    assert visible(tmp_path) == {"a": "mine"}


def test_a_result_that_the_user_edited_is_kept_aside(tmp_path):
    write_results(tmp_path, writers(a="1", b="1"))
    for name in "ab":
        (tmp_path / name).write_text("edited")
    with pytest.warns(SwathplanWarning, match="is kept as"):
        write_results(tmp_path, writers(a="2"))
    assert visible(tmp_path) == {"a": "2", "a.edited-1": "edited", "b.edited-1": "edited"}


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path):
    write_results(tmp_path, writers(a="1", b="1"))
    before = sorted(tmp_path.iterdir())
    with pytest.raises(InputError, match="No space left"):
        write_results(tmp_path, {**writers(a="2"), "b": full_disk})
    with pytest.raises(InputError, match="No space left"):
        write_file(tmp_path / "a", full_disk)
    assert visible(tmp_path) == {"a": "1", "b": "1"}
    assert sorted(tmp_path.iterdir()) == before


KILLED_AT_A_RENAME = """
import os, sys
from pathlib import Path
from swathplan.pipelines.results.folder import text_writer, write_results
left = int(sys.argv[2])
def hook(event, _):
    global left
    if event in ("os.rename", "os.remove"):
        left -= 1
        if left < 0:
            os._exit(9)
sys.addaudithook(hook)
write_results(Path(sys.argv[1]), {name: text_writer(lambda: "2") for name in "ac"})
"""


@pytest.mark.parametrize("renames", range(5))
def test_a_kill_at_any_moment_leaves_one_whole_set_of_results(tmp_path, renames):
    write_results(tmp_path, writers(a="1", b="1"))
    assert subprocess.run([sys.executable, "-c", KILLED_AT_A_RENAME, tmp_path, str(renames)]).returncode == 9
    finish_move(tmp_path)
    assert visible(tmp_path) == ({"a": "2", "c": "2"} if renames else {"a": "1", "b": "1"})
    write_results(tmp_path, writers(a="3"))
    assert sorted(path.name for path in tmp_path.iterdir()) == [".swathplan-files.json", "a"]
