"""Whether the workers of somebody's cluster have this swathplan.

They are sent only functions of the standard library, which any worker can unpickle.
"""

from importlib import metadata
from pkgutil import resolve_name
from typing import Any

from distributed import Client

from swathplan.errors import InputError
from swathplan.phrases import counted
from swathplan.pipelines.studies.store import release

_NEEDED = f"{__package__}.tasks:__name__"


class WorkerCheck:
    """Asks each worker once, including those that join while the study runs."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._passed: set[str] = set()

    def __call__(self, workers: list[str]) -> None:
        new = sorted(set(workers) - self._passed)
        if not new:
            return
        versions = self._client.run(metadata.version, "swathplan", workers=new, on_error="return")
        imports = self._client.run(resolve_name, _NEEDED, workers=new, on_error="return")
        faults = {worker: fault for worker in new if (fault := _fault(versions[worker], imports[worker]))}
        if faults:
            worker, fault = next(iter(faults.items()))
            others = f" {counted(len(faults) - 1, 'other worker')} cannot plan either." * (len(faults) > 1)
            raise InputError(
                f"the worker {worker} {fault}.{others} Install swathplan {release()} where each worker runs, "
                "restart the workers, and run the study again."
            )
        self._passed.update(new)


def _fault(version: Any, imported: Any) -> str:
    """Each answer may be an error. A worker that has left gives an OSError, which is no fault."""
    if isinstance(version, str) and version != release():
        return f"has swathplan {version}"
    if isinstance(version, OSError) or isinstance(imported, OSError):
        return ""
    if isinstance(version, Exception):
        return "lacks swathplan"
    return f"cannot import swathplan ({imported})" if isinstance(imported, Exception) else ""
