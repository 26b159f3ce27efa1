"""The public Python names of release 0.1.0, with their arguments."""

import pytest

import rtktrans

POSITION_FIELDS = [
    "krgjsh_north_m",
    "krgjsh_east_m",
    "alb86_north_m",
    "alb86_east_m",
    "levelled_height_m",
    "sigma_plan_m",
    "sigma_height_m",
    "coverage",
]


def test_the_names_stay():
    released = {
        "ModelError",
        "NationalPosition",
        "NationalTransformer",
        "__version__",
        "load_transformer",
    }
    assert released <= set(rtktrans.__all__) <= set(dir(rtktrans))


def test_load_transformer_takes_a_folder_or_none(released, tmp_path):
    assert isinstance(rtktrans.load_transformer(), rtktrans.NationalTransformer)
    assert rtktrans.load_transformer(None).model_name.startswith("albania")
    assert rtktrans.load_transformer(released / "model-1").model_name == "small-1"
    assert rtktrans.load_transformer(folder=str(released / "model-1")).model_name == "small-1"
    with pytest.raises(rtktrans.ModelError):
        rtktrans.load_transformer(tmp_path)


def test_transform_takes_its_arguments_by_place_or_by_name():
    transform = rtktrans.load_transformer().transform
    by_name = transform(lat_deg=39.91744108, lon_deg=20.05370206, ellipsoidal_height_m=315.718)
    assert isinstance(by_name, rtktrans.NationalPosition)
    assert by_name == transform(39.91744108, 20.05370206, 315.718)
    assert by_name.krgjsh_north_m == pytest.approx(4420363.578, abs=0.003)  # catalogue point 502
    assert transform(39.91744108, 20.05370206).levelled_height_m is None
    assert transform(41.9, 12.5, 50.0) is None


def test_a_position_is_built_by_place_or_by_name():
    values = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, "grid"]
    position = rtktrans.NationalPosition(*values)
    assert [getattr(position, name) for name in POSITION_FIELDS] == values
    assert position == rtktrans.NationalPosition(**dict(zip(POSITION_FIELDS, values, strict=True)))
