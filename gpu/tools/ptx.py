"""Compile CUDA C to PTX with NVRTC, which needs no GPU.

usage: ptx.py LIBNVRTC OUT_DIR SOURCE.cu...

Each source gives NAME.ptx for compute_70. A line "// Also compiled for compute_80."
in the source adds NAME.sm80.ptx, in which __CUDA_ARCH__ selects newer instructions.
This NVRTC predates compute_90. That variant is the code for compute_80 with TARGET_SM90
defined, for inline assembly, under the header of PTX 7.8.
"""

import ctypes
import re
import sys
from pathlib import Path

BASELINE_ARCHITECTURE = "70"
EXTRA_ARCHITECTURE = re.compile(r"^// Also compiled for compute_(\d+)\.", re.MULTILINE)
OPTIONS = [b"--std=c++17", b"-default-device"]
HEADERS = Path(__file__).resolve().parents[2] / "kernels" / "cuda"


def fetch(nvrtc: ctypes.CDLL, program: ctypes.c_void_p, what: str) -> str:
    """Return the program's PTX or ProgramLog."""
    size = ctypes.c_size_t()
    failed = nvrtc[f"nvrtcGet{what}Size"](program, ctypes.byref(size))
    text = ctypes.create_string_buffer(size.value)
    if failed or nvrtc[f"nvrtcGet{what}"](program, text):
        sys.exit(f"NVRTC did not return the {what}")
    return text.value.decode()


def compile_source(nvrtc: ctypes.CDLL, source: Path, architecture: str, *definitions: bytes) -> str:
    """Return the PTX of a source. A warning counts as an error."""
    if architecture == "90":
        ptx = compile_source(nvrtc, source, "80", b"-DTARGET_SM90")
        return ptx.replace(".version 7.7\n.target sm_80", ".version 7.8\n.target sm_90")
    program = ctypes.c_void_p()
    name = source.name.encode()
    if nvrtc.nvrtcCreateProgram(ctypes.byref(program), source.read_bytes(), name, 0, None, None):
        sys.exit(f"{source}: NVRTC could not create a program")
    options = [*OPTIONS, f"--gpu-architecture=compute_{architecture}".encode(), b"--include-path=" + bytes(HEADERS)]
    options += definitions
    array = (ctypes.c_char_p * len(options))(*options)
    failed = nvrtc.nvrtcCompileProgram(program, len(options), array)
    log = fetch(nvrtc, program, "ProgramLog").strip()
    if failed or log:
        sys.exit(f"{source}: {log}")
    return fetch(nvrtc, program, "PTX").rstrip() + "\n"


def main() -> None:
    """Write the PTX of each source to OUT_DIR."""
    library, out, *sources = map(Path, sys.argv[1:])
    # NVRTC opens its built-ins by name, and finds them only if they are loaded.
    for builtins in library.parent.glob("libnvrtc-builtins.so*"):
        ctypes.CDLL(str(builtins))
    nvrtc = ctypes.CDLL(str(library))
    out.mkdir(parents=True, exist_ok=True)
    for source in sources:
        (out / f"{source.stem}.ptx").write_text(compile_source(nvrtc, source, BASELINE_ARCHITECTURE))
        for architecture in EXTRA_ARCHITECTURE.findall(source.read_text()):
            (out / f"{source.stem}.sm{architecture}.ptx").write_text(compile_source(nvrtc, source, architecture))


if __name__ == "__main__":
    main()
