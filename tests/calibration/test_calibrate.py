"""Calibration against simulated sites, whose truth is known."""

import numpy as np
import pytest
from msgspec.structs import replace

from rtktrans.calibration import report
from rtktrans.calibration.calibrate import calibrate
from rtktrans.calibration.results import CalibrationRefused
from tests.support.sites import (
    SIX_PLACES,
    Ground,
    district,
    misses,
    national,
    scattered,
    shipped,
    steepest_outside,
    transformer_of,
)

TURNED = Ground(factor=30e-6 + 40e-6j, tilt=30e-6 - 20e-6j)
CHECK_PLACES = scattered(np.random.default_rng(7), 25, 600)


def made(marks, **options):
    return calibrate(marks, shipped(), "test", **options)


def refusal(marks, **options):
    with pytest.raises(CalibrationRefused) as caught:
        made(marks, **options)
    assert str(caught.value)
    return caught.value.refusal


def spoiled(marks, index, plan=0.0, height=0.0):
    mark = marks[index]
    wrong = replace(
        mark,
        alb86_north_m=mark.alb86_north_m + plan,
        levelled_height_m=mark.levelled_height_m + height,
    )
    return [*marks[:index], wrong, *marks[index + 1 :]]


def worst(site, ground, places=CHECK_PLACES):
    return misses(transformer_of(site), ground.marks(places))[:, :2].max()


@pytest.mark.parametrize(("count", "wrong"), [(5, 0), (5, 2), (5, 4), (6, 1), (6, 3), (6, 5)])
def test_one_wrong_mark_is_named_and_check_points_are_within_2_cm(count, wrong):
    marks = TURNED.marks(SIX_PLACES[:count], 0.005, np.random.default_rng(wrong))
    result = made(spoiled(marks, wrong, 0.3, -0.3))
    assert result.site.plan.left_out == result.site.height.left_out == (f"M{wrong}",)
    assert result.marks[wrong].plan.left_out_m == pytest.approx((0.3, 0), abs=0.03)
    assert worst(result.site, TURNED) < 0.02


def test_two_wrong_marks_do_not_hide_each_other():
    marks = TURNED.marks(scattered(np.random.default_rng(3), 8, 600), 0.005)
    site = made(spoiled(spoiled(marks, 1, 0.3), 5, 0.3)).site
    assert (site.plan.left_out, site.height.left_out) == (("M1", "M5"), ())


def test_a_slip_of_kilometres_is_left_out_and_does_not_stretch_the_site():
    marks = TURNED.marks(SIX_PLACES, 0.005)
    marks[2] = replace(marks[2], lat_deg=marks[2].lat_deg + 0.1)
    site = made(marks).site
    assert site.plan.left_out == site.height.left_out == ("M2",)
    assert site.extent.radius_m < 800


def test_one_mark_gives_a_shift_and_proves_little():
    result = made(Ground().marks(SIX_PLACES[4:5]))
    assert worst(result.site, Ground(), CHECK_PLACES / 2) < 0.0002
    assert min(result.sigma_plan_m, result.sigma_height_m) > 0.05
    assert result.marks[0].plan.left_out_m is None


@pytest.mark.parametrize("count", [2, 3])
def test_marks_close_together_neither_turn_nor_tilt_the_site(count):
    marks = Ground().marks(SIX_PLACES[:count] / 30, 0.008)
    assert worst(made(marks).site, Ground(), CHECK_PLACES / 2) < 0.025


@pytest.mark.parametrize("method", ["auto", "similarity"])
def test_marks_on_a_line_tilt_the_site_along_it_only(method):
    places = np.linspace(-600, 600, 6) + np.array([2, -3, 1, 3, -2, 0]) * 1j
    site = made(Ground(tilt=80e-6).marks(places, 0.005), method=method).site
    assert site.height.tilt_north_ppm == pytest.approx(80, abs=10)
    assert abs(site.height.tilt_east_ppm) < 1
    on_line, beside = misses(transformer_of(site), Ground().marks([0j, 280j]))[:, 3]
    assert beside > 1.3 * on_line


def test_a_site_on_the_sharpest_bend_of_the_grid_reaches_centimetres():
    ground = Ground((40.3285, 19.9785), is_rigid=True)
    assert np.ptp(misses(national(), ground.marks(CHECK_PLACES))[:, 0]) > 0.1
    for count in (2, 5):
        site = made(ground.marks(SIX_PLACES[:count], 0.003)).site
        assert (site.plan.base, site.plan.left_out) == ("helmert", ())
        assert worst(site, ground, CHECK_PLACES.real / 2 + 1j * CHECK_PLACES.imag) < 0.015


@pytest.mark.parametrize(
    "ground",
    [
        Ground((40.3285, 19.9785), is_rigid=True),
        Ground((40.3185, 19.9885), factor=30e-6j, is_rigid=True),
        Ground(factor=50e-6 + 50e-6j, tilt=70e-6),
    ],
    ids=["on the bend", "beside the bend", "steep"],
)
def test_wherever_a_site_warns_it_adds_under_100_ppm_and_elsewhere_it_is_in_full(ground):
    site = made(ground.marks(SIX_PLACES)).site
    assert max(steepest_outside(site, ground)) < 100e-6
    edge = ground.marks((site.extent.radius_m - 30) * np.exp(1j * np.arange(12)))
    transformer = transformer_of(site)
    assert not any(transformer.transform(m.lat_deg, m.lon_deg).is_outside_site for m in edge)
    assert misses(transformer, edge)[:, :2].max() < 0.02


def test_an_extent_widened_past_a_bend_claims_centimetres_only_among_the_marks():
    ground = Ground((40.3285, 19.9785), is_rigid=True)
    site = made(ground.marks(SIX_PLACES, 0.003)).site
    among, beyond = misses(transformer_of(site), ground.marks([200j, 3000j]))[:, 2:]
    assert among.max() < 0.02
    assert beyond.min() > 0.15


def left_out_errors(marks):
    """Return rows of each mark's plan and height error when it is left out."""
    return np.array(
        [(np.hypot(*m.plan.left_out_m), m.height.left_out_m) for m in made(marks).marks]
    )


def test_districts_are_a_tenth_better_than_the_model_over_all_their_marks():
    # The ratio of one district scatters by about 0.1, so it takes many to measure it.
    rng = np.random.default_rng(0)
    districts = [district(rng, moved=2) for _ in range(40)]
    plan, height = np.vstack([left_out_errors(marks) for marks in districts]).T
    model_plan, model_height = np.vstack([misses(national(), marks) for marks in districts]).T[:2]
    assert np.sqrt(np.mean(model_height**2)) > 0.25  # No easier than real marks.
    assert np.median(plan) < 0.9 * np.median(model_plan)
    assert np.linalg.norm(height) < 0.9 * np.linalg.norm(model_height)


def test_with_more_moved_marks_heights_are_as_good_as_collocation_that_is_told_the_truth():
    """Three marks in forty hold half of the variance, and the best method gains under a tenth."""
    rng = np.random.default_rng(0)
    found = []
    best = []
    for _ in range(6):
        marks = district(rng, moved=3)
        places = np.array([complex(m.lat_deg * 111_060, m.lon_deg * 84_130) for m in marks])
        covariance = 0.05**2 + 0.17**2 * np.exp(-np.abs(places[:, None] - places) / 6000)
        precision = np.linalg.inv(covariance + np.diag([0.8**2] * 3 + [0.1**2] * 37))
        offsets = [
            m.levelled_height_m - national().transform(m.lat_deg, m.lon_deg, 150).levelled_height_m
            for m in marks
        ]
        best.append(precision @ offsets / np.diag(precision))
        found.append(left_out_errors(marks)[:, 1])
    assert np.linalg.norm(found) < 1.02 * np.linalg.norm(best)


def test_the_error_when_left_out_is_that_of_a_site_without_the_mark():
    marks = district(np.random.default_rng(1), 25)
    result = made(marks)
    for index in (5, 11):
        without = made(marks, drop=[f"M{index}"]).marks[index]
        assert without.plan.status == "dropped"
        # The finished site is on grids, which smooth it a little.
        assert result.marks[index].plan.left_out_m == pytest.approx(
            without.plan.residual_m, abs=0.02
        )
        assert result.marks[index].height.left_out_m == pytest.approx(
            without.height.residual_m, abs=0.02
        )


def test_about_95_percent_of_check_marks_are_within_two_sigma():
    rng = np.random.default_rng(0)
    ratios = []
    for size, noises in ((100, (0.005, 0.02)), (600, (0.005, 0.03)), (5000, (0.01, 0.1))):
        for count in (1, 2, 3, 4, 6, 12):
            for noise in noises:
                factor, tilt = rng.normal(0, 30e-6, (2, 2)) @ [1, 1j]
                ground = Ground(factor=factor, tilt=tilt)
                site = made(ground.marks(scattered(rng, count, size), noise, rng)).site
                checks = ground.marks(scattered(rng, 30, size), noise, rng)
                rows = misses(transformer_of(site), checks)
                ratios.append(rows[:, :2] / rows[:, 2:])
    ratios = np.vstack(ratios)
    assert ((ratios < 2).mean(axis=0) > 0.92).all()
    assert (np.median(ratios, axis=0) > 0.3).all()  # Huge sigmas would also cover.


@pytest.mark.parametrize(("count", "suspect"), [(2, None), (3, "M1")])
@pytest.mark.parametrize("part", ["plan", "height"])
def test_too_few_marks_cannot_tell_which_is_wrong(count, suspect, part):
    marks = spoiled(Ground().marks(SIX_PLACES[:count], 0.003), 1, **{part: 0.3})
    refused = refusal(marks)
    assert (refused.code, refused.part, refused.suspect) == ("marks_disagree", part, suspect)
    assert worst(made(marks, drop=["M1"]).site, Ground(), [0j]) < 0.01
    assert made(marks, keep=["M1"]).site.plan.left_out == ()


def test_two_against_two_is_refused():
    marks = Ground().marks(SIX_PLACES[:4], 0.003)
    assert refusal(spoiled(spoiled(marks, 0, 0.4), 2, 0.4)).code == "marks_disagree"


def test_a_kept_mark_is_used_and_widens_the_sigma():
    marks = spoiled(Ground().marks(SIX_PLACES, 0.003), 1, 0.3)
    result = made(marks, keep=["M1"])
    assert [mark.plan.status for mark in result.marks] == ["used", "kept"] + ["used"] * 4
    assert result.sigma_plan_m > 0.08


@pytest.mark.parametrize(
    ("cause", "slip"),
    [
        (
            "north_east_swapped",
            lambda m: {"alb86_north_m": m.alb86_east_m, "alb86_east_m": m.alb86_north_m},
        ),
        ("lat_lon_swapped", lambda m: {"lat_deg": m.lon_deg, "lon_deg": m.lat_deg}),
        ("uncorrected_fix", lambda m: {"alb86_north_m": m.alb86_north_m + 3}),
        ("other_datum", lambda m: {"alb86_north_m": m.alb86_north_m + 130}),
        ("antenna_height", lambda m: {"ellipsoidal_height_m": 152.0}),
        ("same_height_twice", lambda m: {"levelled_height_m": 149.0}),
        (
            "heights_swapped",
            lambda m: {"ellipsoidal_height_m": m.levelled_height_m, "levelled_height_m": 150.0},
        ),
    ],
)
def test_a_correction_of_metres_is_refused_with_its_cause(cause, slip):
    marks = [replace(mark, **slip(mark)) for mark in Ground().marks(SIX_PLACES)]
    assert refusal(marks).cause == cause


def test_a_mark_may_have_plan_or_height_alone():
    first, second = Ground().marks(SIX_PLACES[:2])
    plan = replace(first, levelled_height_m=None, alb86_east_m=first.alb86_east_m - 4_000_000)
    height = replace(second, alb86_north_m=None, alb86_east_m=None)
    assert worst(made([plan, height]).site, Ground(), SIX_PLACES[:2]) < 0.0005
    assert made([plan]).site.height is None
    assert made([height]).site.plan is None


def test_the_user_chooses_the_method():
    ground = Ground(factor=100e-6j, tilt=60e-6)
    site = made(ground.marks(SIX_PLACES), method="shift").site
    assert (site.plan.rotation_arcsec, site.height.tilt_north_ppm) == (0, 0)
    site = made(ground.marks(SIX_PLACES[:2]), method="similarity").site
    assert site.plan.rotation_arcsec == pytest.approx(20.6, abs=0.5)
    assert refusal(ground.marks([0j]), method="similarity").code == "too_few_for_method"
    close = spoiled(ground.marks([0j, 5j]), 0, 0.05)
    assert refusal(close, method="similarity").code == "too_steep"


def test_a_repeated_mark_counts_once():
    (mark,) = Ground().marks([0j])
    result = made([mark, replace(mark, id="again")])
    assert result.sigma_plan_m == made([mark]).sigma_plan_m
    assert result.notices[0].marks == ("again",)


def occupations(mark, count):
    return [
        replace(mark, lat_deg=mark.lat_deg + visit * 5e-8, ellipsoidal_height_m=150 + visit / 100)
        for visit in range(count)
    ]


def test_the_occupations_of_a_mark_are_averaged_and_prove_no_more_than_one():
    result = made(occupations(Ground().mark("A", 0j), 3))
    assert result.site.height.shift_m == pytest.approx(0.17, abs=1e-4)
    assert result.sigma_plan_m > 0.05


def test_a_wrong_mark_occupied_three_times_outvotes_nobody():
    wrong, *others = spoiled(Ground().marks(SIX_PLACES[:5], 0.003), 0, 0.3, 0.3)
    assert refusal([*occupations(wrong, 3), others[0]]).code == "marks_disagree"
    assert worst(made([*occupations(wrong, 3), *others]).site, Ground()) < 0.02


def test_an_occupation_with_the_wrong_pole_is_not_averaged_in():
    marks = Ground().marks(SIX_PLACES[:4], 0.003)
    site = made([*marks, replace(marks[0], id="again", ellipsoidal_height_m=150.2)]).site
    assert site.height.left_out == ("again",)


def test_a_far_mark_that_is_left_out_does_not_stretch_the_site():
    far = Ground().mark("far", 11_000 + 0j, height_error=2.0)
    far = replace(far, alb86_north_m=None, alb86_east_m=None)
    marks = TURNED.marks(SIX_PLACES, 0.003)
    assert made([*marks, far]).site.extent == made(marks).site.extent


def test_one_swapped_mark_is_named_as_a_slip_however_few_the_others_are():
    first, *others = Ground().marks(SIX_PLACES)
    swapped = replace(first, alb86_north_m=first.alb86_east_m, alb86_east_m=first.alb86_north_m)
    refused = refusal([swapped, others[0]])
    assert (refused.marks, refused.cause) == (("M0",), "north_east_swapped")
    (note,) = report.notes(made([swapped, *others]))
    assert "slip" in note


def test_bad_requests_have_codes():
    marks = Ground().marks([0j])
    assert refusal([]).code == refusal(marks, drop=["M0"]).code == "no_marks"
    assert refusal(marks, keep=["X"]).code == "unknown_mark"
    assert refusal(marks, keep=["M0"], drop=["M0"]).code == "kept_and_dropped"
    assert refusal([replace(marks[0], alb86_east_m=float("nan"))]).code == "bad_mark"


def test_three_against_three_gives_a_wide_sigma_and_a_notice():
    marks = Ground().marks(SIX_PLACES[::2]) + [
        Ground().mark(f"N{number}", place, 0.3) for number, place in enumerate(SIX_PLACES[1::2])
    ]
    result = made(marks)
    assert [(notice.code, notice.part) for notice in result.notices] == [("wide_scatter", "plan")]
    assert result.sigma_plan_m > 0.12
