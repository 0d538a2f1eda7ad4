"""Yosys and nextpnr, each cached on its own."""

import json
import math
import re
import shutil
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bayerstream.spec.errors import Rejection
from bayerstream.spec.limits import whole_number
from bayerstream.toolchain import programs
from bayerstream.toolchain.cache import cached
from bayerstream.toolchain.families import Device

from .report import ROUTING, Report, clocks, summarise

__all__ = ["DoesNotFit", "MissedTiming", "Report", "check_seed", "make_netlist", "place_and_route"]

TOP = "top"
NETLIST = "netlist.json"
MAX_SEED = 2**31 - 1
# Amaranth calls an array's element `rows[1]`. Yosys 0.71's ABC9 pass gives bit 1 of `rows` the same
# name, and can then fail an assertion. A slice in RTLIL has a space before its bracket.
_ELEMENT = re.compile(r"(?<=\S)\[(\d+)\]")
# The router's line for 1,000 steps that all ripped something up, with the arcs that are left
_ONLY_RIP_UPS = re.compile(r"\| 1000 +0 \| +(\d+)\|")
_CIRCLES = 50
_TAIL_BYTES = 200 * _CIRCLES
# The static placer takes about 500 iterations, and has no limit of its own.
_ENDLESS_PLACER = re.compile(r"iter=\d{5}")
_NEAR_MISS = 0.8

PLAIN_NAMES = {"luts": "LUTs", "brams": "block RAMs", "dsps": "DSP blocks"}
CURES = {
    "luts": "choose a simpler core, fewer --bits or --pixels, a low --clock, or a larger device",
    "brams": "lower --max-width or --bits, or choose a larger device",
    "dsps": "choose fewer stages or --pixels, or a larger device",
}


class DoesNotFit(Rejection):
    """The design needs more of something than the device has."""


class MissedTiming(Rejection):
    """The placed design is slower than its clock."""


class Shortage(NamedTuple):
    """`resource` is `luts`, `brams`, `dsps`, or else nextpnr's name for a kind of cell."""

    resource: str
    used: int
    available: int


def check_seed(seed: int) -> int:
    return whole_number("seed", seed, 0, MAX_SEED)


def make_netlist(sources: Mapping[str, str], device: Device, apart: Sequence[str] = ()) -> Path:
    """Synthesise RTLIL files, whose top module is `TOP`. Return the folder of `NETLIST`.

    The submodules named in `apart` are optimised each on its own, and flattened only afterwards.
    """
    steps = [device.family.synthesis_script(TOP, device.synthesis_flags)]
    if apart:
        modules = " ".join(f"{TOP}.{name}" for name in apart)
        steps = [f"setattr -mod -set keep_hierarchy 1 {modules}", *steps]
        steps += ["setattr -mod -unset keep_hierarchy", "flatten -noscopeinfo", "opt_clean"]
    reads = [f"read_rtlil {name}" for name in sources]
    script = "\n".join([*reads, *steps, f"write_json {NETLIST}"])

    def build(folder: Path) -> None:
        for name, text in sources.items():
            (folder / name).write_text(_ELEMENT.sub(r".\1", text), encoding="utf-8")
        programs.yosys(script, folder)
        for module in json.loads((folder / NETLIST).read_bytes())["modules"].values():
            device.family.check_netlist(module)

    return cached("netlists", [programs.version("yosys"), script, *sources.values()], build)


def place_and_route(
    netlist: Path,
    device: Device,
    seed: int,
    flags: Sequence[str],
    files: Mapping[str, str] | None = None,
) -> Path:
    """Run nextpnr with `files` beside it and return its folder. Timing is left to the caller.

    After a near miss of a clock, the family's other placer has a try, and the faster result counts.
    """
    files, other = files or {}, device.family.other_placer
    first = _run_nextpnr(netlist, device, seed, flags, files)
    if not (other and _NEAR_MISS <= (share := _share_of_clock(first, device)) < 1):
        return first
    try:
        second = _run_nextpnr(netlist, device, seed, [*flags, "--placer", other], files)
    except (programs.ToolError, DoesNotFit):
        # That placer is less mature, and its failure leaves the first result standing.
        return first
    return second if _share_of_clock(second, device) > share else first


def _share_of_clock(folder: Path, device: Device) -> float:
    """For the worst clock, of those that routing limits."""
    routed = [clock for clock in clocks(folder, device) if clock.limited_by == ROUTING]
    return min((clock.routed_mhz / clock.wanted_mhz for clock in routed), default=math.inf)


def _run_nextpnr(
    netlist: Path, device: Device, seed: int, flags: Sequence[str], files: Mapping[str, str]
) -> Path:
    program = device.family.nextpnr
    arguments = [
        *device.family.part_flags(device),
        *flags,
        *("--seed", str(seed), "--json", NETLIST, "--timing-allow-fail"),
        *("--report", "report.json", "--log", "nextpnr.log", "--quiet"),
    ]

    def build(folder: Path) -> None:
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        for name in (NETLIST, "yosys.log"):
            shutil.copyfile(netlist / name, folder / name)
        log = folder / "nextpnr.log"
        endless = partial(_is_endless, log)
        result = programs.run(program, arguments, folder, check=False, should_abort=endless)
        if result.returncode and _router_is_circling(_tail(log)):
            result = programs.run(program, [*arguments, "--router", "router2"], folder, check=False)
        # Not fitting is a result, worth keeping. Anything else may be an accident.
        if short := _shortages(log, result.stdout, device):
            (folder / "shortage.txt").write_text(describe_shortages(short, device), "utf-8")
        elif result.returncode:
            raise programs.ToolError(program, result.returncode, result.stdout)
        else:
            modules = json.loads((folder / NETLIST).read_bytes())["modules"]
            summarise(folder, modules, TOP, device.family)
        (folder / NETLIST).unlink()

    inputs = [
        programs.version(program),
        str(device.capacity),
        netlist.name,
        *arguments,
        *files.values(),
    ]
    folder = cached("placements", inputs, build)
    if (folder / "shortage.txt").exists():
        raise DoesNotFit((folder / "shortage.txt").read_text(encoding="utf-8"))
    return folder


def _tail(log: Path) -> str:
    try:
        with log.open("rb") as file:
            file.seek(max(0, log.stat().st_size - _TAIL_BYTES))
            return file.read().decode(errors="replace")
    except OSError:
        return ""


def _is_endless(log: Path) -> bool:
    tail = _tail(log)
    return bool(_ENDLESS_PLACER.search(tail)) or _router_is_circling(tail)


def _router_is_circling(tail: str) -> bool:
    """With some seeds, nextpnr's first router has two arcs rip each other up without end."""
    last = tail.split("\n")[-_CIRCLES - 1 : -1]
    left = _ONLY_RIP_UPS.findall("\n".join(last))
    return len(left) == _CIRCLES and len(set(left)) == 1


def _shortages(log: Path, printed: str, device: Device) -> list[Shortage]:
    """What ran out. The part may be sold with less than nextpnr finds on its die."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.exists() else ""
    keys = {cell: key for key, cell in device.family.resources.items()}
    usage = []
    for cell, used, on_die in re.findall(r"(\w+):\s+(\d+)/\s*([1-9]\d*)\s+\d+%", text):
        available = getattr(device.capacity, keys.get(cell, ""), int(on_die))
        usage.append(Shortage(keys.get(cell, cell), int(used), available))
    short = [entry for entry in usage if entry.used > entry.available]
    if not short and re.search(r"(Unable|[Ff]ailed) to (place|find|expand|route)", printed):
        # The cells of a block share their clock enable and reset, so not all can be used.
        return [x for x in usage if x.resource == "luts" and x.used > 0.75 * x.available]
    return short


def describe_shortages(shortages: Sequence[Shortage], device: Device) -> str:
    """One line that says what does not fit, the worst first, and the cure for that.

    LUTs count as the worst, since a shorter line saves few of them.
    """
    shortages = sorted(shortages, key=lambda x: (x.resource != "luts", x.available / x.used))
    needs = " and ".join(
        f"{used:,} {PLAIN_NAMES.get(key, 'cells')} ({device.family.resources.get(key, key)}) "
        f"of {available:,}"
        for key, used, available in shortages
    )
    worst = shortages[0]
    if worst.used <= worst.available:
        needs += ", too many to place"
    cure = CURES.get(worst.resource, CURES["luts"])
    return f"the design does not fit the {device.part}: it needs {needs}; {cure}"
