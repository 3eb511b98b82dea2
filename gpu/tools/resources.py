"""Assemble PTX for each supported GPU, and print what each kernel needs.

usage: resources.py PTXAS [MODULE.ptx]

Without a module it prints the table's header. A GPU gets MODULE.smNN.ptx where that suits it.

It fails if a kernel spills registers or uses local memory. A kernel's block size is
taken from its __launch_bounds__.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

# The most warps and KiB of shared memory on a multiprocessor, and the bytes that
# the system adds to each block (CUDA C++ Programming Guide, "Compute Capabilities").
GPUS = {
    "sm_75": (32, 64, 0),
    "sm_80": (64, 164, 1024),
    "sm_86": (48, 100, 1024),
    "sm_90": (64, 228, 1024),
}
REGISTERS = 65536  # per multiprocessor, in four equal parts

BLOCK = re.compile(r"\.entry (\w+)\([^)]*\)\s*\.maxntid (\d+)")
REPORT = re.compile(
    r"entry function '(?P<name>\w+)'.*?(?P<stack>\d+) bytes stack frame, (?P<spill>\d+) bytes spill"
    r".*?Used (?P<registers>\d+) registers(?:, (?P<shared>\d+) bytes smem)?",
    re.DOTALL,
)


def round_up(value: int, unit: int) -> int:
    """Return the least multiple of unit that is at least value."""
    return -(-value // unit) * unit


def occupancy(gpu: str, block_warps: int, registers: int, shared: int) -> float:
    """Return the share of a multiprocessor's warps that a kernel can keep resident."""
    most_warps, shared_kib, reserved = GPUS[gpu]
    warps = min(most_warps, REGISTERS // 4 // round_up(32 * registers, 256) * 4)
    by_shared = shared_kib * 1024 // round_up(max(shared + reserved, 1), 256)
    return min(warps // block_warps, by_shared) * block_warps / most_warps


def assemble(ptxas: str, module: str, gpu: str) -> dict[str, tuple[int, int]]:
    """Return the registers and bytes of shared memory of each kernel."""
    command = [ptxas, "--verbose", "--warning-as-error", "--gpu-name", gpu, module, "-o", os.devnull]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    reports = list(REPORT.finditer(result.stderr))
    if result.returncode or len(reports) != Path(module).read_text().count(".entry "):
        sys.exit(f"{module} for {gpu}: {result.stderr}")
    needs = {}
    for report in reports:
        name = report["name"]
        if int(report["stack"]) or int(report["spill"]):
            sys.exit(f"{name} uses local memory on {gpu}:\n{report[0]}")
        needs[name] = int(report["registers"]), int(report["shared"] or 0)
    return needs


def select_variant(module: Path, gpu: str) -> str:
    """Return the PTX of a module with the newest architecture that the GPU runs."""
    variants = module.parent.glob(f"{module.stem}.sm*.ptx")
    usable = [path for path in variants if int(path.suffixes[0].removeprefix(".sm")) <= int(gpu.removeprefix("sm_"))]
    return str(max(usable, default=module))


def main() -> None:
    """Print the header of a Markdown table, or the rows of one module."""
    ptxas, *modules = sys.argv[1:]
    if not modules:
        print("<!-- Written by make generate. -->")
        print("Registers per thread, by ptxas, and the occupancy that follows without dynamic shared memory.")
        print("No kernel spills.\n")
        print("| Kernel | Threads | Static shared bytes | " + " | ".join(GPUS) + " |")
        print("| --- | ---: | ---: |" + " ---: |" * len(GPUS))
    for module in map(Path, modules):
        needs = {gpu: assemble(ptxas, select_variant(module, gpu), gpu) for gpu in GPUS}
        blocks = dict(BLOCK.findall(Path(select_variant(module, "sm_80")).read_text()))
        for name, (_, shared) in sorted(needs["sm_80"].items()):
            warps = int(blocks[name]) // 32
            cells = [
                f"{needs[gpu][name][0]}, {occupancy(gpu, warps, *needs[gpu][name]):.0%}" if name in needs[gpu] else ""
                for gpu in GPUS
            ]
            print(f"| `{name}` | {blocks[name]} | {shared} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    main()
