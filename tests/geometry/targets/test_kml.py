"""KML as Google Earth, ArcGIS and ESA write it."""

import re

import pytest
from input_cases import scenario_of, targets_of, written, zipped
from shapely import Point, box

from swathplan.errors import InputError, SwathplanWarning
from swathplan.pipelines.api.checking import mission_of

pytestmark = pytest.mark.filterwarnings("error::swathplan.errors.SwathplanWarning")
FIELD = box(10, 45, 11, 46)
RING = "10,45,0 11,45,0 11,46,0 10,46,0 10,45,0"
NO_ICON = "<IconStyle><scale>0</scale></IconStyle>"
STYLES = (
    f'<Style id="text">{NO_ICON}</Style>'
    '<StyleMap id="both"><Pair><key>normal</key><styleUrl>#text</styleUrl></Pair></StyleMap>'
)


def shape(tag, coordinates):
    return f"<{tag}><coordinates>{coordinates}</coordinates></{tag}>"


def polygon(ring=RING):
    return f"<Polygon><outerBoundaryIs>{shape('LinearRing', ring)}</outerBoundaryIs></Polygon>"


def mark(name, *parts):
    return f"<Placemark><name>{name}</name>{''.join(parts)}</Placemark>"


def document(folder, *parts):
    return written(folder, "a.kml", f"<kml><Document>{''.join(parts)}</Document></kml>")


MIDDLE = shape("Point", "10.5,45.5")


@pytest.mark.parametrize("prefix", ["kml", "ns0", "kmlx"])
@pytest.mark.parametrize("is_declared", [True, False])
def test_any_prefix(tmp_path, prefix, is_declared):
    text = re.sub("<(/?)", rf"<\1{prefix}:", f"<kml><Document>{mark('a', polygon())}</Document></kml>")
    if is_declared:
        text = text.replace(">", f' xmlns:{prefix}="http://www.opengis.net/kml/2.2">', 1)
    text = '<?xml version="1.0"?><!-- <kml> -->' + text.replace("Document>", 'Document xsi:a="b">', 1)
    for content in (text, zipped({"doc.kml": text})):
        assert targets_of(written(tmp_path, "a", content)).geometry[0].equals(FIELD)


@pytest.mark.parametrize(
    "ring",
    [
        RING.replace(" ", ","),
        RING.replace(" ", ",\n  "),
        "10,45,0,11,45,0,11,46,0,10,46,0",
        "10,45,11,45,11,46,10,46,10,45",
        "10,45,10.5,45,11,45,11,46,10,46,10,45",
        "10.0,45,7,11,45,8,11,46,9\n10,46,6,10,45,7",
    ],
)
def test_tuples_that_run_together(tmp_path, ring):
    assert targets_of(document(tmp_path, mark("a", polygon(ring)))).geometry[0].equals(FIELD)


@pytest.mark.parametrize(
    "geometry",
    [
        polygon("10.1,45,11,45,11,46,10.5,46,10,46,10,45.5"),  # pairs or triples
        polygon("10,5,45,5 11,5,45,5 11,5,46,5 10,5,45,5"),  # decimal commas
        shape("Point", "10,5,45,5"),
    ],
)
def test_ambiguous_commas_are_refused(tmp_path, geometry):
    with pytest.raises(InputError, match=r"placemark 1: .*decimal points"):
        targets_of(document(tmp_path, mark("a", geometry)))


@pytest.mark.parametrize(
    "content",
    [
        mark("field", "<MultiGeometry>", polygon(), MIDDLE, "</MultiGeometry>"),
        mark("field", "<MultiGeometry>", shape("Point", "11.1,46"), polygon(), "</MultiGeometry>"),
        mark("field", polygon()) + mark("Field", MIDDLE),
        mark("field label", MIDDLE) + mark("field", polygon()),
        mark("field", polygon()) + f"<Folder><name>Feature Labels (a)</name>{mark('7', MIDDLE)}</Folder>",
        mark("field", polygon()) + mark("7", f"<Style>{NO_ICON}</Style>", MIDDLE),
        STYLES + mark("field", polygon()) + mark("7", "<styleUrl>#both</styleUrl>", MIDDLE),
    ],
    ids=range(7),
)
def test_a_label_is_no_target(tmp_path, content):
    real = mark("well", shape("Point", "10.2,45.2")) + mark("field", shape("Point", "20,45"))
    with pytest.warns(SwathplanWarning, match="only labels an area"):
        area, *points = targets_of(document(tmp_path, content, real)).geometry
    assert area.equals(FIELD)
    assert points == [Point(10.2, 45.2), Point(20, 45)]


def test_a_point_far_from_its_placemarks_area_is_a_target(tmp_path):
    content = mark("a", "<MultiGeometry>", polygon(), shape("Point", "20,45"), "</MultiGeometry>")
    with pytest.warns(SwathplanWarning, match="a target of its own"):
        assert targets_of(document(tmp_path, content)).geometry[1] == Point(20, 45)


def test_a_closed_path_with_a_label(tmp_path):
    content = mark("a", "<MultiGeometry>", shape("LineString", RING), MIDDLE, "</MultiGeometry>")
    with pytest.warns(SwathplanWarning, match="closed line|only labels"):
        (area,) = targets_of(document(tmp_path, content)).geometry
    assert area.equals(FIELD)


def test_a_plan_of_the_first_format_keeps_its_targets(tmp_path):
    labelled = mark("a", "<MultiGeometry>", polygon(), MIDDLE, "</MultiGeometry>")
    scenario = scenario_of(targets=[{"file": str(document(tmp_path, labelled))}])
    assert mission_of(scenario, {"format_version": 1}).targets["id"].tolist() == ["a", "a-2"]
    ring_road = document(tmp_path, mark("a", shape("LineString", RING)))
    scenario = scenario_of(targets=[{"file": str(ring_road), "buffer_km": 1}])
    (ribbon,) = mission_of(scenario, {"format_version": 1}).targets.geometry
    assert not ribbon.contains(FIELD.centroid)


def test_a_label_styled_by_google_earth_on_the_web(tmp_path):
    styles = (
        f'<gx:CascadingStyle kml:id="plain"><Style>{NO_ICON}</Style></gx:CascadingStyle>'
        '<StyleMap id="both"><Pair><key>normal</key><styleUrl>#plain</styleUrl></Pair></StyleMap>'
    )
    path = document(tmp_path, styles, mark("a", polygon()), mark("b", "<styleUrl>#both</styleUrl>", MIDDLE))
    with pytest.warns(SwathplanWarning, match="only labels an area"):
        assert targets_of(path)["id"].tolist() == ["a"]


def test_labels_can_be_kept_as_the_warning_says(tmp_path):
    path = document(tmp_path, mark("field", polygon()), mark("field", MIDDLE))
    with pytest.warns(SwathplanWarning, match="`keep_labels = true`"):
        assert len(targets_of(path)) == 1
    assert targets_of(path, keep_labels=True).geometry[1] == Point(10.5, 45.5)


HOLE = "10.2,45.2 10.4,45.2 10.4,45.4 10.2,45.4 10.2,45.2"
HOLED = polygon().replace(
    "</Polygon>", f"<innerBoundaryIs>{shape('LinearRing', HOLE)}</innerBoundaryIs></Polygon>"
)


@pytest.mark.parametrize("line", [RING, HOLE, "11,46 11,45 10.5,45.000001 10,45 10,46 11,46"])
def test_a_line_along_a_polygons_ring_leaves_its_hole(tmp_path, line):
    content = mark("a", "<MultiGeometry>", HOLED, shape("LineString", line), "</MultiGeometry>")
    (area,) = targets_of(document(tmp_path, content)).geometry
    assert area.equals(FIELD - box(10.2, 45.2, 10.4, 45.4))


def test_a_closed_line_that_is_no_border_of_its_own_placemark_is_filled(tmp_path):
    beside = shape("LineString", "11,45 12,45 12,46 11,46 11,45")
    marks = (
        mark("a", shape("LineString", RING)),
        mark("b", "<MultiGeometry>", HOLED, beside, "</MultiGeometry>"),
    )
    with pytest.warns(SwathplanWarning, match="closed line"):
        areas = targets_of(document(tmp_path, *marks)).geometry
    assert [area.area for area in areas] == pytest.approx([1, 1.96])
