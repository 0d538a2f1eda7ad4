"""Other people's cores: their ports and habits, and the faults that one frame does not show."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest

from bayerstream import frames, golden, sim
from support.data import ROOT
from support.eda import needs_verilator
from support.waves import Waves

pytestmark = needs_verilator

HABITS = Path(__file__).with_name("habits.sv")
SOURCES = ["--verilog", HABITS, "--library", ROOT / "examples", "-a", "bilinear"]
STREAMING = [*SOURCES, *"--top streaming --port s_axis_video=raw --port m_axis_video=rgb".split()]
CAMERA_PORTS = {
    **{"in_vsync": "vs_n:low", "in_href": "href", "in_data": "raw", "out_vsync": "post_vs"},
    **{"out_href": "post_href", "out_r": "red", "out_g": "green", "out_b": "blue"},
}
CAMERA = ["--top", "camera", "--clock-port", "pclk"]
CAMERA += [f"--port={ours}={theirs}" for ours, theirs in CAMERA_PORTS.items()]
MOSAIC = np.random.default_rng(0).integers(0, 256, (12, 24), np.uint8)
PICTURE = golden.demosaic(MOSAIC, "bilinear")
HABIT = {
    name.lower(): number for name, number in re.findall(r"([A-Z_]{3,}) = (\d+)", HABITS.read_text())
}


@pytest.fixture(autouse=True)
def picture(tmp_path):
    frames.write(tmp_path / "in.png", MOSAIC, 8, pattern="RGGB")


def streaming(cli, habit, *words, order="rgb"):
    tie = f"habit={HABIT.get(habit, 0)}"
    return cli("sim", "in.png", *STREAMING, "--tie", tie, "--order", order, "--json", *words)


def test_a_right_core_passes_and_its_registers_are_left_alone(cli):
    outcome = streaming(cli, "none")
    report = outcome.json
    assert outcome.status == 0 and len(report["checks"]) == 6 and len(report["per_frame"]) == 1
    assert report["cycles"] == streaming(cli, "none", "--no-checks").json["cycles"] == 25 * 13 + 1
    assert report["pixels_per_clock"] == 24 * 12 / report["cycles"]
    assert report["listened_clocks"] > 65536
    assert "0.883 pixels per clock" in outcome.err and "clocks for stray beats" in outcome.err


@pytest.mark.parametrize(
    ("habit", "check", "declared"),
    [
        ("deaf", "pauses on both sides", ["--stall", 0]),
        ("blind", "pauses on both sides", ["--gap", 0]),
        ("shy", "a slow sink", ["--stall", 0]),
        ("second_frame", "values after reset", None),
        ("dead_pattern", "pauses on both sides", None),
        ("stuck_width", "a slow sink", None),
    ],
)
def test_the_checks_find_what_one_frame_does_not(cli, habit, check, declared):
    outcome = streaming(cli, habit, "-o", "out.npy")
    assert (outcome.status, outcome.json["check"]) == (1, check)
    sim.assert_matches(PICTURE, np.load("out.npy"))
    assert streaming(cli, habit, "--no-checks").status == 0
    if declared:
        assert "{} {}".format(*declared) in outcome.json["error"]
        assert streaming(cli, habit, *declared).status == 0


def test_a_stray_beat_long_after_the_last_is_heard(cli):
    assert "more than it was given" in streaming(cli, "late_stray").json["error"]


@pytest.mark.parametrize("order", ["axis", "bgr", "grb", "xbrg"])
def test_a_wrong_channel_order_names_the_right_one(cli, order):
    outcome = streaming(cli, "none", order=order)
    assert (outcome.status, outcome.json["cause"]) == (1, "channel-order")
    assert re.findall(r"--order x?(\w+)", outcome.err) == ["rgb"]


def test_a_core_that_crops_gives_its_picture_and_that_diagnosis(cli):
    outcome = streaming(cli, "crops", "-o", "out.npy", "--preview", "look.png")
    assert outcome.status == 1 and outcome.json["particulars"]["offset"] == [2, 2]
    assert "--ignore-border 2" in outcome.json["detail"]
    sim.assert_matches(PICTURE[2:-2, 2:-2], np.load("out.npy"))
    assert [streaming(cli, "crops", "--ignore-border", n).status for n in (1, 2)] == [1, 0]


def test_a_core_that_waits_for_the_next_frame_is_not_called_hung(cli):
    error = streaming(cli, "keeps_the_end").json["error"]
    assert "last 1 pixels" in error and "--flush" in error and "hung" not in error
    assert streaming(cli, "keeps_the_end", "--flush").status == 0
    assert streaming(cli, "second_frame", "--flush").status == 1


def test_a_core_built_for_taller_frames_is_not_told_to_flush(cli):
    error = streaming(cli, "none", "--tie", "height=720").json["error"]
    assert "two frames of 12 lines for one" in error and "--flush" not in error


def test_a_core_may_need_blanking(cli):
    outcome = streaming(cli, "needs_blanking", "--stall", 0)
    assert outcome.status == 1 and "--blanking" in outcome.json["error"]
    assert streaming(cli, "needs_blanking", "--stall", 0, "--blanking", "1,2").status == 0


def test_no_output_with_inputs_left_open_is_no_verdict(cli):
    outcome = streaming(cli, "dead")
    assert outcome.status == 2 and "csr_awvalid" in outcome.json["error"]
    assert streaming(cli, "dead", "--tie", "csr_awvalid=0", "--tie", "csr_arvalid=0").status == 1


def test_vsync_href_and_a_port_for_each_channel(cli):
    outcome = cli("sim", "in.png", "in.png", *SOURCES, *CAMERA, "--json")
    assert outcome.status == 0 and outcome.json["checks"] and outcome.json["frames"] == 2
    assert cli("sim", "in.png", *SOURCES, *CAMERA, "--blanking", "1,6").status == 0
    # Its last line needs a line's time before vsync.
    assert cli("sim", "in.png", *SOURCES, *CAMERA, "--blanking", "1,1").status == 1
    for words, reason in [
        (["--stall", 0.3], "no tready"),
        (["--gap", 0.3], "leave out --gap"),
        (["--blanking", "0,0"], "syncs need blanking"),
        (["--blanking", "4"], "CLOCKS,LINES"),
        (["--library", "absent"], "not a folder"),
    ]:
        outcome = cli("sim", "in.png", *SOURCES, *CAMERA, *words)
        assert outcome.status == 2 and reason in outcome.err


def test_a_vsync_of_another_kind_is_suspected(cli):
    words = ["sim", "in.png", *SOURCES, *(x for x in CAMERA if "in_vsync" not in x), "--port"]
    assert "in_frame_valid" in cli(*words, "in_vsync=vs_n").err


def test_swapped_ports_are_not_blamed_on_a_bus(cli):
    words = ["sim", "in.png", *SOURCES, *CAMERA[:-3], "--port=out_g=green"]
    outcome = cli(*words, "--port=out_r=blue", "--port=out_b=red", "--order", "rgb")
    assert outcome.status == 1 and "--order is for a bus" in outcome.err
    assert "another pattern" in outcome.out and "correct --port" in outcome.out


def test_unnamed_ports_are_listed(cli):
    outcome = cli("sim", "in.png", *SOURCES, *CAMERA[:2])
    assert outcome.status == 2 and re.search("in_data.*--port.*post_href", outcome.err)


@pytest.mark.slow
def test_file_lists_and_verilators_options(cli):
    Path("my rtl").mkdir()
    for source in (HABITS, ROOT / "examples" / "bilinear.v"):
        shutil.copy(source, "my rtl")
    Path("my rtl/core.f").write_text("// the core\nhabits.sv\nbilinear.v\n")
    words = ["sim", "in.png", "-a", "bilinear", "--file-list", "my rtl/core.f", *CAMERA]
    assert cli(*words).status == 0
    outcome = cli(*words, "--verilator-args", "-DSWAPPED_SYNCS")
    assert outcome.status == 1 and "(0, 1) has an edge of post_vs" in outcome.err
    outcome = cli(*words, "--verilator-args", "--no-such-option")
    assert outcome.status == 2 and "no-such-option" in outcome.err


@pytest.mark.slow
def test_a_waveform_shows_a_mismatch_in_a_check(cli):
    report = streaming(cli, "second_frame", "--vcd", "spot.vcd", "--at", "mismatch").json
    waves, spot = Waves("spot.vcd"), report["waveform"]["time_ns"] // 10
    assert [waves[name][spot] for name in ("frame", "wrong", "streaming.frames")] == [1, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--interface parallel",
        "--interface video",
        "--interface video --control axi-lite",
        "--live --fifo 16",
        "--control axi-lite --size 24x12 --pattern RGGB",
        "--control axi-lite --max-width 32",
    ],
)
def test_each_kind_of_export_runs_as_it_comes(cli, flags):
    assert cli("export", *flags.split(), "-o", "core.v").status == 0
    outcome = cli("sim", "in.png", "--verilog", "core.v", "--json")
    assert outcome.status == 0 and outcome.json["checks"], outcome.err
    assert cli("sim", "in.png", "--verilog", "core.v", "-a", "bilinear").status == 1
