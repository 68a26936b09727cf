import json
from dataclasses import replace

import numpy as np
import pytest
from input_cases import SAMPLES, elements_of, sample_tle, scenario_of, written
from sgp4.api import Satrec
from sgp4.exporter import export_omm
from sgp4.io import fix_checksum

from swathplan.errors import InputError, SwathplanWarning
from swathplan.orbits.formats.catalogue import Catalogue
from swathplan.pipelines.scenario.resolve import resolve

TERRA, AQUA = sample_tle("TERRA"), sample_tle("AQUA")
OMM = export_omm(Satrec.twoline2rv(*TERRA.splitlines()[1:]), "TERRA")
_, LINE_1, LINE_2 = TERRA.splitlines()
LINES, RULE = f"{LINE_1}\n{LINE_2}\n", "=" * 69 + "\n"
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


def test_the_fraction_of_a_second_is_found_wherever_it_is_kept():
    epoch = elements_of(TERRA)[0].epoch
    whole, exact = epoch.strftime("%Y-%m-%d %H:%M:%S"), epoch.isoformat()
    apart = {**OMM, "EPOCH": whole, "EPOCH_MICROSECONDS": str(epoch.microsecond)}
    for content in (
        json.dumps(apart),
        json.dumps({**apart, "EPOCH": exact}),
        json.dumps({**OMM, "EPOCH": whole, "TLE_LINE1": LINE_1, "TLE_LINE2": LINE_2}),
        ",".join(apart) + "\n" + ",".join(map(str, apart.values())),
        "<xml><item>" + "".join(f"<{key}>{value}</{key}>" for key, value in apart.items()) + "</item></xml>",
    ):
        assert elements_of(content)[0].epoch == epoch


@pytest.mark.parametrize(
    "content",
    [
        [{"OBJECT_NAME": "TERRA", "EPOCH": OMM["EPOCH"], "TLE_LINE1": LINE_1, "TLE_LINE2": LINE_2}],
        [{"tle0": "0 TERRA", "tle2": LINE_2, "tle1": LINE_1, "source": "1"}],
        {"name": "TERRA", "line1": LINE_1, "line2": LINE_2, "tags": []},
        {"total": 1, "member": [{"name": "TERRA", "line1": LINE_1, "line2": LINE_2}]},
        {"info": {"satname": "TERRA"}, "tle": f"{LINE_1}\r\n{LINE_2}"},
        [{"tle": TERRA}],
        ["TERRA", LINE_1, LINE_2],
        [["TERRA", LINE_1, LINE_2]],
        {"name": "TERRA", "tle_lines": [LINE_1, LINE_2]},
        {"name": "TERRA", "first_line": LINE_1, "second_line": LINE_2},
        [{"name": "TERRA", "tle": {"line1": LINE_1, "line2": LINE_2}}],
        {"TERRA": [LINE_1, LINE_2]},
        {"TERRA": {"line1": LINE_1, "line2": LINE_2}},
        f"name,line1,line2\nTERRA,{LINE_1},{LINE_2}\n",
        f'TLE_LINE0;TLE_LINE1;TLE_LINE2\n"0 TERRA";"{LINE_1}";"{LINE_2}"\n',
    ],
    ids=range(15),
)
def test_a_tle_inside_a_record(content):
    (elements,) = elements_of(content if isinstance(content, str) else json.dumps(content), ["TERRA"])
    assert (elements.name, elements.catalogue_number) == ("TERRA", 25994)
    assert is_terra(elements)


def test_no_tle_under_a_name_is_dropped():
    content = json.dumps({"name": "fleet", "A": [LINE_1, LINE_2], "B": AQUA.splitlines()[1:]})
    assert [one.name for one in elements_of(content)] == ["A", "B"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("above", "name"),
    [
        (f"{RULE}  25994 1999-068A TERRA\n{RULE}", "TERRA"),
        ("TERRA\n-----\n", "TERRA"),
        ("*** TERRA ***\n", "TERRA"),
        ("+-------+\n| TERRA |\n+-------+\n", "TERRA"),
        (f"{RULE}TERRA\n", "TERRA"),
        (RULE, "25994"),
        ("```text\n", "25994"),
        ("1234567890" * 6 + "123456789\n", "25994"),
        ("Here are the elements that you asked for last week:\n", "25994"),
        ("25994 TERRA (EOS AM-1) [+]\n", "25994 TERRA (EOS AM-1) [+]"),
    ],
)
def test_a_banner_is_no_name(above, name):
    assert [one.name for one in elements_of(AQUA + above + LINES + RULE)] == ["AQUA", name]


def test_a_banner_of_several_lines_names_nothing():
    with pytest.warns(SwathplanWarning, match="no element set follows 'Orbit notice'"):
        assert elements_of(f"{RULE}Orbit notice\nIssued Monday\n{RULE}{LINES}")[0].name == "25994"


def test_version_1_plans_know_a_satellite_by_the_line_above_it(tmp_path):
    path = written(tmp_path, "sat.txt", f"TERRA\n-----\n{LINES}")
    scenario = scenario_of(satellites={"elements": str(path), "swath_km": 60})
    names = [resolve(scenario, as_format_1=old).fleet[0].name for old in (False, True)]
    assert names == ["TERRA", "-----"]


@pytest.mark.parametrize("columns", [63, 68])
def test_lines_without_checksums_are_read_with_a_warning(columns):
    with pytest.warns(SwathplanWarning, match="'TERRA' have no checksums"):
        assert is_terra(elements_of(f"TERRA\n{LINE_1[:columns]}\n{LINE_2[:columns]}\n")[0])


def test_sets_of_one_epoch_that_disagree_give_a_warning():
    shifted = edited(TERRA, LINE_2[43:51], f"{float(LINE_2[43:51]) + 0.5:8.4f}")
    with pytest.warns(SwathplanWarning, match="line 5: an earlier set of TERRA has the same epoch"):
        elements_of(TERRA + shifted)


def test_a_broken_set_of_a_history_is_not_dropped_in_silence():
    with pytest.warns(SwathplanWarning, match="checksum .* other sets serve"):
        elements_of(TERRA + LINES.replace(" 18018.", " 18019."), ["TERRA"])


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
        (TERRA[:-2] + "\n", f"line 3: the line is cut short, at 68.* add {LINE_2[-1]} at its end"),
        (TERRA[:-40] + "\n", "line 3: the line is cut short"),
        (TERRA[:-70], "line 2: 'TERRA' has no line 2"),
        (TERRA[:-70] + AQUA[-70:], "line 3: it is of object 27424"),
        (edited(TERRA, " 18018.", " 18418."), "2018 has no day"),
        (f"TERRA\n{LINE_1[:47] + LINE_1[48:]}\n{LINE_2[:68]}\n", "line 2: the line is cut short"),
        (f"TERRA\n{LINE_1[:60]}\n{LINE_2[:60]}\n", "line 2: the line is cut short"),
        *((edited(TERRA, LINE_1[:63], LINE_1[:62] + kind), f"type in column 63 is {kind}") for kind in "456"),
    ],
    ids=range(11),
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
        (json.dumps({**OMM, "EPOCH_MICROSECONDS": 5}), "cannot be the fraction of EPOCH"),
        (json.dumps({"line1": LINE_1}), "record 1, line 1: '25994' has no line 2"),
    ],
    ids=range(11),
)
def test_refusals(content, message):
    with pytest.raises(InputError, match=message):
        elements_of(content)


@pytest.mark.parametrize("content", [{"l1": LINE_1, "l2": LINE_2}, {"satellites": [f"{LINE_1}\n{LINE_2}"]}])
def test_a_key_that_only_holds_the_lines_is_no_name(content):
    assert [one.name for one in elements_of(json.dumps(content))] == ["25994"]
