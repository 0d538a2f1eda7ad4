"""Anyone's Verilog against the model: the example, faults planted in it, and our own exports."""

import re
from pathlib import Path

import numpy as np
import pytest

from bayerstream import frames, golden, sim
from bayerstream.toolchain import cxx
from support.data import ROOT
from support.eda import needs_verilator
from support.waves import Waves

pytestmark = needs_verilator

EXAMPLE = ROOT / "examples" / "bilinear.v"
FAULTY = ["--verilog", Path(__file__).with_name("faulty.v"), EXAMPLE, "-a", "bilinear"]
NAMES = ["--clock-port", "px", "--reset-port", "init_n", "--port", "width=columns"]
MOSAIC = np.random.default_rng(0).integers(0, 256, (12, 24), np.uint8)


@pytest.fixture(autouse=True)
def picture(tmp_path):
    frames.write(tmp_path / "in.png", MOSAIC, 8, pattern="RGGB")


def test_the_example_equals_the_model_in_every_pattern_and_pace():
    mosaics = [
        frames.Frame(MOSAIC[: 12 - n, : 24 - 3 * n], 8, pattern)
        for n, pattern in enumerate(golden.PATTERNS)
    ]
    for pace in ({}, {"gap": 0.5, "stall": 0.5}):
        verdicts = list(sim.verify_sequence(mosaics, "bilinear", verilog=EXAMPLE, **pace))
        assert [verdict.comparison.mismatches for verdict in verdicts] == [0] * 4


def test_a_second_run_compiles_nothing(cli, monkeypatch):
    words = ["sim", "in.png", "--verilog", EXAMPLE, "--json"]
    assert cli(*words, "-a", "bilinear").json["engine"] == "verilator"
    monkeypatch.setattr(cxx, "run_compiler", None)
    outcome = cli(*words, "-a", "malvar")
    assert outcome.status == 1 and "actual picture looks like bilinear" in outcome.json["detail"]
    lenient = ["-a", "bilinear", "--border", "copy"]
    assert [cli(*words, *lenient, "--ignore-border", n).status for n in (0, 1)] == [1, 0]


def faulty(cli, fault, *words):
    return cli("sim", "in.png", *FAULTY, *NAMES, "--tie", f"fault={fault}", "--json", *words)


def test_ports_may_have_other_names(cli):
    assert faulty(cli, 0, "--stall", 0.5).json["mismatches"] == 0
    assert faulty(cli, 6).json["first"] == [4, 4]
    assert [faulty(cli, 6, "--tolerance", n).status for n in (0, 3)] == [1, 0]


@pytest.mark.parametrize(
    ("fault", "words", "reason", "clock"),
    [
        # The example's beat n leaves in clock 27 + n + n // 24.
        (1, [], "hung: from clock 131 it refused input", 131),
        (2, ["--stall", 0.5], "tvalid must not wait for tready", None),
        (3, ["--stall", 0.5], "changed while stalled", None),
        (4, [], r"\(4, 4\) has tuser", 131),
        (5, [], r"\(23, 0\) lacks tlast", 50),
        (7, [], r"ran \$finish at .*faulty.v:\d+", 131),
        pytest.param(8, [], "a loop in it never ends", 131, marks=pytest.mark.slow),
        (9, [], r"\(23, 5\) lacks tlast", 174),
    ],
)
def test_a_fault_is_status_1_with_its_clock(cli, fault, words, reason, clock):
    outcome = faulty(cli, fault, *words)
    report = outcome.json
    assert outcome.status == 1 and re.search(reason, report["error"])
    assert f"clock {report['clock']}" in outcome.err.splitlines()[-1]
    assert clock in (None, report["clock"])


@pytest.mark.slow
def test_a_waveform_shows_the_modules_signals_at_a_mismatch_or_a_fault(cli):
    for fault, wrong in ((6, 1), (1, 0)):
        report = faulty(cli, fault, "--vcd", "spot.vcd", "--at", "mismatch").json
        waves, spot = Waves("spot.vcd"), report["waveform"]["time_ns"] // 10
        names = ("clock", "x", "y", "wrong", "faulty.beats", "faulty.core.y")
        assert [waves[name][spot] for name in names] == [131, 4, 4, wrong, 100, 5]
        assert waves["faulty.out_tvalid"] == waves["out_valid"]


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        (["--verilog", "broken.v"], r"%Error: broken.v:2:\d+: syntax error"),
        (["--verilog", "includes.v"], "absent.vh"),
        (["--verilog", "plain.v"], r"--verilator-args \+1364-2005ext\+v"),
        (["--verilog", "plain.v", "--verilator-args", "+1364-2005ext+v"], "it also has a$"),
        (["--verilog", "absent.v"], "absent.v is not a file"),
        (["--verilog", EXAMPLE, "other.v"], "choose one with --top"),
        (["--verilog", EXAMPLE, "--top", "nobody"], "nobody"),
        (["--verilog", EXAMPLE, "--pixels", 2], "s_axis_video_tdata has 8 bits"),
        (["--verilog", EXAMPLE, "--reset-port", "rst"], "no input rst"),
        (["--verilog", EXAMPLE, "--port", "widht=w"], "no port widht to rename"),
        (["--verilog", EXAMPLE, "--port", "m_axis_video=m"], "no m_axis_video_tdata"),
        (["--verilog", "other.v", "--vcd", "other.v"], "also an input"),
        (FAULTY, "--clock-port; its other inputs are .*px"),
        ([*FAULTY, *NAMES, "--tie", "fault=16"], "fault has 4 bits"),
        (["--top", "x"], "add --verilog"),
    ],
)
def test_what_cannot_be_run_is_status_2(cli, words, reason):
    Path("broken.v").write_text("module broken;\nassign = ;\nendmodule\n")
    Path("includes.v").write_text('`include "absent.vh"\n')
    Path("other.v").write_text("module other(input a); endmodule\n")
    Path("plain.v").write_text("module plain(input a); wire cross = a; endmodule\n")
    outcome = cli("sim", "in.png", *words)
    assert outcome.status == 2 and re.search(reason, outcome.err.splitlines()[-1])


def test_without_verilator_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    for words in (["--engine", "verilator"], ["--verilog", EXAMPLE]):
        outcome = cli("sim", "in.png", *words)
        assert outcome.status == 2 and "apt install verilator" in outcome.err


@pytest.mark.slow
def test_an_included_file_and_a_parameter_are_part_of_the_build(cli):
    Path("core.v").write_text(
        EXAMPLE.read_text().replace("+ 2) >> 2", '+\n`include "n.vh"\n) >> 2')
    )
    words = ["sim", "in.png", "-a", "bilinear", "--verilog", "core.v"]
    for number, status in (("2", 0), ("0", 1)):
        Path("n.vh").write_text(number)
        assert cli(*words).status == status
    frames.write("deep.png", MOSAIC.astype(np.uint16) * 4 + 3, 10)
    assert cli("sim", "deep.png", *words[2:5], EXAMPLE, "--param", "BITS=10").status == 0


@pytest.mark.slow
def test_an_export_with_registers_is_driven_through_them(cli):
    stages = ["-a", "none", "--auto-levels", "--tone", "srgb", "--pixels", 2]
    assert cli("export", *stages, "--control", "axi-lite", "-o", "core.v").status == 0
    frames.write("next.png", MOSAIC[:8, :16] // 3, 8, pattern="GRBG")
    stages[4] = "1.5"
    words = ["sim", "in.png", "next.png", "next.png", *stages, "--black", 5, "--json"]
    theirs, ours = cli(*words, "--verilog", "core.v", "--stall", 0.3), cli(*words)
    assert theirs.status == 0 and theirs.json["readings"] == ours.json["readings"] != {}
