"""Plants single faults in exported Verilog, and counts those that its testbench catches.

python benchmarks/mutants.py [--write] [--seed N] [--jobs N]
"""

import argparse
import json
import random
import re
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from doc_tables import rewrite, table

from bayerstream.toolchain import programs

PAGE = Path(__file__).parents[1] / "docs" / "integration.md"
# The flags of each export, and the faults to plant in it
EXPORTS = {
    "-a malvar": 70,
    "-a bilinear --levels --tone srgb --live --fifo 16 --control axi-lite": 70,
    "-a nearest --defects --pixels 2 --interface parallel": 60,
}
SMALL = "--max-width 64 --crop 32x16+0+0"
SEED = 1
_SWAPS = {"&": "|", "|": "&", "^": "|", "+": "-", "-": "+", "*": "+", "==": "!=", "!=": "=="}
_SWAPS |= {"<": ">=", ">": "<=", ">=": "<", "<<": ">>", ">>": "<<"}
# An assignment, a condition, a table's contents, or what is wired to a module's pin. Each module
# has pins for the clock and the reset, which not all use, so those are left out.
_STATEMENT = re.compile(
    r"(?P<net>\w+)(?:\[\S+\])? <?= (?P<value>[^;]+);"
    r"|if \((?P<condition>[^;]*?)\) (?=begin|\w+\S* <=)"
    r"|initial begin(?P<contents>.*?)end\n|\.(?!clk|rst)\w+\((?P<pin>[^\n]+)\),?\n",
    re.DOTALL,
)


class Mutant(NamedTuple):
    """The text from `start` to `end` gives way to `new`."""

    start: int
    end: int
    new: str

    def describe(self, text: str) -> str:
        module = re.findall(r"^module (\w+)", text[: self.start], re.MULTILINE)[-1]
        before = text[: self.start].rpartition("\n")[2].lstrip()
        after = text[self.end :].partition("\n")[0]
        return f"{module}: {before}[[{text[self.start : self.end]} -> {self.new}]]{after}"


def live_nets(folder: Path) -> set[str]:
    """The nets of `core.v` that some output depends on, each with its module's name in front."""
    script = "read_verilog core.v; hierarchy -top bayerstream; proc; flatten -noscopeinfo; "
    programs.yosys(script + "simplemap; opt_clean; write_json core.json", folder)
    top = json.loads((folder / "core.json").read_bytes())["modules"]["bayerstream"]
    buses = [bits for cell in top["cells"].values() for bits in cell["connections"].values()]
    used = {bit for bits in (*buses, *(p["bits"] for p in top["ports"].values())) for bit in bits}
    live = [name for name, net in top["netnames"].items() if used.intersection(net["bits"])]
    return {name.replace(".", "_") for name in (*live, *top.get("memories", ()))}


def statements(text: str, live: set[str]) -> Iterator[tuple[str, int, int]]:
    """The kind and the place of each expression, but for those that reach no output."""
    for module in re.finditer(r"^module (\w+).*?^endmodule", text, re.MULTILINE | re.DOTALL):
        path = module[1].partition("__")[2]
        # A wire that is only declared and assigned is a second name, for waveforms.
        uses = Counter(re.findall(r"\w+", module[0]))
        inner = re.findall(r"^ +wire\b.*?(\w+);", module[0], re.MULTILINE)
        unread = {wire for wire in inner if uses[wire] == 2}
        for found in _STATEMENT.finditer(text, *module.span()):
            net = found["net"]
            if not net or (net not in unread and f"{path}_{net}".lstrip("_") in live):
                assert found.lastgroup
                yield found.lastgroup, *found.span(found.lastgroup)


def faults(text: str, kind: str, start: int, end: int, dice: random.Random) -> list[Mutant]:
    """Each way to spoil one expression: stuck, an operator swapped, a `~` lost, a bit flipped."""

    def flipped(literal: re.Match[str]) -> str:
        return f"{literal[1]}'h{int(literal[2], 16) ^ 1 << dice.randrange(int(literal[1])):x}"

    edits: dict[str, Callable[[re.Match[str]], str]] = {
        r"(?<= )(==|!=|>=|<<|>>|[-+*&|^<>])(?=\s)": lambda found: _SWAPS[found[0]],
        r"[~!](?=[\w(])": lambda found: "",
        r"(\d+)'h([0-9a-f]+)": flipped,
    }
    mutants = [
        Mutant(*found.span(), edit(found))
        for pattern, edit in edits.items()
        for found in re.compile(pattern).finditer(text, start, end)
    ]
    if kind != "contents" and not re.fullmatch(r"\d+'h\w+", text[start:end]):
        mutants.append(Mutant(start, end, dice.choice(["0", "~0"])))
    return mutants


def passes(folder: Path, text: str) -> bool | None:
    """Whether the testbench passes this core. None if the core does not compile."""
    with tempfile.TemporaryDirectory() as scratch:
        core, program = Path(scratch, "core.v"), Path(scratch, "tb")
        core.write_text(text, "ascii")
        run = partial(subprocess.run, cwd=folder, capture_output=True, timeout=600)
        if run(["iverilog", "-g2005", "-o", program, "bayerstream_tb.v", core]).returncode:
            return None
        return run(["vvp", program]).returncode == 0


def survivors(flags: str, count: int, seed: int, jobs: int) -> list[str]:
    """Plants `count` faults, each alone and in another expression, and names those that pass."""
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(jobs) as pool:
        folder, dice = Path(scratch), random.Random(seed)
        words = ["export", *f"{flags} {SMALL} -o core.v --testbench . --json".split()]
        command = [sys.executable, "-m", "bayerstream", *words]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        text = (folder / "core.v").read_text("ascii")
        if not passes(folder, text):
            sys.exit(f"the testbench fails the sound core of {flags}")
        places = list(statements(text, live_nets(folder)))
        dice.shuffle(places)
        planted = (dice.choice(faults(text, *place, dice)) for place in places)
        verdicts: dict[Mutant, bool] = {}
        # A fault that does not compile, such as an output tied to 0, is replaced and not counted.
        while batch := [next(planted) for _ in range(count - len(verdicts))]:
            cores = (text[:start] + new + text[end:] for start, end, new in batch)
            results = zip(batch, pool.map(partial(passes, folder), cores), strict=True)
            verdicts |= {mutant: passed for mutant, passed in results if passed is not None}
        return [mutant.describe(text) for mutant, passed in verdicts.items() if passed]


def main(write: bool = True, seed: int = SEED, jobs: int = 2) -> None:
    caught = {}
    for flags, count in EXPORTS.items():
        missed = survivors(flags, count, seed, jobs)
        print(f"{flags}: {len(missed)} of {count} faults pass", *missed, sep="\n  ", flush=True)
        caught[flags] = count - len(missed)
    planted, total = sum(EXPORTS.values()), sum(caught.values())
    rows = [(f"`{flags}`", count, caught[flags]) for flags, count in EXPORTS.items()]
    rows.append(("all", planted, f"**{total} ({total / planted:.1%})**"))
    text = table(["export", "faults", "caught"], rows)
    print(text)
    if write:
        rewrite(PAGE, "bench:mutants", text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="rewrite docs/integration.md")
    parser.add_argument("--seed", type=int, default=SEED, help="chooses the faults")
    parser.add_argument("--jobs", type=int, default=2, help="simulations at once")
    main(**vars(parser.parse_args()))
