"""Starting a child process that leaves Ctrl-C to its parent."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from typing import Any


def start_module(name: str, stdout: int = subprocess.DEVNULL) -> subprocess.Popen[bytes]:
    """Run one of this package's modules in silence, with the same places to import from."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    command = [sys.executable, "-P", "-m", name]
    return start_child(command, stdout=stdout, stderr=subprocess.DEVNULL, env=environment)


def end_child(child: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), child:
        child.kill()


def start_child(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """The child should end when its standard input closes, as no key reaches it. `options` go to `Popen`."""
    if sys.platform == "win32":  # It ignores `start_new_session`.
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    return subprocess.Popen(command, stdin=subprocess.PIPE, **options)
