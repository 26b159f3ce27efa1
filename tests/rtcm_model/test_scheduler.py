"""The messages for a rover, read by an independent applier and compared with the daemon's sums."""

import dataclasses
import gc
import random
import struct
import subprocess
import sys
import weakref
from datetime import UTC, date, datetime
from itertools import product
from math import cos, hypot, inf, nan, radians, sin
from pathlib import Path

import msgspec
import numpy as np
import pytest

from rtktrans.errors import ModelError
from rtktrans.geodesy.proj import TO_DEGREES, TO_RADIANS, pipeline
from rtktrans.model.loading import load_model
from rtktrans.model.transformer import NationalTransformer
from rtktrans.protocols.rtcm.frames import frame
from rtktrans.rtcm_model.encoder import ModelEncoder
from rtktrans.rtcm_model.scheduler import Scheduler, is_transformation
from tests.rtcm_model.travel import drive, errors_m, moved, places
from tests.support import rtcm_applier as applier

LIMIT_M = 0.005
TIRANA = (41.3275, 19.8187, 150.0)
SYSTEMS = ["alb86", "krgjsh"]
GRID_QUALITY_M = [nan, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, inf]
HELMERT_QUALITY_M = [nan, 0.021, 0.05, 0.2, 0.5, 2, 5, inf]


@pytest.fixture(scope="module")
def model():
    return load_model()


@pytest.fixture(scope="module")
def daemon(model):
    return NationalTransformer(model)


def numbers(stream):
    return [applier.number_of(data) for data in applier.frames_of(stream)]


def miss_m(daemon, system, stream, place, **reading):
    """The larger of the plan and height errors, and whether the place is in the middle cell."""
    plan, height, in_middle_cell = errors_m(daemon, system, stream, place, **reading)
    return max(plan, height), in_middle_cell


def check_patch(model, daemon, system, place, draw):
    stream = Scheduler(model, system).due(*place, 0.0)
    assert numbers(stream) == [1021, 1023, 1025]
    miss, in_middle_cell = miss_m(daemon, system, stream, place)
    assert miss < LIMIT_M and in_middle_cell, place
    patch = applier.latest(stream)[1023]
    for _ in range(4):
        nearby = (
            place[0] + draw(-0.99, 0.99) * patch.DF194 / 3600,
            place[1] + draw(-0.99, 0.99) * patch.DF195 / 3600,
            place[2] + draw(-200, 200),
        )
        assert miss_m(daemon, system, stream, nearby)[0] < LIMIT_M, (place, nearby)
    return patch


@pytest.mark.parametrize("system", SYSTEMS)
def test_a_thousand_places(model, daemon, system):
    draw = random.Random(1).uniform
    for place in places(1000):
        check_patch(model, daemon, system, place, draw)


def test_on_and_beside_every_common_point(model, daemon):
    draw = random.Random(2).uniform
    assert len(model.points) > 100
    for point in model.points:
        mark = point.gnss_lat_deg, point.gnss_lon_deg, point.ellipsoidal_height_m or 500.0
        for reach_m in (0, 300, 1000):
            place = moved(mark, draw(-reach_m, reach_m), draw(-reach_m, reach_m))
            check_patch(model, daemon, "alb86", place, draw)


def test_the_sharpest_creases_of_the_plan_grid(model, daemon):
    """Where bilinear cells meet at the widest angle, a patch is hardest to fit."""
    header = Path(model.grid_paths["plan"]).read_bytes()[240:336]  # NTv2: arcseconds, west positive
    south, _, _, west, up, right = np.array(struct.unpack("<" + "8xd" * 6, header)) / 3600
    lats, lons = np.arange(south, 42.7, up), np.arange(-west, 21.1, right)
    local = np.meshgrid(lons[lons > 19.2], lats[lats > 39.6])
    gnss = np.array(pipeline(TO_RADIANS, model.plan_step, TO_DEGREES).transform(*local))
    bends = abs(np.diff(gnss, 2, axis=1)[:, :, 1:-1]) + abs(np.diff(gnss, 2, axis=2)[:, 1:-1])
    sharpest = np.argsort(np.pad(bends.sum(axis=0), 1).ravel())[-20:]
    draw = random.Random(7).uniform
    for lon, lat in gnss.reshape(2, -1).T[sharpest].tolist() * 15:
        place = moved((lat, lon, 500.0), draw(-20, 20), draw(-20, 20))
        check_patch(model, daemon, "alb86", place, draw)


@pytest.mark.parametrize("system", SYSTEMS)
@pytest.mark.parametrize("step_m", [15, 125])
def test_a_drive_past_a_common_point_stays_on_the_patch(model, daemon, system, step_m):
    """Each position is judged by the messages that were sent before it was reported."""
    point = min(model.points, key=lambda p: hypot(p.gnss_lat_deg - 41.2, p.gnss_lon_deg - 20))
    start = moved((point.gnss_lat_deg, point.gnss_lon_deg, 200.0), -1000, -3500)
    scheduler = Scheduler(model, system, interval_s=inf)
    sent = []
    for second, place in enumerate(drive(start, step_m, 12_000 // step_m)):
        if sent:
            assert miss_m(daemon, system, sent[-1], place)[0] < LIMIT_M, place
        if stream := scheduler.due(*place, second):
            sent.append(stream)
    assert len(sent) <= 12_000 / 100  # At most one for each cell that the road crosses.


@pytest.mark.parametrize("bearing_deg", range(0, 360, 30))
def test_at_90_km_h_a_patch_lasts_until_the_next_even_if_that_is_a_second_late(
    model, daemon, bearing_deg
):
    """A report every 5 s, in the far north, where the cells are narrowest."""
    north, east = cos(radians(bearing_deg)), sin(radians(bearing_deg))
    scheduler, held = Scheduler(model, "alb86"), b""
    for report in range(40):
        road = [
            moved((42.6, 19.75, 900.0), metres * north, metres * east)
            for metres in range(125 * report, 125 * report + 151, 25)
        ]
        held = scheduler.due(*road[0], 5.0 * report) or held
        # The first report shows no speed yet, so its patch has no second to spare.
        for place in road if report else road[:-1]:
            assert miss_m(daemon, "alb86", held, place)[0] < LIMIT_M


@pytest.mark.parametrize("system", ["alb86", "krgjsh"])
def test_a_patch_does_not_depend_on_the_patch_before_it(model, system):
    """A rover reuses the cells of its last patch, whichever way it moves and however far."""
    encoder = ModelEncoder(model, system, "high-first")
    lat, lon, no_lead = 41.3275, 19.8187, (0.0, 0.0)
    last = encoder.offer((lat, lon), no_lead, None)
    for north_arcsec, east_arcsec in product(range(-18, 19, 6), repeat=2):
        place = lat + north_arcsec / 3600, lon + east_arcsec / 3600
        reused, fresh = (encoder.offer(place, no_lead, patch) for patch in (last.patch, None))
        assert reused.patch == fresh.patch and reused.patch.spacing_arcsec == 6


def test_a_rover_on_the_line_between_two_cells_keeps_its_patch(model):
    scheduler, draw = Scheduler(model, "krgjsh", interval_s=inf), random.Random(3).gauss
    sent = [scheduler.due(*moved((41.3, 19.8, 0), draw(0, 1), draw(0, 1)), t) for t in range(99)]
    assert sum(map(bool, sent)) == 1


def test_a_standing_rover_gets_the_same_messages_on_the_timer(model):
    scheduler, draw = Scheduler(model, "alb86", interval_s=5), random.Random(3).gauss
    sent = {
        tick / 20: scheduler.due(*moved(TIRANA, draw(0, 1), draw(0, 1)), 100 + tick / 20)
        for tick in range(240)
    }
    assert [second for second, stream in sent.items() if stream] == [0, 5, 10]
    assert sent[0] == sent[5] == sent[10]


@pytest.mark.parametrize("reported_m", [None, 0.0, nan, 1e12])
def test_the_reported_height_hardly_matters(model, daemon, reported_m):
    for lat, lon, _ in places(30):
        stream = Scheduler(model, "alb86").due(lat, lon, reported_m, 0.0)
        low, high = (applier.apply(stream, lat, lon, height) for height in (0, 2800))
        assert hypot(high.north_m - low.north_m, high.east_m - low.east_m) < 0.001
        assert high.height_m - low.height_m == pytest.approx(2800, abs=0.0001)
        assert miss_m(daemon, "alb86", stream, (lat, lon, 2800))[0] < LIMIT_M


def test_a_strict_rotation_moves_the_result_under_two_millimetres(model):
    for place in places(30):
        stream = Scheduler(model, "alb86").due(*place, 0.0)
        strict = applier.apply(stream, *place, strict=True)
        assert strict[:3] == pytest.approx(applier.apply(stream, *place)[:3], abs=0.002)


def test_the_datum_of_the_nodes_does_not_matter_in_krgjsh(model, daemon):
    for place in places(30):
        stream = Scheduler(model, "krgjsh").due(*place, 0.0)
        assert miss_m(daemon, "krgjsh", stream, place, nodes_in="source")[0] < LIMIT_M


@pytest.mark.parametrize(
    ("system", "meridian", "false_east", "a_m"),
    [("alb86", 21, 4_500_000, 6_378_245), ("krgjsh", 20, 500_000, 6_378_137)],
)
def test_one_1021_and_the_official_projection_serve_everywhere(
    model, system, meridian, false_east, a_m
):
    streams = [Scheduler(model, system).due(*place, 0.0) for place in places(20)]
    assert len({tuple(applier.frames_of(stream))[::2] for stream in streams}) == 1
    datum, patch, projection = applier.latest(streams[0]).values()
    assert a_m == 6_370_000 + datum.DF168
    found = (projection.DF171, projection.DF172, projection.DF173, projection.DF174)
    assert found == pytest.approx((0, meridian, 7000, false_east), abs=1e-8)
    # Under the narrower reading, an extension is the whole size of the area.
    bounds = model.manifest.bounds
    assert bounds.south_deg * 3600 > datum.DF152 - datum.DF154 / 2
    assert bounds.north_deg * 3600 < datum.DF152 + datum.DF154 / 2
    assert bounds.west_deg * 3600 > datum.DF153 - datum.DF155 / 2
    assert bounds.east_deg * 3600 < datum.DF153 + datum.DF155 / 2
    assert 0 <= (datetime.now(UTC).date() - date(1858, 11, 17)).days - patch.DF051 <= 1


def test_flag_order(model):
    def flags(**options):
        return applier.latest(Scheduler(model, "alb86", **options).due(*TIRANA, 0.0))[1021].DF148

    assert (flags(), flags(flag_order="high-first"), flags(flag_order="low-first")) == (640, 640, 5)


def test_quality_never_flatters_the_model(model, daemon):
    marks = [(p.gnss_lat_deg, p.gnss_lon_deg, 0.0) for p in model.points[:40]]
    for place in places(100) + marks:
        datum, patch, _ = applier.latest(Scheduler(model, "alb86").due(*place, 0.0)).values()
        true = daemon.transform(*place)
        for quality, sigma in (patch.DF216, true.sigma_plan_m), (patch.DF217, true.sigma_height_m):
            assert sigma <= GRID_QUALITY_M[quality]
        # The 1021 is rated for a controller that has no 1023.
        assert hypot(patch.DF196 * 30.8, patch.DF197 * 23) <= HELMERT_QUALITY_M[datum.DF214]
        assert abs(patch.DF198) <= HELMERT_QUALITY_M[datum.DF215]
    assert applier.latest(Scheduler(model, "krgjsh").due(*TIRANA, 0.0))[1023].DF216 == 1


def text_of(stream):
    notice = applier.latest(stream)[1029]
    return notice.payload[9:].decode()


def test_outside_the_model_only_a_text_is_sent(model):
    scheduler = Scheduler(model, "alb86")
    east = model.manifest.bounds.east_deg
    assert numbers(scheduler.due(41.0, east - 0.0001, 800.0, 0.0)) == [1021, 1023, 1025]
    outside = scheduler.due(41.0, east + 0.0001, 800.0, 1.0)
    assert numbers(outside) == [1029]
    assert text_of(outside) == "Outside the model: no ALB86 transformation here."
    assert scheduler.due(48.0, 16.0, 400.0, 2.0) == b""
    assert numbers(scheduler.due(48.0, 16.0, 400.0, 11.0)) == [1029]
    assert numbers(scheduler.due(*TIRANA, 12.0)) == [1021, 1023, 1025]


@pytest.mark.parametrize("place", [(nan, 20.0), (41.0, inf)])
def test_a_position_that_is_no_number_is_ignored(model, place):
    scheduler = Scheduler(model, "alb86")
    assert scheduler.due(*place, None, 0.0) == b""
    assert numbers(scheduler.due(*TIRANA, 1.0)) == [1021, 1023, 1025]


def with_grid(model, folder, value_m, role="height"):
    """The model with a grid of 0.2° by 0.2° from 41.2° N, 19.7° E, given by row and column."""
    values = [value_m(row, column) for row in range(21) for column in range(21)]
    path = folder / f"{role}.gtx"
    path.write_bytes(struct.pack(">4d2i441f", 41.2, 19.7, 0.01, 0.01, 21, 21, *values))
    return dataclasses.replace(model, grid_paths={**model.grid_paths, role: str(path)})


@pytest.mark.parametrize(("sigma_m", "quality"), [(0.015, 2), (0.07, 4), (0.3, 6), (0.8, 7)])
def test_quality_follows_each_sigma_grid(model, tmp_path, sigma_m, quality):
    for role, field in ("plan_sigma", "DF216"), ("height_sigma", "DF217"):
        changed = with_grid(model, tmp_path, lambda r, c: sigma_m, role)
        patch = applier.latest(Scheduler(changed, "alb86").due(*TIRANA, 0.0))[1023]
        assert getattr(patch, field) == quality


@pytest.mark.parametrize(
    "separation_m",
    [lambda r, c: 30 + 0.9 * r - 0.7 * c, lambda r, c: 35 + 0.1 * (r % 2) + 0.08 * (c % 2)],
    ids=["steep", "creased"],
)
def test_spacing_shrinks_for_a_hard_geoid(model, tmp_path, separation_m):
    hard, draw = with_grid(model, tmp_path, separation_m), random.Random(5).uniform
    daemon = NationalTransformer(hard)
    spots = [(draw(41.22, 41.38), draw(19.72, 19.88), 300.0) for _ in range(60)]
    patches = [check_patch(hard, daemon, "alb86", spot, draw) for spot in spots]
    lattices = {(patch.DF147, patch.DF194, patch.DF195) for patch in patches}
    assert len({system_id for system_id, _, _ in lattices}) == len(lattices)
    assert min(patch.DF194 for patch in patches) < 6


def check_plan_only(model, place):
    stream = Scheduler(model, "alb86").due(*place, 0.0)
    assert numbers(stream) == [1021, 1023, 1025, 1029]
    datum, patch, *_ = applier.latest(stream).values()
    assert (datum.DF151, datum.DF215, patch.DF191, patch.DF217) == (0, 0, 0, 0)
    assert "No levelled heights" in text_of(stream)
    shown, true = applier.apply(stream, *place), NationalTransformer(model).transform(*place)
    assert hypot(shown.north_m - true.alb86_north_m, shown.east_m - true.alb86_east_m) < LIMIT_M
    return datum, patch


def test_an_imported_plan_grid_alone(model):
    manifest = msgspec.structs.replace(model.manifest, helmert=None)
    bare = dataclasses.replace(
        model, manifest=manifest, grid_paths={"plan": model.grid_paths["plan"]}, points=[]
    )
    _, patch = check_plan_only(bare, TIRANA)
    assert patch.DF216 == 0


def test_beyond_the_geoid_heights_are_not_called_levelled(model, tmp_path):
    small = with_grid(model, tmp_path, lambda r, c: 35.0)
    datum, _ = check_plan_only(small, (40.5, 20.0, 900.0))
    assert datum.DF147 != applier.latest(Scheduler(small, "alb86").due(*TIRANA, 0.0))[1021].DF147


def test_a_geoid_that_no_patch_can_carry_is_left_out_not_clipped(model, tmp_path):
    check_plan_only(with_grid(model, tmp_path, lambda r, c: 400.0), TIRANA)


def test_at_the_very_edge_of_the_plan_grid_a_text_is_sent(model):
    bounds = msgspec.structs.replace(model.manifest.bounds, east_deg=23.0)
    wide = dataclasses.replace(
        model, manifest=msgspec.structs.replace(model.manifest, bounds=bounds)
    )
    daemon, lon = NationalTransformer(wide), 21.0
    while daemon.transform(41.0, lon + 0.0001):
        lon += 0.0001
    stream = Scheduler(wide, "alb86").due(41.0, lon, 0.0, 0.0)
    assert numbers(stream) == [1029] and "The model ends" in text_of(stream)


def test_a_model_for_another_datum_is_refused(model):
    manifest = msgspec.structs.replace(model.manifest, local_crs="EPSG:4312")
    with pytest.raises(ModelError, match="EPSG:4312"):
        Scheduler(dataclasses.replace(model, manifest=manifest), "alb86")


def test_a_model_lives_as_long_as_its_schedulers_and_no_longer():
    own = load_model()
    scheduler, alive = Scheduler(own, "alb86"), weakref.ref(own)
    del own
    gc.collect()
    assert alive() and scheduler.due(*TIRANA, 0.0)
    del scheduler
    gc.collect()
    assert alive() is None


def test_which_upstream_messages_make_way():
    removed = [n for n in range(4096) if is_transformation(frame((n << 4).to_bytes(2)))]
    assert removed == [1021, 1022, 1023, 1024, 1025, 1026, 1027, 1301]
    assert not is_transformation(frame(b""))


def test_numpy_is_not_loaded():
    script = (
        "import sys; from rtktrans.model.loading import load_model;"
        "from rtktrans.rtcm_model.scheduler import Scheduler;"
        "assert Scheduler(load_model(), 'alb86').due(41.3, 19.8, 0, 0);"
        "assert 'numpy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
