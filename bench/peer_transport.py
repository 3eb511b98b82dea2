"""POT and OTT-JAX on two clouds: peer_transport.py SOLVER X.npy Y.npy [EPSILON]

A file's last column has the weights. The time runs from arrays in memory to the
cost, and leaves out importing, reading and compiling. A timer ends the process
after PEER_SECONDS of it.
"""

import json
import os
import resource
import signal
import sys
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

TOLERANCE = 1e-6
MANY = 10**9
Solver = Callable[[], tuple[float, float]]  # gives the cost, and the L1 error of the marginals


def pot(name: str, x: Any, a: Any, y: Any, b: Any, epsilon: float) -> Solver:
    for backend in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"):  # they would only add to its memory
        os.environ[f"POT_BACKEND_DISABLE_{backend}"] = "1"
    import ot

    def exact() -> tuple[float, float]:
        return ot.emd2(a, b, ot.dist(x, y), numItermax=MANY), 0.0

    def lazy() -> tuple[float, float]:
        return ot.lp.emd2_lazy(x, y, a, b, numItermax=MANY, return_matrix=False), 0.0

    def sliced() -> tuple[float, float]:
        return ot.sliced_wasserstein_distance(x, y, a, b, n_projections=200, seed=0) ** 2, 0.0

    def sinkhorn() -> tuple[float, float]:
        # POT tests the L2 norm. At this threshold the L1 norm is within the tolerance.
        costs, threshold = ot.dist(x, y), TOLERANCE / np.sqrt(len(b))
        plan = ot.sinkhorn(a, b, costs, epsilon, method=name, numItermax=MANY, stopThr=threshold, warn=False)
        return np.vdot(plan, costs), np.abs(plan @ np.ones(len(b)) - a).sum() + np.abs(np.ones(len(a)) @ plan - b).sum()

    return {"emd2": exact, "emd2_lazy": lazy, "sliced": sliced}.get(name, sinkhorn)


def ott(name: str, x: Any, a: Any, y: Any, b: Any, epsilon: float) -> Solver:
    import jax

    jax.config.update("jax_enable_x64", True)  # float32 cannot hold the marginals to 1e-6
    from ott.geometry import geometry, pointcloud
    from ott.problems.linear import linear_problem
    from ott.solvers.linear import acceleration, sinkhorn

    options: dict[str, Any] = {"threshold": TOLERANCE, "max_iterations": 100_000, "lse_mode": "log" in name}
    if "momentum" in name:
        options["momentum"] = acceleration.Momentum(start=30)
    if "anderson" in name:
        options["anderson"] = acceleration.AndersonAcceleration(memory=5)

    def solve(x: Any, a: Any, y: Any, b: Any) -> Any:
        costs = geometry.Geometry(pointcloud.PointCloud(x, y).cost_matrix, epsilon=epsilon)
        out = sinkhorn.Sinkhorn(**options)(linear_problem.LinearProblem(costs, a, b))
        plan = out.matrix
        return (plan * costs.cost_matrix).sum(), abs(plan.sum(1) - a).sum() + abs(plan.sum(0) - b).sum()

    compiled = jax.jit(solve).lower(x, a, y, b).compile()
    return lambda: jax.block_until_ready(compiled(x, a, y, b))


def read(path: str) -> tuple[Any, Any]:
    table = np.load(path)
    return np.ascontiguousarray(table[:, :-1]), table[:, -1] / table[:, -1].sum()


def main(solver: str, source: str, target: str, epsilon: str = "0") -> None:
    warnings.simplefilter("ignore")  # an overflow shows in the error of the marginals
    library, name = solver.split(":")
    (x, a), (y, b) = read(source), read(target)
    mean_cost = a @ (x**2).sum(1) + b @ (y**2).sum(1) - 2 * (a @ x) @ (b @ y)
    run = {"POT": pot, "OTT": ott}[library](name, x, a, y, b, float(epsilon) * mean_cost)
    signal.setitimer(signal.ITIMER_REAL, float(os.environ.get("PEER_SECONDS", "0")))
    began = time.perf_counter()
    cost, error = run()
    seconds = time.perf_counter() - began
    signal.setitimer(signal.ITIMER_REAL, 0)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(json.dumps({"cost": float(cost), "error": float(error), "seconds": seconds, "megabytes": megabytes}))


if __name__ == "__main__":
    main(*sys.argv[1:])
