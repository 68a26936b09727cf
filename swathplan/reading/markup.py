"""JSON and XML, parsed within limits and without reaching for any other file."""

import codecs
import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder
from xml.parsers.expat import errors

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import XMLParser

from swathplan.errors import InputError
from swathplan.reading import limits
from swathplan.reading.files import collector_paused
from swathplan.reading.hints import quote

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})""")
_WEB_PAGE = re.compile(
    r"\s*(?:<\?xml[^>]*>\s*)?(?:<!--.{0,500}?-->\s*)?<(?:!doctype\s+html|html|head|body)\b", re.I | re.S
)
_UNBOUND_PREFIX = errors.codes[errors.XML_ERROR_UNBOUND_PREFIX]
_ROOT_TAG = re.compile(r"(?:\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>)*+<[\w:.-]+([^>]*)", re.S)
_PREFIX = re.compile(r"<([a-z_][\w.-]{0,40}):|\s([a-z_][\w.-]{0,40}):[\w.-]{1,80} ?=", re.I | re.A)
_MOST_PREFIXES = 100
_BETWEEN_VALUES = re.compile(r"[\s\x1e]*")
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))


def refuse_web_page(text: str, place: object) -> None:
    """A failed download is often saved under the name of the file that was wanted."""
    if _WEB_PAGE.match(text[:2_000]):
        title = re.search(r"<title>([^<]{1,200})", text[:20_000], re.IGNORECASE)
        titled = f" titled {quote(title[1].strip())}" if title else ""
        raise InputError(f"{place}: this is a web page (HTML){titled}, not data. Download the file again.")


@collector_paused()
def parse_json(text: str, place: object) -> list[Any]:
    """The text's top-level values: one in plain JSON, several in JSON Lines."""
    _check_json_shape(text, place)
    decoder, values = json.JSONDecoder(strict=False), []
    end = 0
    try:
        while (start := _BETWEEN_VALUES.match(text, end).end()) < len(text):  # type: ignore[union-attr]
            value, end = decoder.raw_decode(text, start)
            values.append(value)
            limits.ROWS.check(len(values), place)
    except json.JSONDecodeError as error:
        is_cut = error.pos >= len(text.rstrip()) or not text.rstrip().endswith(("]", "}"))
        mend = "The file is cut short; copy it again." if is_cut else "Mend it there, or export it again."
        raise InputError(
            f"{place}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). {mend}"
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{place}: this is not valid JSON. Export the file again.") from None
    return values


def declared_encoding(data: bytes) -> str | None:
    """The 8-bit encoding that an XML declaration names. Editors leave a stale one, so UTF-8 goes first."""
    declared = _DECLARED_ENCODING.match(data[:300])
    if not declared or declared[1].lower().startswith(b"utf"):
        return None
    try:
        codecs.decode(data, "utf-8")
    except UnicodeDecodeError:
        return declared[1].decode()
    return None


def refuse_entities(text: str, place: object) -> None:
    if "<!ENTITY" in text:
        raise _entity_refusal(place)


@collector_paused()
def parse_xml(text: str, place: object) -> Element:
    """The tree, with namespaces dropped from its tags."""
    limits.XML_ELEMENTS.check(text.count("<") - text.count("</"), place)
    text = text.lstrip()
    try:
        try:
            return _parsed(text, place)
        except ParseError as error:
            if error.code != _UNBOUND_PREFIX:
                raise
        return _parsed(_with_prefixes_bound(text), place)
    except DefusedXmlException:
        raise _entity_refusal(place) from None
    except ParseError as error:
        raise InputError(f"{place}: this is not valid XML ({error}). Copy or export it again.") from None


def _parsed(text: str, place: object) -> Element:
    parser = XMLParser(target=_PlainTree(place), forbid_dtd=False, forbid_entities=True, forbid_external=True)
    parser.feed(text)
    return parser.close()


class _PlainTree(TreeBuilder):
    def __init__(self, place: object) -> None:
        super().__init__()
        self._place = place
        self._depth = 0

    def start(self, tag: Any, attributes: Any) -> Element:
        self._depth += 1
        limits.NESTING.check(self._depth, self._place)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: Any) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def _entity_refusal(place: object) -> InputError:
    return InputError(f"{place}: it declares XML entities, which could read other files. Remove its DOCTYPE.")


def _with_prefixes_bound(text: str) -> str:
    """ArcGIS and others use prefixes in KML without declaring them."""
    root = _ROOT_TAG.match(text)
    if not root:
        return text
    used = {found[1] or found[2] for found in _PREFIX.finditer(text)}
    missing = used - {"xml", "xmlns", *re.findall(r"xmlns:([\w.-]+)", root[1])}
    declarations = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in sorted(missing)[:_MOST_PREFIXES])
    return text[: root.start(1)] + declarations + text[root.start(1) :]


def _check_json_shape(text: str, place: object) -> None:
    """Count the brackets outside strings, before the parser spends memory or stack on them."""
    data = text.encode(errors="replace").replace(b"\\\\", b"").replace(b'\\"', b"")
    limits.CELLS.check(data.count(b","), place)
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE), dtype=np.uint8)
    is_quote = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    # Depth comes first, as the more telling fault, but only as far as the count allows.
    depth = np.cumsum(opens[: 2 * limits.JSON_CONTAINERS.most].astype(np.int8) * 2 - 1, dtype=np.int32)
    limits.NESTING.check(int(depth.max(initial=0)), place)
    limits.JSON_CONTAINERS.check(int(opens.sum()), place)
