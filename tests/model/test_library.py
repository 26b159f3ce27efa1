"""rtktrans inside another program: its settings, threads, forks, pickles and temporary files."""

import gc
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from math import inf, nan
from pathlib import Path

import numpy as np
import pytest

from rtktrans import ModelError, NationalTransformer, load_transformer
from rtktrans.geodesy.systems import SYSTEMS
from rtktrans.model.converter import Converter
from rtktrans.model.loading import load_model
from rtktrans.rtcm_model.scheduler import Scheduler

TIRANA = 41.33, 19.82, 150.0
KORCA = 40.62, 20.78, 900.0

needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")


def live(model):
    return NationalTransformer(model).transform


def batch(model):
    converter = Converter(model, SYSTEMS["etrs89"], SYSTEMS["alb86"])
    return lambda *point: converter.convert(*np.array([point, point]).T, "ellipsoidal").north[0]


def rtcm(model):
    scheduler = Scheduler(model, "alb86")
    return lambda *point: scheduler.due(*point, now_s=0.0)


def delete_copies(model):
    shutil.rmtree(Path(model.grid_paths["plan"]).parent)


def in_new_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def run_script(script, tmp_path, **environment):
    """Run a program with its own temporary folder, and return what it printed."""
    environment = {**os.environ, "TMPDIR": str(tmp_path), **environment}
    done = subprocess.run(
        [sys.executable, "-c", script], env=environment, capture_output=True, text=True, timeout=120
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


@pytest.mark.parametrize("use", [live, batch, rtcm])
def test_vanished_copies_are_an_error_every_time_in_a_new_thread(use):
    model = load_model()
    work = use(model)
    work(*TIRANA)
    delete_copies(model)

    def try_twice():
        for _ in range(2):
            with pytest.raises(ModelError, match="load the model again"):
                work(*KORCA)

    in_new_thread(try_twice)
    assert use(load_model())(*KORCA)


@pytest.mark.parametrize("use", [live, batch, rtcm])
def test_copies_that_vanish_before_the_first_use_are_an_error(use):
    model = load_model()
    delete_copies(model)
    with pytest.raises(ModelError, match="temporary copy"):
        use(model)(*TIRANA)


@pytest.mark.parametrize("role", ["plan", "height", "plan_sigma", "height_sigma", "support"])
def test_a_copy_cut_short_is_an_error(role):
    model = load_model()
    transform = live(model)
    transform(*TIRANA)
    model.check_grids()
    os.truncate(model.grid_paths[role], 400)
    with pytest.raises(ModelError, match=f"the {role} grid"):
        transform(*KORCA)
    with pytest.raises(ModelError, match=f"the {role} grid"):
        model.check_grids()


def test_a_pickle_outlives_its_original():
    transformer = load_transformer()
    expected = transformer.transform(*TIRANA)
    pickled = pickle.dumps(transformer)
    del transformer
    gc.collect()
    assert in_new_thread(pickle.loads(pickled).transform, *TIRANA) == expected


@needs_fork
def test_parent_and_child_read_at_once_and_the_child_leaves_the_copies(tmp_path):
    script = """
import os, random, sys, threading, rtktrans
transformer = rtktrans.load_transformer()
places = [(random.uniform(40, 42), random.uniform(19.5, 20.5), 0.0) for _ in range(3000)]
expected = [transformer.transform(*place) for place in places]
def agrees():
    return [transformer.transform(*place) for place in places] == expected
child = os.fork()
assert agrees()
if not child:
    sys.exit()
assert os.waitpid(child, 0)[1] == 0
threading.Thread(target=lambda: print(agrees())).start()
"""
    assert run_script(script, tmp_path) == "True"
    assert not list(tmp_path.iterdir())


@needs_fork
def test_a_child_outlives_its_parent(tmp_path):
    script = """
import os, sys, rtktrans
transformer = rtktrans.load_transformer()
expected = transformer.transform(41.33, 19.82, 150.0)
reader, writer = os.pipe()
if os.fork():
    sys.exit()
os.close(writer)
os.read(reader, 1)  # Returns when the parent has ended.
print(transformer.transform(41.33, 19.82, 150.0) == expected)
"""
    assert run_script(script, tmp_path) == "True"
    assert not list(tmp_path.iterdir())


def test_the_hosts_network_setting_stays_and_no_grid_is_fetched(tmp_path):
    script = """
import os, shutil, socket, sys, threading
server = socket.create_server(("127.0.0.1", 0))
os.environ["PROJ_NETWORK_ENDPOINT"] = f"http://127.0.0.1:{server.getsockname()[1]}"
def refuse():
    while True:
        connection, _ = server.accept()
        print("fetched")
        connection.close()
threading.Thread(target=refuse, daemon=True).start()

import pyproj, rtktrans
from rtktrans.model.loading import load_model
model = load_model()
assert rtktrans.NationalTransformer(model).transform(41.33, 19.82, 150.0)
unused = rtktrans.NationalTransformer(model)
shutil.rmtree(os.path.dirname(model.grid_paths["plan"]))
try:
    unused.transform(41.33, 19.82)
except rtktrans.ModelError:
    print(pyproj.network.is_network_enabled(), "numpy" in sys.modules)
"""
    assert run_script(script, tmp_path, PROJ_NETWORK="ON") == "True False"


@pytest.mark.parametrize("name", ["a,b", "my temp", 'it\'s "here"', "+x=1 @y", "Shqipëri"])
def test_any_temporary_folder_works(tmp_path, monkeypatch, name):
    expected = load_transformer().transform(*TIRANA)
    (tmp_path / name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / name))
    assert load_transformer().transform(*TIRANA) == expected


@pytest.mark.parametrize("height_m", [nan, inf, -inf])
def test_a_height_that_is_no_number_is_unknown(height_m):
    model = load_model()
    lat, lon, _ = TIRANA
    position = live(model)(lat, lon, height_m)
    assert position == live(model)(lat, lon, None)
    assert position.levelled_height_m is None
    assert position.sigma_height_m is None
    assert batch(model)(lat, lon, height_m) == pytest.approx(position.alb86_north_m, abs=1e-4)
