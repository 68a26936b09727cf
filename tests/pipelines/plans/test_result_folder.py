import errno
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.plans.folder import check_writable, finish_move, text_writer, write_results
from swathplan.planning.files import write_json
from swathplan.writing import write_file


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
from swathplan.pipelines.plans.folder import text_writer, write_results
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


@contextmanager
def held_open(path):
    """As on Windows, where a file that a program has open cannot be renamed, replaced or removed."""

    def refusing(real):
        def call(*paths, **options):
            if path in map(Path, paths):
                raise PermissionError(errno.EACCES, "Access is denied")
            return real(*paths, **options)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("rename", "replace", "unlink"):
            patch.setattr(os, name, refusing(getattr(os, name)))
        yield


def test_an_open_result_is_found_before_planning(tmp_path):
    write_results(tmp_path, writers(a="1", b="1"))
    with held_open(tmp_path / "b"), pytest.raises(InputError, match=r"b: it cannot .* untouched\. Close it"):
        check_writable(tmp_path, "a")


@pytest.mark.parametrize("name", ["table", "picture", "outdated"])
def test_a_result_opened_while_planning_is_named_and_no_work_is_lost(tmp_path, name):
    write_results(tmp_path, writers(table="1", summary="1", picture="1", outdated="1"))
    new = {"table": "2", "summary": "2", "picture": "2"}
    says = f"{name}: it cannot be replaced .* half done: .* are new, except {name}\\."
    with held_open(tmp_path / name):
        with pytest.raises(InputError, match=says):
            write_results(tmp_path, writers(**new), ["picture"])
        with pytest.raises(InputError, match=says):
            finish_move(tmp_path)
    assert visible(tmp_path) == {**new, name: "1"}
    finish_move(tmp_path)
    assert visible(tmp_path) == new
    write_results(tmp_path, writers(table="3"))
    assert sorted(path.name for path in tmp_path.iterdir()) == [".swathplan-files.json", "table"]


@pytest.mark.parametrize(
    "write", [lambda path: write_file(path, Path.touch), lambda path: write_json(path, {})]
)
def test_a_single_file_that_is_open_stands(tmp_path, write):
    (tmp_path / "a").write_text("1")
    with held_open(tmp_path / "a"), pytest.raises(InputError, match=r"a: it cannot .* untouched\. Close it"):
        write(tmp_path / "a")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "1"}


def test_drafts_are_not_private_folders(tmp_path):
    """On Windows, a file that is moved out of a folder of mode 700 can be read by its owner alone."""
    modes = set()

    def note_modes(path):
        modes.update(folder.stat().st_mode for folder in path.parents if tmp_path in folder.parents)
        path.touch()

    (tmp_path / "out").mkdir()
    write_file(tmp_path / "out" / "a", note_modes)
    write_results(tmp_path / "out", {"b": note_modes, "c": note_modes}, ["c"])
    assert modes == {(tmp_path / "out").stat().st_mode}


@pytest.mark.parametrize(
    ("writer", "cause"), [(full_disk, "No space left"), (lambda _: 1 / 0, "ZeroDivisionError: division")]
)
def test_a_failed_picture_costs_only_itself(tmp_path, writer, cause):
    write_results(tmp_path, writers(table="1", picture="1", page="1"))
    with pytest.warns(SwathplanWarning, match=f"picture is left out.*{cause}"):
        write_results(tmp_path, {"picture": writer, **writers(table="2", page="2")}, ["picture", "page"])
    assert visible(tmp_path) == {"table": "2", "page": "2"}


def test_the_table_is_in_place_before_drawing_so_that_ctrl_c_or_a_crash_leaves_it(tmp_path):
    write_results(tmp_path, writers(table="1", picture="1"))
    while_drawing = {}

    def interrupted(path):
        path.write_text("half")
        while_drawing.update(visible(tmp_path))
        raise KeyboardInterrupt

    with pytest.warns(SwathplanWarning, match="Ctrl-C left out picture"), pytest.raises(KeyboardInterrupt):
        write_results(tmp_path, {"picture": interrupted, **writers(table="2")}, ["picture"])
    assert while_drawing == visible(tmp_path) == {"table": "2"}
