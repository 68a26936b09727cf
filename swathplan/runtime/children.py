"""Starting a child process that leaves Ctrl-C to its parent."""

import subprocess
import sys
from collections.abc import Sequence
from typing import Any


def start_child(command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
    """The child should end when its standard input closes, as no key reaches it. `options` go to `Popen`."""
    if sys.platform == "win32":  # It ignores `start_new_session`.
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    return subprocess.Popen(command, stdin=subprocess.PIPE, **options)
