"""Records as they come from test systems, and work in forked processes."""

import multiprocessing
import sys

import numpy as np
import pytest
import pyuff

import microslip

STEP = 1 / 2048
TIME = STEP * np.arange(4096)
OMEGA = 2 * np.pi * 60
DECAY = np.exp(-0.01 * OMEGA * TIME) * np.sin(OMEGA * np.sqrt(1 - 0.01**2) * TIME)
DISPLACEMENT, ACCELERATION, FORCE = 8, 12, 13


def channel(values, kind, unit, binary, time=TIME, even=True):
    return pyuff.prepare_58(
        binary=binary,
        func_type=1,
        rsp_node=1,
        rsp_dir=3,
        ref_node=0,
        ref_dir=0,
        data=values,
        x=time,
        abscissa_spacing=int(even),
        abscissa_spec_data_type=17,
        abscissa_axis_units_lab="s",
        ordinate_spec_data_type=kind,
        ordinate_axis_units_lab=unit,
        orddenom_spec_data_type=0,
    )


def written(path, *channels):
    pyuff.UFF(str(path)).write_sets(list(channels), mode="add")
    return path


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize("even", [True, False])
def test_a_universal_file_gives_the_sensor_and_not_the_hammer(tmp_path, binary, even):
    hammer = channel(100.0 * (TIME == 0), FORCE, "N", binary, even=even)
    path = written(tmp_path / "hit.uff", hammer, channel(DECAY, ACCELERATION, "g", binary, even=even))
    points = microslip.ringdown(path).points
    assert points.frequency == pytest.approx(60, rel=1e-3)
    assert points.damping_ratio == pytest.approx(0.01, rel=2e-2)
    assert points.measured_amplitude == pytest.approx(9.80665 * np.exp(-0.01 * OMEGA * points.time), rel=2e-2)


@pytest.mark.parametrize("binary", [0, 1])
def test_a_universal_file_gives_a_loop_in_its_units(tmp_path, binary):
    angle = 2 * np.pi * 4 * TIME
    motion = channel(0.02 * np.sin(angle), DISPLACEMENT, "mm", binary)
    path = written(tmp_path / "loop.unv", motion, channel(0.1 * np.sin(angle + 0.3), FORCE, "kN", binary))
    assert microslip.loops(path).cycles.dissipation == pytest.approx(np.pi * 100 * 2e-5 * np.sin(0.3), rel=1e-3)


def test_masked_samples_are_missing():
    spoilt = np.where(np.arange(TIME.size) % 97 == 50, 0.3, DECAY)
    masked = microslip.ringdown((TIME, np.ma.masked_equal(spoilt, 0.3)), quantity="velocity")
    missing = microslip.ringdown((TIME, np.where(spoilt == 0.3, np.nan, DECAY)), quantity="velocity")
    assert np.array_equal(masked.points.damping_ratio, missing.points.damping_ratio)


def test_complex_samples_are_refused():
    with pytest.raises(microslip.InputError, match=r"values.*complex"):
        microslip.ringdown((TIME, DECAY + 0j), quantity="velocity")


def test_a_stretch_of_the_record_can_be_chosen():
    result = microslip.ringdown((TIME, DECAY), quantity="angle", from_=0.5, to=1.5)
    assert 0.5 < result.points.time.min() < result.points.time.max() < 1.5
    assert (result.parts[0].kind, result.parts[0].from_) == ("outside", 0)


def damping(_):
    return microslip.sweep(amplitude_ratios=[1.5, 2, 3, 4], solver="transient").points.transient.F_c.tolist()


@pytest.mark.skipif(sys.platform == "win32", reason="Windows does not fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_pool_works_after_a_parallel_job():
    own = damping(None)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(damping, range(2)).get(timeout=120) == [own, own]


def test_identify_writes_the_identified_case(results, tmp_path):
    results["identify"].report(tmp_path)
    written = microslip.Case.open(tmp_path / "identified.toml")
    assert written.tables["contact"]["friction"] == pytest.approx(results["identify"].friction.value, rel=1e-3)
