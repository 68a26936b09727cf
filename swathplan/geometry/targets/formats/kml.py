"""KML placemarks. Folders are mere grouping, so all are read unless `layer` names some."""

import re
from collections.abc import Iterator, Mapping, Sequence
from xml.etree.ElementTree import Element

import shapely

from swathplan.errors import InputError, warn
from swathplan.geometry.targets.formats.outlines import Positions, line, polygon
from swathplan.geometry.targets.layer import Layer, Options, choose_layers, shapes_one_by_one
from swathplan.geometry.targets.repair import Shapes
from swathplan.reading import limits
from swathplan.reading.files import decode
from swathplan.reading.hints import quote
from swathplan.reading.markup import declared_encoding, parse_xml

_CONTAINERS = ("kml", "Document", "Folder")
_COLLECTIONS = ("Placemark", "MultiGeometry", "MultiTrack")


def kmz_layer(documents: Mapping[str, bytes], place: str, options: Options) -> Layer:
    """The documents of one KMZ as a whole. The main one may only link to the others."""
    root = Element("kml")
    limits.XML_ELEMENTS.check(sum(data.count(b"<") - data.count(b"</") for data in documents.values()), place)
    for name, data in documents.items():
        where = f"{place}/{name}"
        root.append(parse_xml(decode(data, where, options.encoding or declared_encoding(data)), where))
    for link in list(root.iter("NetworkLink")):
        if link.findtext(".//href", "").strip().removeprefix("./") in documents:
            link.tag = "Followed"
    return kml_layer(root, place, options)


def kml_layer(root: Element, place: str, options: Options) -> Layer:
    placemarks = list(_placemarks(root, ()))
    if root.find(".//NetworkLink") is not None:
        message = f"{place}: its network links are not followed. Save what they show into the file itself."
        if not placemarks:
            raise InputError(message)
        warn(message)
    if options.layers and list(options.layers) != ["*"]:
        folders = list(dict.fromkeys(folder for _, path in placemarks for folder in path))
        chosen = set(choose_layers(folders, options.layers, place))
        placemarks = [(placemark, path) for placemark, path in placemarks if chosen & set(path)]
    layer = Layer(place, [_row(placemark) for placemark, _ in placemarks], unit="placemark")
    iconless = _iconless_styles(root)
    layer.text_rows = {row for row, found in enumerate(placemarks) if _is_text(*found, iconless)}

    def shapes(rows: Sequence[int]) -> Shapes:
        texts = (node.text or "" for row in rows for node in placemarks[row][0].iter("coordinates"))
        limits.VERTICES.check(sum(text.count(",") for text in texts) // 2, place)
        return shapes_one_by_one(layer, rows, lambda row: _shape(placemarks[row][0]))

    layer.shapes = shapes
    return layer


def _placemarks(node: Element, folders: tuple[str, ...]) -> Iterator[tuple[Element, tuple[str, ...]]]:
    if node.tag == "Placemark":
        yield node, folders
    elif node.tag in _CONTAINERS:
        name = node.findtext("name", "").strip()
        for child in node:
            yield from _placemarks(child, (*folders, name) if name else folders)


def _row(placemark: Element) -> dict[str, str | None]:
    row = {tag: placemark.findtext(tag) for tag in ("name", "description")}
    values = [(data.get("name", ""), data.findtext("value")) for data in placemark.iter("Data")]
    values += [(data.get("name", ""), data.text) for data in placemark.iter("SimpleData")]
    for name, value in values:
        key = name.lower() if name.lower() in ("name", "description") else name
        row[key] = row.get(key) or value
    return row


def _is_text(placemark: Element, folders: tuple[str, ...], iconless: set[str]) -> bool:
    """Whether it shows its name and no pin, or is in a folder of labels."""
    return (
        any(re.search(r"\blabels?\b", folder, re.IGNORECASE) for folder in folders[-1:])
        or placemark.findtext("styleUrl", "").strip() in iconless
        or any(map(_hides_icon, placemark.iterfind("Style")))
    )


def _iconless_styles(root: Element) -> set[str]:
    urls = {f"#{style.get('id')}" for style in root.iter("Style") if _hides_icon(style)}
    urls |= {  # Google Earth on the web wraps each style, and names the wrapper with `kml:id`.
        f"#{value}"
        for wrapper in root.iter("CascadingStyle")
        if any(map(_hides_icon, wrapper.iterfind("Style")))
        for name, value in wrapper.items()
        if name.rpartition("}")[2] == "id"
    }
    return urls | {
        f"#{styles.get('id')}"
        for styles in root.iter("StyleMap")
        if styles.findtext("Pair[key='normal']/styleUrl", "").strip() in urls
    }


def _hides_icon(style: Element) -> bool:
    has_no_picture = (
        style.find("IconStyle/Icon") is not None and not style.findtext("IconStyle/Icon/href", "").strip()
    )
    return has_no_picture or bool(re.fullmatch(r"0+\.?0*", style.findtext("IconStyle/scale", "").strip()))


def _shape(node: Element) -> shapely.Geometry | None:
    if node.tag in _COLLECTIONS:
        return shapely.GeometryCollection([_shape(child) for child in node])
    if node.tag == "Point":
        return shapely.MultiPoint(_positions(node))
    if node.tag == "LineString":
        return line(_positions(node))
    if node.tag == "Track":
        return line([_position((coord.text or "").split()) for coord in node.iter("coord")])
    if node.tag == "LinearRing":
        return polygon([_positions(node)])
    if node.tag == "Polygon":
        holes = [_positions(ring) for ring in node.iterfind("innerBoundaryIs/LinearRing")]
        shells = node.findall("outerBoundaryIs/LinearRing")
        return shapely.GeometryCollection([polygon([_positions(shell), *holes]) for shell in shells])
    return None


def _positions(node: Element) -> Positions:
    # The standard forbids spaces round the commas, and Google Earth forgives them.
    text = re.sub(r" ?, ?", ",", " ".join(node.findtext("coordinates", "").split()))
    runs = [run.rstrip(",").split(",") for run in text.split()]
    # Without decimal points, 10,5,45,5 beside other runs or in a Point has decimal commas.
    if node.tag != "Point" and any(len(run) > 3 for run in runs) and (len(runs) == 1 or "." in text):
        return _run_together(runs, has_points="." in text)
    return [_position(run) for run in runs]


def _run_together(runs: list[list[str]], has_points: bool) -> Positions:
    """Positions with commas between them as well as within. Their shape must show if they have heights."""
    numbers = [float(number) for run in runs for number in run]
    widths = [width for width in (3, 2) if not any(len(run) % width for run in runs)]
    possible = [width for width in widths if all(abs(lat) <= 90 for lat in numbers[1::width])]
    closed = [width for width in possible if numbers[:2] == numbers[-width:][:2]]
    level = [width for width in closed or possible if width == 3 and len(set(numbers[2::3])) == 1]
    chosen = level or closed or (possible if has_points else [])
    if len(chosen) != 1:
        raise ValueError(
            "its coordinates run together. Put spaces between the longitude,latitude,height tuples, "
            "and use decimal points"
        )
    return list(zip(numbers[:: chosen[0]], numbers[1 :: chosen[0]], strict=True))


def _position(numbers: list[str]) -> tuple[float, float]:
    if not 2 <= len(numbers) <= 3:
        raise ValueError(f"{quote(','.join(numbers))} is not longitude,latitude with decimal points")
    return float(numbers[0]), float(numbers[1])
