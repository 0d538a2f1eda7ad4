"""SymbiYosys proves the exported Verilog. The properties are in the .sv files beside this one.

ABC's PDR gives proofs for all time. Its effort grows steeply with the pipeline's depth, so the
proofs about whole frames put a kernel that only copies into the real sequencer, flow control and
adapters, or `nearest` at a slow clock. The video interface's long counters are beyond it, so that
proof is bounded, and the camera's few million states are visited one by one. Yices finds the
covers, which show that the assumptions leave room for frames and faults.
"""

import re
import shlex
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path

import pytest
from amaranth.back import rtlil

from bayerstream.hdl import Demosaic, export
from bayerstream.hdl.config import CoreConfig
from bayerstream.hdl.core.stream_filter import StreamFilter
from bayerstream.hdl.export.top import Top
from bayerstream.hdl.export.writer import module_text
from bayerstream.hdl.video import Csi2Receiver
from bayerstream.spec.algorithms import ALGORITHMS, Method
from bayerstream.toolchain import programs
from support.state_search import Circuit

HERE = Path(__file__).parent
CHECKERS = sorted(HERE.glob("*_checker.sv"))
ABC = shutil.which("yosys-abc") or shutil.which("berkeley-abc")
needs_abc = pytest.mark.skipif(not ABC, reason="ABC is not installed: it is Debian's berkeley-abc")

# SymbiYosys adds a flag to the last `pdr` that Debian's ABC lacks, so an earlier one does the work.
ENGINES = {
    "prove": "abc scorr; dc2; pdr {flags}; quit; pdr",
    "bounded": "abc scorr; dc2; orpos; &get; &bmcs -F {flags}; quit; pdr",
    "cover": "smtbmc yices",
}

SCRIPT = """
read_verilog core.v
read_verilog -formal -sv {defines} {sources}
prep -flatten -top {top}
chformal -remove {ignored}
memory_map
opt -full
"""

# Every register starts at zero, as in an FPGA.
TO_GATES = """
async2sync; chformal -lower; setundef -zero -init; formalff -clk2ff; delete -input i:clock
techmap; opt -full; dffunmap; aigmap; opt_clean; write_aiger -ascii -zinit gates.aag
"""

JOB = """
[options]
mode {mode}
depth 100
timeout 900
{options}

[engines]
{engine}

[script]
{script}

[files]
{files}
"""


def sby(folder):
    programs.warm("yosys")
    words = ["--abc", ABC] if ABC else []
    for flag, name in {
        "yosys": "yosys",
        "smtbmc": "yosys-smtbmc",
        "witness": "yosys-witness",
    }.items():
        words += [f"--{flag}", shlex.join(programs.command(name))]
    return programs.run("sby", [*words, "-f", "job.sby"], folder, check=False).stdout


@dataclass(frozen=True)
class Proof:
    """`algorithm` None is the kernel that copies."""

    top: str
    defines: dict = field(default_factory=dict)
    algorithm: str | None = None
    core: dict = field(default_factory=dict)
    buses: dict = field(default_factory=dict)

    def run(self, folder, mode, flags=""):
        """SymbiYosys's verdict, and its log."""
        return _prove(folder, self.top, self._export(folder), mode, flags)

    def safe_states(self, folder):
        script = _script(folder, self.top, self._export(folder), ignored="-cover")
        programs.yosys(script + TO_GATES, folder)
        return Circuit((folder / "gates.aag").read_text()).safe_states()

    def _export(self, folder):
        """Writes the core, and returns the macros for its properties."""
        method = Method.of(self.algorithm or "nearest")
        least = CoreConfig.of(method).min_width
        config = CoreConfig.of(method, **{"max_width": least + 1, **self.core})
        design = export.Design(config, **self.buses)
        core = Demosaic(config) if self.algorithm else _copier(config)
        (folder / "core.v").write_text(module_text(Top(design, core), design.name))
        return {
            "INPUT_WIDTH": design.input_width,
            "OUTPUT_WIDTH": design.output_width,
            "SIDE": least,
            "SIZES": 0,
            "ONLY_LEGAL": int(bool(config.size or self.defines.get("SIZES"))),
            "LATENCY": core.latency,
            "PATIENCE": config.max_width * (core.reach + 1) + core.latency + 8,
        } | self.defines


def _script(folder, top, defines, ignored):
    sources = [*CHECKERS, HERE / f"{top}.sv"]
    return SCRIPT.format(
        defines=" ".join(f"-D{name}={value}" for name, value in defines.items()),
        sources=" ".join(Path(shutil.copy(source, folder)).name for source in sources),
        top=top,
        ignored=ignored,
    )


def _prove(folder, top, defines, mode, flags):
    job = JOB.format(
        mode="cover" if mode == "cover" else "prove",
        options="" if mode == "cover" else "aigsmt none",
        engine=ENGINES[mode].format(flags=flags),
        script=_script(folder, top, defines, "-assert" if mode == "cover" else "-cover"),
        files="\n".join(["core.v", *(checker.name for checker in CHECKERS), f"{top}.sv"]),
    )
    (folder / "job.sby").write_text(job)
    log = sby(folder)
    return "".join(re.findall(r"DONE \((\w+)", log)), log


def _copier(config):
    return StreamFilter(
        lambda picture, **settings: dict.fromkeys("rgb", picture),
        max_width=config.max_width,
        clock=config.clock,
        size=config.size,
        settings={"pattern": 2},
        reach=1,
    )


STALLS = Proof("axis_proof", {"STALLS": 1}, "malvar")
FRAMES = Proof("axis_proof", {"FRAMES": 1, "PROGRESS": 1})
AXI_LITE = Proof("axi_lite_proof", {"READ_DELAY": 0}, "nearest", buses={"control": "axi-lite"})
LONGER_MAP = replace(AXI_LITE, defines={"READ_DELAY": 2}, core={"defects": True, "max_width": 6})
FIXED = {"max_width": 4, "size": (4, 4)}
PARALLEL = Proof("parallel_proof", core=FIXED, buses={"interface": "parallel"})
# Scheduled for a slow clock, a pipeline is shallower.
SHALLOW = {"clock": 10}
LIVE = Proof("live_proof", {"CALM": 10}, core=FIXED | SHALLOW, buses={"live": True, "fifo": 4})
CAMERA = Proof("camera_proof", {"LOST": 4}, core=FIXED | SHALLOW)
OVERRUNS = Proof("axis_proof", FRAMES.defines | {"OVERRUNS": 1}, core=FIXED | SHALLOW)
SIZES = Proof("axis_proof", FRAMES.defines | {"SIZES": 1}, "nearest", SHALLOW)
VIDEO = Proof("video_proof", core=SHALLOW, buses={"interface": "video"})
# Three frames of 31 clocks, and their delay
VIDEO_CLOCKS = 110

PROOFS = {"stalls": STALLS, "frames": FRAMES, "axi-lite": AXI_LITE}
LONG_PROOFS = {
    "parallel": PARALLEL,
    "live": LIVE,
    "overruns": OVERRUNS,
    "sizes": SIZES,
    "longer-map": LONGER_MAP,
}
OTHER_STALLS = {
    f"stalls-{name}": replace(STALLS, algorithm=name) for name in ALGORITHMS if name != "malvar"
}


def cases(proofs, *marks):
    return [pytest.param(proof, id=name, marks=marks) for name, proof in proofs.items()]


@pytest.mark.slow_except("stalls")
@needs_abc
@pytest.mark.parametrize(
    "proof", cases(PROOFS) + cases(LONG_PROOFS | OTHER_STALLS, pytest.mark.slow)
)
def test_it_holds_for_all_time(proof, tmp_path):
    # -nc generalises far better, but with some seeds it stops on an assertion inside ABC.
    for seed in range(1, 6):
        verdict, log = proof.run(tmp_path, "prove", f"-nc -S {seed}")
        if "ZPdr_ManDown" not in log:
            break
    assert verdict == "PASS", log
    assert "Property proved" in log


@needs_abc
@pytest.mark.slow
def test_the_video_interface_holds_up_to_its_bound(tmp_path):
    _, log = VIDEO.run(tmp_path, "bounded", VIDEO_CLOCKS)
    checked = re.search(r"No output failed in (\d+) frames", log)
    assert checked and int(checked[1]) >= VIDEO_CLOCKS, log


@pytest.mark.slow
def test_a_camera_loses_at_most_four_frames_after_any_fault(tmp_path):
    assert CAMERA.safe_states(tmp_path) > 10**6


@pytest.mark.slow
def test_a_camera_can_lose_all_four(tmp_path):
    assert replace(CAMERA, defines={"LOST": 3}).safe_states(tmp_path) == 0


@pytest.mark.slow_except("stalls")
@pytest.mark.parametrize(
    "proof",
    cases(PROOFS) + cases(LONG_PROOFS | {"video": VIDEO, "camera": CAMERA}, pytest.mark.slow),
)
def test_every_cover_is_reached(proof, tmp_path):
    verdict, log = proof.run(tmp_path, "cover")
    assert verdict == "PASS", log
    assert "reached cover statement" in log


@needs_abc
def test_a_false_claim_is_refuted(tmp_path):
    verdict, log = replace(FRAMES, defines=FRAMES.defines | {"PATIENCE": 2}).run(tmp_path, "prove")
    assert verdict == "FAIL", log


@needs_abc
@pytest.mark.slow
@pytest.mark.parametrize(
    ("lanes", "quiet", "holds"), [(1, 32, True), (2, 24, True), (4, 20, True), (2, 10, False)]
)
def test_the_csi2_receiver_comes_back_from_any_state(lanes, quiet, holds, tmp_path):
    """No register has an initial value, so this bounded check holds after any past."""
    receiver = Csi2Receiver(lanes, 10, max_width=8, counters=False)
    (tmp_path / "core.il").write_text(rtlil.convert(receiver, "bayerstream", emit_src=False))
    script = "read_rtlil core.il; proc; setattr -unset init; write_verilog -noparallelcase core.v"
    programs.yosys(script, tmp_path)
    clocks = quiet + 20 // lanes + 32
    _, log = _prove(tmp_path, "csi2_proof", {"LANES": lanes, "QUIET": quiet}, "bounded", clocks)
    checked = re.search(r"No output failed in (\d+) frames", log)
    assert (checked and int(checked[1]) >= clocks) if holds else "was asserted" in log, log
