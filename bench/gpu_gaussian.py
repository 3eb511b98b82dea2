"""Gaussian processes on a GPU, beside GPyTorch on the same card and beside lionet on the CPU."""

import argparse
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from harness import ROOT, Record, print_table

# The problem, which bench/gpu/gaussian.go repeats.
INPUT_COUNT, LENGTH_SCALE, NOISE_VARIANCE = 8, 0.7, 0.05
TARGET_NOISE_SD = 0.1
REPEAT_COUNT = 5


@dataclass(frozen=True)
class Sizes:
    """The row counts of each part."""

    likelihood: Sequence[int]
    product: int
    commands: Sequence[int]
    trials: Sequence[int]
    fit: int


FULL = Sizes(
    likelihood=(4000, 16000), product=8192, commands=(1000, 2000, 4000, 8000), trials=(100, 400, 2000), fit=50_000
)
QUICK = Sizes(likelihood=(200,), product=256, commands=(150,), trials=(10,), fit=200)


def generate_table(row_count: int, seed: int = 0) -> Any:
    """Return uniform inputs, and a last column that depends on five of them."""
    random = np.random.default_rng(seed)
    x = random.uniform(size=(row_count, INPUT_COUNT))
    y = np.sin(3 * x[:, :4].sum(axis=1)) + x[:, 4] ** 2 + TARGET_NOISE_SD * random.normal(size=row_count)
    return np.column_stack([x, y])


def run_json(*command: object) -> list[Record]:
    output = subprocess.run([str(word) for word in command], check=True, stdout=subprocess.PIPE, text=True).stdout
    return [json.loads(line) for line in output.splitlines()]


class Peer:
    """PyTorch and GPyTorch in float64. The import takes seconds, so only the part that needs them pays."""

    def __init__(self, device: str) -> None:
        import gpytorch
        import torch

        self.torch, self.gpytorch, self.device = torch, gpytorch, device

    def measure_seconds(self, run: Callable[[], object]) -> float:
        """Return the median time after a warm-up. run must wait for the device."""
        seconds = []
        for _ in range(REPEAT_COUNT + 1):
            start_time = time.perf_counter()
            run()
            seconds.append(time.perf_counter() - start_time)
        return median(seconds[1:])

    def measure_peak_flops(self, size: int) -> float:
        a = self.torch.randn(size, size, dtype=self.torch.float64, device=self.device)
        return 2 * size**3 / self.measure_seconds(lambda: float((a @ a)[0, 0]))

    def measure_likelihood(self, table: Any) -> Record:
        """Time the exact path, with the data already on the device."""
        torch, gpytorch = self.torch, self.gpytorch
        x, y = (torch.tensor(values, device=self.device) for values in (table[:, :-1], table[:, -1]))
        matern = gpytorch.kernels.MaternKernel(2.5, ard_num_dims=INPUT_COUNT)
        kernel = gpytorch.kernels.ScaleKernel(matern).double().to(self.device)
        likelihood = gpytorch.likelihoods.GaussianLikelihood().double().to(self.device)
        settings = torch.tensor([LENGTH_SCALE, 1, NOISE_VARIANCE], dtype=torch.float64, device=self.device)
        matern.lengthscale, kernel.outputscale, likelihood.noise = settings
        raw_parameters = [matern.raw_lengthscale, kernel.raw_outputscale, likelihood.raw_noise]
        mean, record = torch.zeros_like(y), {}

        def evaluate() -> None:
            with gpytorch.settings.max_cholesky_size(len(y) + 1):
                value = likelihood(gpytorch.distributions.MultivariateNormal(mean, kernel(x))).log_prob(y)
            record["gradient"], record["value"] = torch.autograd.grad(value, raw_parameters), value.item()

        seconds = self.measure_seconds(evaluate)
        # Each value is a softplus of its raw parameter, and lionet differentiates in its logarithm.
        parts = zip(record["gradient"], raw_parameters, settings, strict=True)
        gradient = torch.cat([(part * value / raw.sigmoid()).flatten() for part, raw, value in parts])
        return {"seconds": seconds, "value": record["value"], "gradient": gradient.tolist()}


def check_agreement(actual: Record, expected: Record) -> None:
    values = [[record["value"], *record["gradient"]] for record in (actual, expected)]
    if not np.allclose(*values, rtol=1e-7, atol=0):
        raise SystemExit(f"lionet gives {values[0]}, and GPyTorch {values[1]}")


def run_library_benchmark(directory: Path, subcommand: str, row_counts: Sequence[int], *flags: object) -> list[Record]:
    path = directory / "table.f64"
    generate_table(max(row_counts)).astype("<f8").tofile(path)
    return run_json(ROOT / "bin/bench-gpu", subcommand, "-table", path, *flags, *row_counts)


def report_likelihood(directory: Path, sizes: Sizes, peer_device: str) -> None:
    flags = ["-repeats", REPEAT_COUNT, "-libraries", "default,never"]
    installation, *records = run_library_benchmark(directory, "likelihood", sizes.likelihood, *flags)
    table, peer = generate_table(max(sizes.likelihood)), Peer(peer_device)
    peak_flops = peer.measure_peak_flops(sizes.product)
    print(f"\nLibraries: {installation['libraries']}, loaded in {installation['seconds']:.2f} s.")
    print(f"The peak is {peak_flops / 1e12:.1f} TFLOP/s: cuBLAS's float64 product of size {sizes.product}.")
    print("An evaluation of the likelihood and its gradient counts as n³ operations.")

    def list_rows() -> Iterator[list[object]]:
        for n in sizes.likelihood:
            with_libraries, driver_only = (record for record in records if record["rows"] == n)
            expected = peer.measure_likelihood(table[:n])
            row: list[object] = [n, f"{1e3 * expected['seconds']:.1f}"]
            for record in (with_libraries, driver_only):
                check_agreement(record, expected)
                seconds = record["seconds"]
                row += [
                    f"{1e3 * seconds:.1f}",
                    f"{expected['seconds'] / seconds:.2f}",
                    f"{n**3 / seconds / peak_flops:.0%}",
                ]
            yield [*row, f"{with_libraries['seconds'] / driver_only['seconds']:.2f}"]

    header = ["Rows", "GPyTorch, ms", "lionet, ms", "Ratio", "Of peak", "Driver only, ms", "Ratio", "Of peak"]
    print_table([*header, "Its speed / that with libraries"], list_rows())


def report_algebra(directory: Path, sizes: Sizes, _: str) -> None:
    flags = ["-repeats", 1, "-libraries", "always,never"]
    records = run_library_benchmark(directory, "algebra", sizes.likelihood, *flags)[1:]
    steps = ["covariances", "cholesky", "vector_solves", "inverse", "gradient", "product", "matrix_solve"]
    rows = ([record["rows"], record["policy"], *(f"{record[step]:.2f}" for step in steps)] for record in records)
    print_table(["Rows", "Libraries", *(f"{step}, ms" for step in steps)], rows)


def report_suggestions(directory: Path, sizes: Sizes, _: str) -> None:
    flags = ["-repeats", 1, "-libraries", "never", "-device"]
    results = [run_library_benchmark(directory, "suggestion", sizes.trials, *flags, name) for name in ("cuda", "cpu")]
    rows = (
        [gpu["rows"], f"{gpu['seconds']:.3f}", f"{cpu['seconds']:.3f}", f"{cpu['seconds'] / gpu['seconds']:.2f}"]
        for gpu, cpu in zip(*results, strict=True)
    )
    print_table(["A suggestion, trials", "GPU, s", "CPU, s", "Ratio"], rows)


def time_fit(directory: Path, row_count: int, device: str) -> tuple[float, Record]:
    """Return the seconds and metrics of a whole exact fit, with its leave-one-out scores, predictions and charts."""
    path = directory / f"{row_count}.csv"
    header = ",".join([*(f"x{i}" for i in range(INPUT_COUNT)), "y"])
    np.savetxt(path, generate_table(row_count, seed=1), fmt="%.6f", delimiter=",", header=header, comments="")
    flags = ["--method", "exact", "--device", device, "--out", directory / device, "--force", "--json", "--quiet"]
    start_time = time.perf_counter()
    (unit,) = run_json(ROOT / "bin/lionet-cuda", "gp", "fit", path, *flags)
    return time.perf_counter() - start_time, unit["metrics"]


def report_commands(directory: Path, sizes: Sizes, _: str) -> None:
    def list_rows() -> Iterator[list[object]]:
        for n in sizes.commands:
            (gpu_seconds, on_gpu), (cpu_seconds, on_cpu) = (time_fit(directory, n, name) for name in ("cuda", "cpu"))
            if abs(on_gpu["log_likelihood"] - on_cpu["log_likelihood"]) > 0.1:
                raise SystemExit(f"the GPU gives {on_gpu}, and the CPU {on_cpu}")
            yield [n, f"{gpu_seconds:.2f}", f"{cpu_seconds:.2f}", f"{cpu_seconds / gpu_seconds:.2f}"]

    print_table(["`gp fit`, rows", "GPU, s", f"{len(os.sched_getaffinity(0))} cores, s", "Ratio"], list_rows())


def report_fit(directory: Path, sizes: Sizes, _: str) -> None:
    seconds, metrics = time_fit(directory, sizes.fit, "cuda")
    scores = [f"{metrics[name]:.4f}" for name in ("noise_sd", "cv_rmse", "cv_coverage")]
    header = ["Exact `gp fit`, rows", "Seconds", f"Noise (true: {TARGET_NOISE_SD})", "Left-out RMSE", "Coverage"]
    print_table(header, [[sizes.fit, f"{seconds:.1f}", *scores]])


PARTS = {
    "likelihood": report_likelihood,
    "fit": report_fit,
    "algebra": report_algebra,
    "commands": report_commands,
    "suggestions": report_suggestions,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; by default all")
    parser.add_argument("--quick", action="store_true", help="small sizes, to try the script")
    parser.add_argument("--peer-device", default="cuda", help="where PyTorch runs")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as directory:
        for part in arguments.parts or PARTS:
            PARTS[part](Path(directory), QUICK if arguments.quick else FULL, arguments.peer_device)


if __name__ == "__main__":
    main()
