"""Turns Verilog into a program, by way of the Verilator on the PATH and a C++ compiler."""

import functools
import json
import logging
import re
import shutil
import sys
from collections.abc import Sequence
from os import fsdecode
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from bayerstream.spec.errors import InputError

from . import cxx, programs
from .cache import cached

log = logging.getLogger(__name__)

_INSTALL = (
    "install it with `apt install verilator`, `brew install verilator` or "
    "`conda install -c conda-forge verilator`"
)
_OLDEST = 5
# Delays are ignored, and only errors stop a build: the question is what the design does.
_FLAGS = (
    "--cc --prefix Vtop --no-timing --no-assert -O3 --x-assign unique --x-initial unique "
    "-Wno-fatal -Wno-lint -Wno-style -Werror-MULTITOP --timescale 1ns/1ns"
).split()
_CXX_FLAGS = "-std=c++17 -w -pthread -DVL_USER_FINISH -DVL_USER_STOP -DVL_USER_FATAL".split()
_PORT = re.compile(r"^\s*VL_(IN|OUT|INOUT)(?:8|16|64|W)?\(&(\w+),(\d+),(\d+)", re.MULTILINE)
_MOST_LINES = 40
_CURES = {
    "MULTITOP": "choose one with --top NAME",
    "file containing module": "name its file too, or its folder with --library, "
    "or give --device for an FPGA's cells",
    "reserved word": "if it is plain Verilog, give --verilator-args +1364-2005ext+v",
}


class ModulePort(NamedTuple):
    """A port of the top module. `number` is its place in the driver's MODULE_PORTS."""

    name: str
    is_input: bool
    width: int
    number: int


class Verilated(NamedTuple):
    program: Path
    module_ports: list[ModulePort]


def find() -> str:
    path = shutil.which("verilator")
    if path is None:
        raise InputError(f"Verilator is not on the PATH: {_INSTALL}")
    return str(Path(path).absolute())


@functools.cache
def version(program: str) -> str:
    line = programs.execute([program, "--version"], Path()).stdout.strip().rpartition("\n")[2]
    if (number := re.match(r"Verilator (\d+)", line)) and int(number[1]) < _OLDEST:
        raise InputError(f"{line} is too old: for version {_OLDEST} or later, {_INSTALL}")
    return line


def build_text(source: bytes, driver: str, *, cells: bytes, traced: bool) -> Verilated:
    """Compile a design that is one text, unless it has been before.

    `driver` is C++ with a `main`. It is given the class `Vtop`, and `MODULE_PORTS(X)`, which is
    `X(member)` for each port. It must define Verilator's `vl_finish`, `vl_stop` and `vl_fatal`.
    Of the modules in `cells`, only those that the design needs are used.
    """

    def make(folder: Path) -> None:
        with TemporaryDirectory() as name:
            Path(name, "design.v").write_bytes(source)
            _translate(["design.v"], Path(name), Path(name), cells, traced)
            _compile(Path(name), folder, driver, traced)

    return _built(cached("verilator", [source, cells, *_identity(driver, traced)], make))


def build_files(
    arguments: Sequence[str], driver: str, *, cells: bytes, traced: bool
) -> tuple[Verilated, list[Path]]:
    """As `build_text`, for what Verilator's own arguments name. Also returns the files it read.

    Only Verilator knows what its arguments lead to, so the cache goes by the C++ that it writes.
    """
    with TemporaryDirectory() as name:
        work = Path(name)
        _translate(arguments, Path(), work, cells, traced)
        code = [path.read_bytes() for path in sorted([*work.glob("*.cpp"), *work.glob("*.h")])]
        key = [*(text.replace(bytes(work), b"") for text in code), *_identity(driver, traced)]
        built = _built(cached("verilator", key, lambda to: _compile(work, to, driver, traced)))
        record = fsdecode((work / "Vtop__verFiles.dat").read_bytes())
    return built, [Path(file) for file in re.findall(r'(?m)^S[ \d]+"(.*)"$', record)]


def _identity(driver: str, traced: bool) -> list[str | bytes]:
    return [Path(__file__).read_bytes(), driver, str(traced), version(find()), *cxx.machine()]


def _translate(
    arguments: Sequence[str], folder: Path, work: Path, cells: bytes, traced: bool
) -> None:
    """Run Verilator in `folder`, to write its C++ into `work`."""
    version(find())
    (work / "cells.v").write_bytes(cells)
    words = [find(), *_FLAGS, "--Mdir", str(work), *arguments, "-v", str(work / "cells.v")]
    words += ["--trace", "--no-trace-params"] if traced else []
    done = programs.execute(words, folder, check=False)
    if done.returncode or not (work / "Vtop.h").exists():
        raise _refusal(done.stdout)


def _built(folder: Path) -> Verilated:
    module_ports = json.loads((folder / "ports.json").read_bytes())
    return Verilated(folder / _program_name(), [ModulePort(*fields) for fields in module_ports])


def _program_name() -> str:
    return "model.exe" if sys.platform == "win32" else "model"


def _compile(work: Path, folder: Path, driver: str, traced: bool) -> None:
    """In one piece, which spares `make` and most of the time that goes to Verilator's headers."""
    tool = version(find())
    log.info("Compiling with %s; later runs will reuse it.", " ".join(tool.split()[:2]))
    ports = _PORT.findall((work / "Vtop.h").read_text(encoding="utf-8", errors="replace"))
    module_ports = [
        ModulePort(_unescaped(member), way == "IN", abs(int(high) - int(low)) + 1, index)
        for index, (way, member, high, low) in enumerate(ports)
    ]
    (folder / "ports.json").write_text(json.dumps(module_ports), encoding="utf-8")
    members = " ".join(f"X({member})" for _, member, _, _ in ports)
    driver = f"#define MODULE_PORTS(X) {members}\n#define TRACED {traced:d}\n{driver}"
    lists = (work / "Vtop_classes.mk").read_text(encoding="utf-8").replace("\\\n", " ")
    root = programs.execute([find(), "--getenv", "VERILATOR_ROOT"], work).stdout.strip()
    flags = [*_CXX_FLAGS, f"-I{Path(root, 'include')}", f"-I{Path(root, 'include', 'vltstd')}"]

    def includes(kinds: str) -> str:
        names = " ".join(re.findall(rf"(?m)^VM_(?:{kinds})_(?:FAST|SLOW) \+=(.*)", lists)).split()
        return "".join(f'#include "{name}.cpp"\n' for name in names)

    def make_runtime(folder: Path) -> None:
        (folder / "runtime.cc").write_text(includes("GLOBAL"), encoding="utf-8")
        cxx.run_compiler([*flags, "-O0", "-c", "runtime.cc", "-o", "runtime.o"], folder)

    inputs = [includes("GLOBAL"), tool, *flags, *cxx.compiler(), *cxx.machine()]
    runtime = cached("verilator", inputs, make_runtime) / "runtime.o"
    (work / "main.cc").write_text(includes("CLASSES|SUPPORT") + driver, encoding="utf-8")
    target = str(folder / _program_name())
    cxx.run_compiler([*flags, "-O1", "main.cc", str(runtime), "-o", target], work)


def _unescaped(member: str) -> str:
    """A port's name in Verilog, from its name in C++."""
    name = member.removeprefix("__SYM__")
    return re.sub(r"__0([0-9A-Fa-f]{2})", lambda code: chr(int(code[1], 16)), name)


def _refusal(output: str) -> InputError:
    """Notes what Verilator said of each error, and returns the first."""
    messages = re.findall(r"(?m)^%Error(?!: (?:Exiting due|Command Failed)).*(?:\n[^%].*)*", output)
    lines = "\n".join(messages).splitlines() or output.splitlines() or ["it printed nothing"]
    if len(lines) > 1:
        log.info("%s", "\n".join(lines[:_MOST_LINES]))
    cure = "".join(f"; {cure}" for sign, cure in _CURES.items() if sign in lines[0])
    return InputError(f"Verilator cannot compile it: {lines[0]}{cure}")
