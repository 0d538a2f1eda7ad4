"""Which port of anyone's module does the job of each port of an export."""

import logging
import re
from collections.abc import Collection, Iterable, Sequence
from enum import IntEnum, auto

from bayerstream.frames.orders import bus_order
from bayerstream.hdl.config import CoreConfig
from bayerstream.spec.errors import InputError
from bayerstream.toolchain.verilator import ModulePort

from .engine import LAST, START
from .verilog import Verilog

log = logging.getLogger(__name__)


class Role(IntEnum):
    """What a one-bit port does, as verilated.cc has it. Those up to OUT_READY are inputs."""

    CLOCK = 0
    IN_VALID = auto()
    IN_START = auto()
    IN_LAST = auto()
    IN_LINE = auto()
    IN_FRAME = auto()
    IN_VSYNC = auto()
    IN_HSYNC = auto()
    OUT_READY = auto()
    IN_READY = auto()
    OUT_VALID = auto()
    OUT_START = auto()
    OUT_LAST = auto()
    OUT_LINE = auto()
    OUT_FRAME = auto()


INPUT_BUS, OUTPUT_BUS, CONTROL_BUS = "s_axis_video", "m_axis_video", "s_axi_ctrl"
# The flags of all our interfaces
_ROLES = {
    f"{INPUT_BUS}_tvalid": Role.IN_VALID,
    f"{INPUT_BUS}_tready": Role.IN_READY,
    f"{INPUT_BUS}_tuser": Role.IN_START,
    f"{INPUT_BUS}_tlast": Role.IN_LAST,
    f"{OUTPUT_BUS}_tvalid": Role.OUT_VALID,
    f"{OUTPUT_BUS}_tready": Role.OUT_READY,
    f"{OUTPUT_BUS}_tuser": Role.OUT_START,
    f"{OUTPUT_BUS}_tlast": Role.OUT_LAST,
    "in_vsync": Role.IN_VSYNC,
    "in_hsync": Role.IN_HSYNC,
    "in_frame_valid": Role.IN_FRAME,
    "in_data_valid": Role.IN_VALID,
    "lane_valid": Role.IN_LAST,
    "out_data_valid": Role.OUT_VALID,
    **dict.fromkeys(("in_de", "in_href", "in_line_valid"), Role.IN_LINE),
    **dict.fromkeys(("out_de", "out_href", "out_line_valid"), Role.OUT_LINE),
    **dict.fromkeys(("out_vsync", "out_frame_valid"), Role.OUT_FRAME),
}
_SAMPLES = (f"{INPUT_BUS}_tdata", "in_data", "lane_data")
_PIXELS = (f"{OUTPUT_BUS}_tdata", "out_data")
_CHANNELS = ("out_r", "out_g", "out_b")
_BUSES = (INPUT_BUS, OUTPUT_BUS, CONTROL_BUS)
_CLOCK = re.compile(r"(.*_)?a?(clk|clock)(_in?)?")
_RESET = re.compile(r"(.*_)?[as]?n?(rst|reset)(_?[nb])?(_?in?)?")
_ACTIVE_LOW = re.compile(r"(^|_)n_?(rst|reset)|(rst|reset)_?[nb](_?in?)?$|_n$")
# For a source that cannot be held up: clocks after a line, and lines besides the core's own
_LINE_BLANKING, _FRAME_BLANKING = 32, 8
# The video interface measures so many frames before it locks.
_FRAMES_TO_LOCK = 2


class PortMap:
    """How a module is wired to the simulation, and how it is to be driven.

    `controls` are our names for its other ports, and `exported` the words of the command that made
    it, if it is an export of ours. `found` has the module's ports by our names, `flags` the one-bit
    ones with their roles and whether they are active low, and `resets` each one's active level.
    `places` are the port, the lowest bit and the width of each sample of an output beat.
    """

    def __init__(
        self,
        module_ports: Sequence[ModulePort],
        verilog: Verilog,
        config: CoreConfig,
        controls: Iterable[str],
        exported: Collection[str],
    ) -> None:
        self._module_ports, self._renamed = module_ports, dict(verilog.ports)
        self._free = {port.name: port for port in module_ports}
        ours = [*_SAMPLES, *_PIXELS, *_CHANNELS, *_ROLES, *controls]
        if unknown := self._renamed.keys() - {*ours, *_BUSES}:
            plain = [name for name in ours if not name.startswith(_BUSES)]
            raise InputError(
                f"we have no port {min(unknown)} to rename: "
                f"ours are {', '.join(plain)} and the buses {', '.join(_BUSES)}"
            )
        if "axi-lite" not in exported and not any(CONTROL_BUS in name for name in self._renamed):
            # Our register map would mean something else to it.
            ours = [name for name in ours if not name.startswith(CONTROL_BUS)]
        self.ties = {self._input(name): value for name, value in verilog.ties.items()}
        clocks = [self._input(verilog.clock)] if verilog.clock else []
        self.resets = dict([self._reset(verilog.reset)] if verilog.reset else [])
        ours.sort(key=lambda name: name not in self._renamed)
        self.found = {name: port for name in ours if (port := self._find(name))}
        self._roles = {role: name for name, role in _ROLES.items() if name in self.found}
        self.lanes = self.found["lane_data"].width // 8 if "lane_data" in self.found else 0
        self._check_streams()
        clocks = clocks or [self._input(name) for name in self._like(_CLOCK)]
        self.resets = self.resets or dict(map(self._reset, self._like(_RESET)))
        if not clocks:
            raise InputError(
                f"the module has no aclk: name its clock with --clock-port; {self._left_over()}"
            )
        self.flags = [(port, Role.CLOCK, False) for port in clocks] + [
            (self.found[name], role, self._renamed.get(name, "").endswith(":low"))
            for name, role in _ROLES.items()
            if name in self.found
        ]
        self.samples = next(self.found[name] for name in _SAMPLES if name in self.found)
        self.places = self._places(config, verilog.order)
        self._check_widths(config)
        self.held_at_zero = self._tie_the_rest()
        live = "--live" in exported or bool(self.lanes)
        self.gaps = Role.IN_VALID in self._roles
        self.stalls = Role.OUT_READY in self._roles
        self.has_small_fifo = live
        checked = {"frame starts": START in self.marks, "line ends": LAST in self.marks}
        if absent := [what for what, has in (checked | {"stalls": self.stalls}).items() if not has]:
            log.info("The output has no port for %s, which are not checked.", " or ".join(absent))
        self.blanking = self._blanking(verilog.blanking, config.reach, live)
        locks = "video" in exported and Role.IN_VSYNC in self._roles
        self.warm_up = _FRAMES_TO_LOCK * locks if verilog.warm_up is None else verilog.warm_up

    @property
    def marks(self) -> dict[int, str]:
        """What shows a frame's start and a line's end on the output, where anything does."""
        words = {
            Role.OUT_FRAME: (START, "an edge of {} before it"),
            Role.OUT_LINE: (LAST, "a fall of {} after it"),
            Role.OUT_START: (START, "tuser"),
            Role.OUT_LAST: (LAST, "tlast"),
        }
        return {
            mark: text.format(self.found[self._roles[role]].name)
            for role, (mark, text) in words.items()
            if role in self._roles
        }

    def _blanking(self, given: tuple[int, int] | None, reach: int, live: bool) -> tuple[int, int]:
        if given is None:
            waits = Role.IN_READY in self._roles and Role.IN_LINE not in self._roles and not live
            return (0, 0) if waits else (_LINE_BLANKING, 2 * reach + _FRAME_BLANKING)
        syncs = self._roles.keys() & {Role.IN_LINE, Role.IN_HSYNC, Role.IN_FRAME, Role.IN_VSYNC}
        if (syncs or self.lanes) and not all(given):
            raise InputError("the module's syncs need blanking: give --blanking 1,1 or more")
        return given

    def _places(self, config: CoreConfig, name: str) -> list[tuple[ModulePort, int, int]]:
        output, lanes = config.output, range(config.output_pixels)
        bus = next((self.found[name] for name in _PIXELS if name in self.found), None)
        widths = [width for _, width in output.bus.places(output.bits)]
        if bus is None:
            if output.samples > len(_CHANNELS):
                raise InputError(f"three ports cannot hold {output}: give the module one bus")
            if name != "axis":
                log.warning("--order is for a bus: --port says which channel is which")
            ports = [*zip((self.found[name] for name in _CHANNELS), widths, strict=False)]
            return [(port, lane * width, width) for lane in lanes for port, width in ports]
        order = bus_order(name, output)
        places, word = order.places(output.bits), order.word_bits(output.bits)
        if order.planar or [width for _, width in places] != widths:
            raise InputError(
                f"a bus in the order {name} does not hold the model's pixels, {output} at "
                f"{output.bits} bits: give another --order, such as rgb, or another --out-format"
            )
        return [(bus, lane * word + low, width) for lane in lanes for low, width in places]

    def _check_widths(self, config: CoreConfig) -> None:
        """Refuse buses that were made for another depth, or another number of pixels."""
        needs = {self.samples: 8 * self.lanes if self.lanes else config.bits * config.pixels}
        needs |= {port: low + width for port, low, width in sorted(self.places)}
        if config.output.packing and len(needs) == 2:
            needs[self.places[0][0]] = config.output.bus_bits * config.output_pixels
        wider = {port: bits for port, bits in needs.items() if port.width > -(-bits // 8) * 8}
        if len(wider) == len(needs) or any(port.width < bits for port, bits in needs.items()):
            has = " and ".join(f"{port.name} has {port.width} bits" for port in needs)
            raise InputError(
                f"{has}, but the model's beats have {' and '.join(map(str, needs.values()))}: "
                "give the --bits, --pixels, algorithm and stages that the module was made for"
            )
        for port, bits in wider.items():
            log.warning("%s has %d bits, of which the low %d are used", port.name, port.width, bits)

    def _take(self, name: str) -> ModulePort | None:
        spelt = [own for own in self._free if own.lower() == name.lower()]
        return self._free.pop(name if name in spelt else spelt[0]) if spelt else None

    def _input(self, name: str) -> ModulePort:
        port = self._take(name)
        if port is None or not port.is_input:
            raise InputError(f"the module has no input {name} to spare: {self._left_over()}")
        return port

    def _reset(self, text: str) -> tuple[ModulePort, int]:
        name, _, level = text.partition(":")
        if level not in ("", "low", "high"):
            raise InputError(f"write the reset as NAME, NAME:low or NAME:high, not {text!r}")
        low = level == "low" if level else bool(_ACTIVE_LOW.search(name.lower()))
        return self._input(name), int(not low)

    def _like(self, pattern: re.Pattern[str]) -> list[str]:
        flags = (port for port in self._free.values() if port.is_input and port.width == 1)
        return [port.name for port in flags if pattern.fullmatch(port.name.lower())]

    def _find(self, name: str) -> ModulePort | None:
        if name in self._renamed:
            theirs = self._renamed[name]
            if port := self._take(re.sub(":(low|high)$", "", theirs) if name in _ROLES else theirs):
                return port
            raise InputError(f"the module has no port {theirs} to spare: correct --port")
        bus, _, signal = name.rpartition("_")
        if bus in self._renamed:
            stem = f"{self._renamed[bus].rstrip('_')}_{signal}"
            return self._take(stem) or self._take(f"{stem}_i") or self._take(f"{stem}_o")
        if bus in (INPUT_BUS, OUTPUT_BUS):
            # The module's only stream in that direction may have any prefix.
            names = [
                port.name for port in self._module_ports if port.is_input == (bus == INPUT_BUS)
            ]
            valid = [name for name in names if name.lower().endswith("tvalid")]
            if len(valid) == 1:
                return self._take(valid[0][: -len("tvalid")] + signal)
        return self._take(name)

    def _check_streams(self) -> None:
        found, roles = self.found.keys(), self._roles.keys()
        needs = {
            " or ".join(_SAMPLES): found & {*_SAMPLES},
            f"{INPUT_BUS}_tvalid, in_de or in_data_valid": roles & {Role.IN_VALID, Role.IN_LINE}
            or self.lanes,
            f"{', '.join(_PIXELS)} or out_r, out_g and out_b": found & {*_PIXELS}
            or found >= {*_CHANNELS},
            f"{OUTPUT_BUS}_tvalid, out_de or out_data_valid": roles
            & {Role.OUT_VALID, Role.OUT_LINE},
        }
        if missing := [names for names, present in needs.items() if not present]:
            raise InputError(
                f"the module has no {'; no '.join(missing)}: name its ports with --port "
                f"OURS=THEIRS, or choose another with --top; it also has {', '.join(self._free)}"
            )
        inward = {name: role <= Role.OUT_READY for name, role in _ROLES.items()}
        inward |= {name: name in _SAMPLES for name in (*_SAMPLES, *_PIXELS, *_CHANNELS)}
        for name, port in self.found.items():
            if inward.get(name, port.is_input) != port.is_input:
                way = "input" if inward[name] else "output"
                raise InputError(f"the module's {port.name} must be an {way}, to serve as {name}")

    def _left_over(self) -> str:
        names = [port.name for port in self._free.values() if port.is_input]
        return f"its other inputs are {', '.join(names)}" if names else "it has no other inputs"

    def _tie_the_rest(self) -> list[str]:
        rest = [port for port in self._free.values() if port.is_input]
        for port in rest:
            every_byte = re.search("t(keep|strb)(_i)?$", port.name.lower())
            self.ties[port] = (1 << port.width) - 1 if every_byte else 0
        if names := [port.name for port in rest if not self.ties[port]]:
            hint = "" if self.resets else ", and --reset-port names a reset"
            log.warning("holding %s at 0: --tie NAME=VALUE sets an input%s", ", ".join(names), hint)
        return names
