import json

import msgspec
import pytest
from pyrtcm import RTCMReader

from rtktrans.errors import DataError
from rtktrans.protocols.framing import Framer
from rtktrans.protocols.rtcm import transformation as rtcm
from rtktrans.protocols.rtcm.bits import FieldOverflowError, ShortPayloadError
from rtktrans.protocols.rtcm.frames import frame, message_type, payload
from tests.support.rtcm_samples import (
    DATUM,
    LAMBERT,
    NODES,
    NOTICE,
    OBLIQUE,
    PATCH,
    PLANE,
    PROJECTION,
)

replace = msgspec.structs.replace
PIVOTED = replace(DATUM, computation=3, pivot_m=(4500000.123, -1600000.456, 4200000.789))


@pytest.fixture(scope="module")
def austria(captures):
    """Each frame of the capture beside gpsd's reading of it."""
    log = captures / "rtcm/bev_austria_1021_1023_1025.log"
    expected = log.with_suffix(".log.chk").read_text().splitlines()
    pairs = list(zip(Framer().feed(log.read_bytes()), map(json.loads, expected), strict=True))

    def of_type(number):
        found = [(data, fields) for data, fields in pairs if message_type(data) == number]
        assert len(found) >= 3 and all(fields["type"] == number for _, fields in found)
        return found

    return of_type


def test_austrian_1021(austria):
    for data, gpsd in austria(1021):
        datum = rtcm.decode(payload(data))
        assert (datum.source_name, datum.target_name) == (gpsd["src_name"], gpsd["tar_name"])
        assert (datum.system_id, datum.plate) == (gpsd["sys_id"], gpsd["plate_number"])
        angles = (
            datum.valid_lat_arcsec,
            datum.valid_lon_arcsec,
            datum.valid_north_south_arcsec,
            datum.valid_east_west_arcsec,
            *datum.rotation_arcsec,
        )
        names = ["lat_origin", "lon_origin", "lat_extension", "lon_extension", "rX", "rY", "rZ"]
        assert [round(angle / 3600, 6) for angle in angles] == [gpsd[name] for name in names]
        assert datum.translation_m == pytest.approx([gpsd["dX"], gpsd["dY"], gpsd["dZ"]], abs=1e-9)
        assert datum.scale_ppm == pytest.approx(gpsd["dS"], abs=1e-9)
        for axes, end in ((datum.source_axes_m, "s"), (datum.target_axes_m, "t")):
            expected = (6370000 + gpsd["add_a" + end], 6350000 + gpsd["add_b" + end])
            assert axes == pytest.approx(expected, abs=1e-6)
        assert rtcm.companions(datum.companion_flags) == [1023]


def test_austrian_1023(austria):
    for data, gpsd in austria(1023):
        patch = rtcm.decode(payload(data))
        assert (patch.system_id, patch.modified_julian_day) == (gpsd["sys_id"], gpsd["mjd"])
        assert (patch.has_plan, patch.has_height) == (gpsd["shift_h"], gpsd["shift_v"])
        assert [round(a / 3600, 6) for a in patch.origin_arcsec + patch.spacing_arcsec] == [
            gpsd[name] for name in ("lat_origin", "lon_origin", "lat_extension", "lon_extension")
        ]
        assert patch.mean == pytest.approx([gpsd["lat_mean"], gpsd["lon_mean"], gpsd["hgt_mean"]])
        assert sum(patch.nodes, ()) == pytest.approx(list(gpsd["residuals"].values()))


def test_austrian_1029(austria):
    for data, gpsd in austria(1029):
        expected = tuple(gpsd[name] for name in ("station_id", "mjd", "sec", "msg"))
        assert msgspec.structs.astuple(rtcm.decode(payload(data))) == expected


@pytest.mark.parametrize("number", [1021, 1023, 1029])
def test_austrian_frames_encode_byte_for_byte(austria, number):
    for data, _ in austria(number):
        assert frame(rtcm.encode(rtcm.decode(payload(data)))) == data


def test_austrian_1025_is_short(austria):
    for data, _ in austria(1025):
        with pytest.raises(ShortPayloadError, match=r"1025 is too short: its 24 bytes .* false_n"):
            rtcm.decode(payload(data))


def numbered(first, *values):
    return {f"DF{first + index:03}": value for index, value in enumerate(values)}


def node_fields(first, plan_unit):
    return {
        f"DF{first + axis}_{index + 1:02}": value * (plan_unit if axis < 2 else 0.001)
        for index, node in enumerate(NODES)
        for axis, value in enumerate(node)
    }


# As pyrtcm reports them: without offsets, and with twice the true DF162.
DATUM_FIELDS = {
    **numbered(147, 200, 5, 7, 1, 1, 148000, 72000, 12000, 8000, 44.183, -0.58, 38.489),
    **numbered(159, 2.3867, 2.7072, -3.5196, 2 * 8.2703),
    **numbered(166, 8137, 6752.314, 8245, 6863.019),
    **numbered(214, 4, 6),
}
TAIL = {"DF212": 0, "DF213": 0, "DF216": 3, "DF217": 5, "DF051": 61000}
CASES = [
    (DATUM, 1021, 52 + 11, DATUM_FIELDS | {"DF144_01": "E", "DF146_05": "6"}),
    (PIVOTED, 1022, 65 + 11, DATUM_FIELDS | {"DF150": 3} | numbered(163, *PIVOTED.pivot_m)),
    (
        PATCH,
        1023,
        73,
        numbered(190, 1, 1, 148790.5, 71352, 20, 30.5, -0.012, 0.034, -17.25)
        | node_fields(199, 0.00003)
        | TAIL,
    ),
    (
        PLANE,
        1024,
        74,
        numbered(202, 4577750, 4401240, 500, 700, -1.23, 4.56, -17.25)
        | node_fields(209, 0.001)
        | TAIL,
    ),
    (PROJECTION, 1025, 25, numbered(170, 1, -11, 22, 6600, 4500000, -1000.001)),
    (LAMBERT, 1026, 30, {"DF170": 4} | numbered(176, 44, 22, 33, 55, 4000000, -2800000)),
    (OBLIQUE, 1027, 33, {"DF170": 7} | numbered(182, 1, 44, -11, 330, -0.22, 7000, 600000, -2.5)),
    (NOTICE, 1029, 9 + 8, {"DF003": 7, "DF051": 61000, "DF052": 86399, "DF138": 7, "DF139": 8}),
]


@pytest.mark.parametrize(("message", "number", "size", "fields"), CASES, ids=[c[1] for c in CASES])
def test_pyrtcm_reads_what_is_encoded(message, number, size, fields):
    data = rtcm.encode(message)
    parsed = RTCMReader.parse(frame(data))
    assert (parsed.DF002, len(data)) == (number, size)
    assert {name: getattr(parsed, name) for name in fields} == pytest.approx(fields, abs=1e-7)
    assert rtcm.encode(rtcm.decode(data + b"\xff")) == data
    for length in range(len(data)):
        with pytest.raises(ShortPayloadError):
            rtcm.decode(data[:length])


@pytest.mark.parametrize(
    ("message", "field", "value"),
    [
        (PATCH, "mean", (0.1276, 0, 0)),
        (PATCH, "mean", (0, -0.1286, 0)),
        (PATCH, "mean", (0, 0, float("nan"))),
        (PATCH, "mean", (0, 0, float("inf"))),
        (PATCH, "nodes", ((0, 0, 0.2556),) * 16),
        (PATCH, "spacing_arcsec", (-0.5, 1)),
        (DATUM, "system_id", 256),
        (DATUM, "source_name", "x" * 32),
        (DATUM, "target_name", "Пулково"),
        (DATUM, "target_axes_m", (6369999, 6356000)),
        (PROJECTION, "scale", 0.99),
        (NOTICE, "text", "x" * 128),
    ],
)
def test_overflow_is_an_error_that_names_the_field(message, field, value):
    with pytest.raises(FieldOverflowError, match=f"cannot carry {field}"):
        rtcm.encode(replace(message, **{field: value}))


def test_the_ends_of_a_range_fit():
    extreme = replace(PATCH, mean=(0.127, -0.128, 163.83))
    assert rtcm.decode(rtcm.encode(extreme)).mean == pytest.approx(extreme.mean)


def test_other_messages_are_refused():
    with pytest.raises(DataError, match="1005"):
        rtcm.decode((1005 << 4).to_bytes(2) + bytes(17))


@pytest.mark.parametrize(("order", "flags"), [("low-first", 5), ("high-first", 640)])
def test_both_flag_orders(order, flags):
    assert rtcm.companion_flags([1023, 1025], order) == flags
    assert rtcm.companions(flags) == [1023, 1025]


def test_quality_classes_hold_their_upper_end():
    errors = [None, 0, 0.01, 0.011, 0.1, 0.5, 0.51]
    assert [rtcm.quality_class(e, rtcm.RESIDUAL_QUALITY_M) for e in errors] == [0, 1, 1, 2, 4, 6, 7]
