"""Sinkhorn's method in PyTorch and JAX between clouds of equal weights, and a float64 check of any result.

The fastest forms are here: matrix-vector products with a stored kernel, and in few dimensions a compiled
reduction that recomputes it. Both center the clouds and skip the maximum of a log-sum-exp, which these
inputs allow. Towards a tolerance they over-relax, with the adaptive factor of OTT-JAX.
"""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import torch

DEVICE = "cuda" if torch.cuda.is_available() else "cpu"
CHECK_INTERVAL = 5  # sweeps between two reads of the error
MAX_SWEEP_COUNT = 1000
Array = Any


@dataclass(frozen=True)
class Library:
    """The operations whose spelling differs."""

    xp: Any
    upload: Callable[[Array], Array]
    download: Callable[[Array], Array]
    compile: Callable[[Any], Any]
    build_kernel: Callable[[Array, Array, float], Array]


def load_torch(compiled: bool) -> Library:
    def build_kernel(x: Array, y: Array, epsilon: float) -> Array:
        return torch.addmm((y * y).sum(1), x, y.T, beta=-1 / epsilon, alpha=2 / epsilon).softmax(1)

    return Library(
        torch,
        lambda values: torch.from_numpy(values).to(DEVICE),
        lambda values: values.cpu().numpy(),
        cache(torch.compile) if compiled else lambda function: function,
        build_kernel,
    )


def load_jax() -> Library:
    os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_default_matmul_precision", "highest")
    build_kernel = jax.jit(lambda x, y, epsilon: jax.nn.softmax((2 * x @ y.T - (y * y).sum(1)) / epsilon, axis=1))
    return Library(jax.numpy, jax.device_put, np.asarray, cache(jax.jit), build_kernel)


class Solver:
    """One form of the method in one library. Potentials are divided by epsilon and include the log weights."""

    def __init__(self, library: Library, stores_kernel: bool) -> None:
        xp = library.xp

        def compute_plan(operands: Any, f: Array, g: Array) -> Array:
            x, y = operands
            return xp.exp(f[:, None] + g - sum((x[k, :, None] - y[k]) ** 2 for k in range(len(x))))

        def update(operands: Any, f: Array, g: Array, relaxation: Array, transposed: bool) -> tuple[Array, Array]:
            if stores_kernel:
                masses = xp.exp(f) * (xp.exp(g) @ operands if transposed else operands @ xp.exp(g))
            else:
                masses = compute_plan(operands[::-1] if transposed else operands, f, g).sum(1)
            return f - relaxation * xp.log(masses * len(f)), abs(masses - 1 / len(f)).sum()

        def prepare(x: Array, y: Array, epsilon: float) -> tuple[Any, Array, Array]:
            x, y = x - x.mean(0), y - y.mean(0)
            if stores_kernel:
                operands = library.build_kernel(x, y, epsilon)
            else:
                operands = tuple(xp.stack([c[:, k] for k in range(c.shape[1])]) / epsilon**0.5 for c in (x, y))
            return operands, xp.zeros_like(x[:, 0]), xp.zeros_like(y[:, 0])

        def finish(operands: Any, f: Array, g: Array, x: Array, y: Array, epsilon: float) -> tuple[Array, Array]:
            offset, x, y = x.mean(0) - y.mean(0), x - x.mean(0), y - y.mean(0)
            if stores_kernel:
                product = (xp.exp(f)[:, None] * x * (operands @ (xp.exp(g)[:, None] * y))).sum()
                cost = (x * x).sum(1).mean() + (y * y).sum(1).mean() - 2 * product
            else:
                costs = sum((x[:, k, None] - y[:, k]) ** 2 for k in range(x.shape[1]))
                cost = (compute_plan(operands, f, g) * costs).sum()
            return cost + offset @ offset, epsilon * g - 2 * y @ offset

        self.library = library
        self.prepare, self.finish = library.compile(prepare), library.compile(finish)
        self.update_rows = library.compile(lambda operands, f, g, factor: update(operands, f, g, factor, False))
        self.update_columns = library.compile(lambda operands, g, f, factor: update(operands, g, f, factor, True))

    def solve(self, x: Array, y: Array, epsilon: float, tolerance: float, sweep_count: int = 0) -> dict[str, Any]:
        """Run sweep_count plain sweeps, or without one, sweep until the error in its own arithmetic is small."""
        plain = relaxation = self.library.upload(np.ones(1, x.dtype))
        x, y = self.library.upload(x), self.library.upload(y)
        operands, f, g = self.prepare(x, y, epsilon)
        errors = [math.inf]
        for sweep in range(1, (sweep_count or MAX_SWEEP_COUNT) + 1):
            f, _ = self.update_rows(operands, f, g, relaxation)
            g, column_error = self.update_columns(operands, g, f, relaxation)
            if sweep_count or (sweep % CHECK_INTERVAL and sweep > 2 * CHECK_INTERVAL):
                continue
            errors.append(float(column_error))
            is_stalled = len(errors) > 20 and errors[-1] > 0.9 * min(errors[:-5])  # at the rounding error
            if is_stalled or not errors[-1] > tolerance:
                break
            if sweep == 2 * CHECK_INTERVAL:
                relaxation = plain * (2 / (1 + math.sqrt(1 - min(errors[-1] / errors[-2], 0.99))))
        cost, potentials = self.finish(operands, f, g, x, y, epsilon)
        return {"cost": float(cost), "g": self.library.download(potentials), "sweeps": sweep}


def check_potentials(x: Array, y: Array, g: Array, epsilon: float) -> tuple[float, float]:
    """Fit the rows to g in float64, and return that plan's cost and the L1 error of its marginals."""
    x, y, g = (torch.tensor(values, dtype=torch.float64, device=DEVICE) for values in (x, y, g))
    cost, masses = torch.zeros_like(g[0]), torch.zeros_like(g)
    for rows in x.split(4096):
        costs = torch.cdist(rows - x[0], y - x[0]) ** 2
        plan = ((g - costs) / epsilon).softmax(1) / len(x)
        cost, masses = cost + (plan * costs).sum(), masses + plan.sum(0)
    return float(cost), float((masses - 1 / len(y)).abs().sum())
