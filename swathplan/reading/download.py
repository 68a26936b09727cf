"""Element files from a URL, fetched at most once in two hours, as CelesTrak asks."""

import contextlib
import hashlib
import http.client
import os
import tempfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from pathlib import Path

from swathplan.errors import InputError, warn
from swathplan.reading import limits

FRESH_FOR_S = 2 * 3600.0
TIMEOUT_S = 15.0  # of silence from the server
DEADLINE_S = 60.0  # for the whole download


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def download(url: str, validate: Callable[[bytes], object]) -> bytes:
    """The content, from the cache while that is fresh or when the server fails.

    `validate` raises InputError for content such as an error page, which must not replace a good copy.
    """
    copy = cache_folder() / hashlib.sha256(url.encode(errors="replace")).hexdigest()
    refusal = copy.with_suffix(".refused")
    cached, age_s = _read(copy), _age_s(copy)
    if cached and age_s < FRESH_FOR_S:
        return cached
    try:
        if cached and _age_s(refusal) < FRESH_FOR_S:
            raise InputError(f"{url}: the server refused less than two hours ago.")
        data = _get(url, on_refusal=lambda: _store(refusal, b""))
        validate(data)
    except InputError as error:
        if not cached:
            raise
        warn(f"{error} Using the copy that was cached {age_s / 3600:.0f} hours ago.")
        return cached
    _store(copy, data)
    return data


def cache_folder() -> Path:
    if chosen := os.environ.get("SWATHPLAN_CACHE"):
        return Path(chosen) / "elements"
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA") or Path.home() / ".cache"
    return Path(base) / "swathplan" / "elements"


def _get(url: str, on_refusal: Callable[[], None]) -> bytes:
    mend = "Or save the file and give its path as `elements`."
    try:
        request = urllib.request.Request(url.replace(" ", "%20"), headers={"User-Agent": "swathplan"})
        with _web_only_opener().open(request, timeout=TIMEOUT_S) as response:
            return _body(response, url)
    except InputError:
        raise
    except urllib.error.HTTPError as error:
        error.close()
        advice = "Check the address."
        if error.code in (403, 429):
            on_refusal()
            advice = "CelesTrak does so when asked twice in two hours; try later."
        raise InputError(f"{url}: the server answered {error.code} {error.reason}. {advice} {mend}") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        cause = getattr(error, "reason", error)
        raise InputError(
            f"{url}: it could not be downloaded ({cause}). Are you offline? Check the connection. {mend}"
        ) from None


def _web_only_opener() -> urllib.request.OpenerDirector:
    """Unlike the default opener, it cannot be redirected to a local file or to FTP."""
    opener = urllib.request.OpenerDirector()
    for handler in (
        urllib.request.ProxyHandler,
        urllib.request.HTTPHandler,
        urllib.request.HTTPSHandler,
        urllib.request.HTTPRedirectHandler,
        urllib.request.HTTPDefaultErrorHandler,
        urllib.request.HTTPErrorProcessor,
        urllib.request.UnknownHandler,
    ):
        opener.add_handler(handler())
    return opener


def _body(response: http.client.HTTPResponse, url: str) -> bytes:
    promised = response.length or 0
    limits.ELEMENT_BYTES.check(promised, url)
    deadline = time.monotonic() + DEADLINE_S
    data = bytearray()
    while chunk := response.read1(1 << 16):
        data += chunk
        limits.ELEMENT_BYTES.check(len(data), url)
        if time.monotonic() > deadline:
            raise TimeoutError(f"timed out after {DEADLINE_S:.0f} s")
    if len(data) < promised:
        raise ConnectionError("the connection closed midway")
    return bytes(data)


def _read(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


def _age_s(path: Path) -> float:
    try:
        return abs(time.time() - path.stat().st_mtime)
    except OSError:
        return float("inf")


def _store(path: Path, data: bytes) -> None:
    """Whole or not at all, since other runs read the cache at the same time."""
    draft = None
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            draft = Path(file.name)
            file.write(data)
        draft.replace(path)
    except OSError as error:
        warn(f"{path.parent}: downloads cannot be cached here ({error.strerror}). Set SWATHPLAN_CACHE.")
        if draft:
            with contextlib.suppress(OSError):
                draft.unlink()
