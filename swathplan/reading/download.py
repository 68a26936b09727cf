"""Element files from a URL, fetched at most once in two hours, as CelesTrak asks."""

import html
import http.client
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from contextlib import suppress

from swathplan.errors import InputError, warn
from swathplan.reading import cache, failures, limits
from swathplan.reading.cache import cache_folder

FRESH_FOR_S = 2 * 3600.0
TIMEOUT_S = 15.0  # of silence from the server
DEADLINE_S = 60.0  # for the whole download
_READ_BYTES, _QUOTED = 20_000, 300  # of a reply that is an error, and the characters shown
_MARKUP = re.compile(r"<(script|style)\b.*?(?:</\1>|$)|<[^<>]*>", re.IGNORECASE | re.DOTALL)
_MEND = "Or save the file and give its path as `elements`."


def is_url(name: str) -> bool:
    return name.lower().startswith(("http://", "https://"))


def download(url: str, validate: Callable[[bytes], object]) -> bytes:
    """The content, from the cache while that is fresh or when the server fails.

    `validate` raises InputError for content such as an error page, which must not replace a good copy.
    """
    copy = cache_folder() / cache.file_name(url)
    cached, age_s = cache.read(copy), cache.age_s(copy)
    try:
        validate(cached or b"")
    except InputError:
        cached = None
    if cached and age_s < FRESH_FOR_S:
        return cached
    try:
        if reason := failures.reason_to_wait(url, has_copy=bool(cached)):
            raise InputError(f"{url}: {reason} {_MEND}")
        data = _get(url)
        _validate_reply(url, data, validate)
    except InputError as error:
        if not cached:
            raise
        warn(f"{error} Using the copy that was cached {age_s / 3600:.0f} hours ago.")
        return cached
    cache.store(copy, data)
    return data


def _get(url: str) -> bytes:
    try:
        request = urllib.request.Request(url.replace(" ", "%20"), headers={"User-Agent": "swathplan"})
        with _web_only_opener().open(request, timeout=TIMEOUT_S) as response:
            return _body(response, url)
    except InputError:
        raise
    except urllib.error.HTTPError as error:
        text = b""
        with error, suppress(OSError, ValueError, http.client.HTTPException):
            text = error.read(_READ_BYTES)
        cause = f"the server answered {error.code} {error.reason}{_quoted(text)}."
        failures.remember(url, error.code, cause)
        advice = "Try later." if error.code >= 500 else "Check the address."
        if error.code in failures.REFUSALS:
            advice = "CelesTrak does so when asked twice in two hours; try later."
        raise InputError(f"{url}: {cause} {advice} {_MEND}") from None
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise InputError(
            f"{url}: it could not be downloaded ({reason}). Are you offline? Check the connection. {_MEND}"
        ) from None


def _validate_reply(url: str, data: bytes, validate: Callable[[bytes], object]) -> None:
    try:
        validate(data)
    except InputError as error:
        cause = f"the server sent no elements that can be read{_quoted(data)}."
        failures.remember(url, 200, cause)
        fault = str(error).removeprefix(url).lstrip(":, ")
        raise InputError(f"{url}: {cause} Check the address, or try later. (As a file: {fault})") from None


def _quoted(reply: bytes) -> str:
    """A colon and the words of a reply, short and printable, if it has any."""
    text = " ".join(html.unescape(_MARKUP.sub(" ", reply[:_READ_BYTES].decode(errors="replace"))).split())
    return f": {text[:_QUOTED] + '...' * (len(text) > _QUOTED)!r}" if text else ""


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
