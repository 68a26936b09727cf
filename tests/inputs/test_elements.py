import json
from dataclasses import replace

import numpy as np
import pytest
from input_cases import SAMPLES, elements_of, sample_tle
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum

from swathplan.errors import InputError, SwathplanWarning
from swathplan.orbits.formats.catalogue import Catalogue

TERRA, AQUA = sample_tle("TERRA"), sample_tle("AQUA")
OMM = export_omm(Satrec.twoline2rv(*TERRA.splitlines()[1:]), "TERRA")
ONE_METRE_KM = 1e-3


def position_km(record, julian_date=2458140.5):
    error, position, _ = record.sgp4(julian_date, 0.0)
    assert not error
    return np.array(position)


def edited(tle, old, new):
    name, *lines = tle.replace(old, new).splitlines()
    return "\n".join([name, *map(fix_checksum, lines)]) + "\n"


def is_terra(elements):
    (clean,) = elements_of(TERRA)
    return np.allclose(position_km(elements.satrec()), position_km(clean.satrec()), rtol=0, atol=ONE_METRE_KM)


def assert_same_as_sgp4(path):
    lines = path.read_text().splitlines()
    theirs = {record.satnum: record for record in map(Satrec.twoline2rv, lines[1::3], lines[2::3])}
    catalogue = Catalogue(path.read_bytes(), "fleet.tle")
    for number in list(theirs)[:: len(theirs) // 500 + 1]:
        ((ours,),) = catalogue.select([str(number)])
        day = theirs[number].jdsatepoch + 1
        assert np.allclose(position_km(ours.satrec(), day), position_km(theirs[number], day), 0, ONE_METRE_KM)


def test_samples_agree_with_sgp4s_own_parser():
    assert_same_as_sgp4(SAMPLES / "satellites.tle")


@pytest.mark.parametrize(
    "name", ["active_2026-08-22.tle", "alpha5_A0080_2026.tle", "spacetrack_3le_excerpt.txt"]
)
def test_real_files_agree_with_sgp4s_own_parser(reference, name):
    assert_same_as_sgp4(reference / "orbits" / name)


@pytest.mark.parametrize("suffix", ["json", "csv", "xml", "kvn"])
def test_the_five_forms_give_the_same_positions(reference, suffix):
    stem = reference / "orbits" / "celestrak_stations_2020"
    from_tle, from_omm = (elements_of(stem.with_suffix(f".{one}").read_bytes()) for one in ("tle", suffix))
    assert [one.catalogue_number for one in from_omm] == [one.catalogue_number for one in from_tle]
    for one, other in zip(from_tle, from_omm, strict=True):
        day = one.satrec().jdsatepoch + 1
        apart_km = position_km(one.satrec(), day) - position_km(other.satrec(), day)
        assert np.linalg.norm(apart_km) < 10 * ONE_METRE_KM


def test_space_track_forms(reference):
    data = (reference / "orbits" / "spacetrack_nusat8_2020.json").read_bytes()
    (record,), (ours,) = json.loads(data), elements_of(data)
    theirs = Satrec.twoline2rv(record["TLE_LINE1"], record["TLE_LINE2"])
    assert np.allclose(position_km(ours.satrec(), 2459213.0), position_km(theirs, 2459213.0), 0, ONE_METRE_KM)
    (history,) = Catalogue((reference / "orbits" / "spacetrack_landsat8.xml").read_bytes(), "x").select()
    assert len({one.epoch for one in history}) == 3


@pytest.mark.parametrize(
    "content",
    [
        "0 " + TERRA,
        TERRA.replace("\n", "\r\n"),
        TERRA.replace("\n", "\r"),
        TERRA.replace("\n", "  \n\n   "),
        TERRA.replace(" ", "\xa0"),
        TERRA.replace(" ", "\xa0").encode("cp1252"),
        "\n".join(" ".join(line.split()) for line in TERRA.splitlines()),
        "# fetched by hand\n" + TERRA.rstrip(),
        *(TERRA.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        json.dumps([OMM]),
        json.dumps({key.lower(): str(value) for key, value in OMM.items()}),
        "".join(f"{key} = {value}{' [deg]' * (key == 'INCLINATION')}\n" for key, value in OMM.items()),
        ";".join(OMM) + "\n" + ";".join(str(value).replace(".", ",") for value in OMM.values()),
        "<omm><segment>"
        + "".join(f"<{key}>{value}</{key}>" for key, value in OMM.items())
        + "</segment></omm>",
    ],
    ids=range(18),
)
def test_ordinary_forms_read_as_the_clean_file(content):
    (elements,) = elements_of(content)
    assert (elements.name, elements.catalogue_number) == ("TERRA", 25994)
    assert is_terra(elements)


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%d %H:%M:%S.%f", "%Y-%jT%H:%M:%S.%f"])
def test_epoch_forms(form):
    epoch = elements_of(TERRA)[0].epoch
    assert elements_of(json.dumps({**OMM, "EPOCH": epoch.strftime(form)}))[0].epoch == epoch


@pytest.mark.parametrize(
    ("field", "number"), [("    5", 5), ("00005", 5), ("A0080", 100080), ("Z9999", 339999)]
)
def test_catalogue_numbers(field, number):
    two_lines = edited(TERRA, "25994", field).removeprefix("TERRA\n")
    for wanted in (field, str(number)):
        (elements,) = elements_of(AQUA + two_lines, [wanted])
        assert (elements.name, elements.catalogue_number) == (str(number), number)
        assert is_terra(elements)


def test_six_digit_number_in_omm():
    assert is_terra(elements_of(json.dumps({**OMM, "NORAD_CAT_ID": 654321}), ["654321"])[0])


def test_selection():
    fleet = TERRA + AQUA.replace("AQUA", "AQUA [+]")
    assert [one.name for one in elements_of(fleet, ["terra", "25994", "T*"])] == ["TERRA"]
    assert [one.name for one in elements_of(fleet, ["*[+]"])] == ["AQUA [+]"]
    with pytest.raises(InputError, match="Did you mean 'TERRA'"):
        elements_of(fleet, ["TERA"])
    with pytest.raises(InputError, match="catalogue number 7"):
        elements_of(fleet, ["7"])


def test_a_renamed_satellite_keeps_its_history():
    later = edited(TERRA, " 18018.", " 18019.").replace("TERRA", "EOS AM-1")
    with pytest.warns(SwathplanWarning, match="share the number 25994"):
        (history,) = Catalogue((TERRA + later).encode(), "x").select(["TERRA"])
    assert len(history) == 2


def test_copies_of_one_tle_on_other_orbits_are_other_satellites():
    twin = edited(TERRA, TERRA.splitlines()[2][17:25], "300.0000")
    assert [one.name for one in elements_of(TERRA + twin.replace("TERRA", "TWIN"))] == ["TERRA", "TWIN"]
    with pytest.raises(InputError, match="two places"):
        elements_of(TERRA + twin)


@pytest.mark.parametrize(
    ("broken", "message"),
    [
        (TERRA.replace("99068A", "99069A"), "line 2: the checksum is . but"),
        (TERRA[:-2] + "\n", "line 3: the line is cut short, at 68"),
        (TERRA[:-40] + "\n", "line 3: the line is cut short"),
        (TERRA[:-70], "line 2: 'TERRA' has no line 2"),
        (TERRA[:-70] + AQUA[-70:], "line 3: it is of object 27424"),
        (edited(TERRA, " 18018.", " 18418."), "2018 has no day"),
    ],
    ids=range(6),
)
def test_a_bad_record_stops_only_those_who_select_it(broken, message):
    with pytest.raises(InputError, match=message):
        elements_of(broken + AQUA)
    assert [replace(one, source="") for one in elements_of(broken + AQUA, ["AQUA"])] == [
        replace(one, source="") for one in elements_of(AQUA)
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<!DOCTYPE html><html><title>403 Forbidden</title></html>", "web page .* '403 Forbidden'"),
        ("No GP data found", "no element set in it. It begins 'No GP data found'"),
        ("", "It is empty"),
        (json.dumps([OMM])[:-30], "cut short"),
        (json.dumps({**OMM, "MEAN_ELEMENT_THEORY": "SGP4-XP"}), "SGP4 needs SGP4"),
        (json.dumps({**OMM, "REF_FRAME": "EME2000"}), "SGP4 needs TEME"),
        (json.dumps({**OMM, "ECCENTRICITY": 1.5}), "eccentricity of TERRA"),
        (json.dumps({**OMM, "MEAN_MOTION": "NaN"}), "MEAN_MOTION: 'NaN' is not a number"),
        (json.dumps({**OMM, "BSTAR": None}), "BSTAR is missing"),
    ],
    ids=range(9),
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        elements_of(content)
