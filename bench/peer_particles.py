"""The volatility filter in the package particles: peer_particles.py stock|numpy PARTICLES RUNS RETURNS."""

import json
import sys
import time
from typing import Any

import numpy as np
import particles
from particles import collectors, state_space_models

MU, RHO, SIGMA = -1.02, 0.9702, 0.178


def stock_model(returns: Any) -> Any:
    return state_space_models.Bootstrap(ssm=state_space_models.StochVol(mu=MU, rho=RHO, sigma=SIGMA), data=returns)


class NumpyModel(particles.FeynmanKac):  # type: ignore[misc]
    """The same model without SciPy's densities, and with NumPy's faster generator."""

    def __init__(self, returns: Any) -> None:
        super().__init__(len(returns))
        self.returns, self.random = returns, np.random.default_rng(0)

    def M0(self, count: int) -> Any:
        return MU + SIGMA / np.sqrt(1 - RHO**2) * self.random.standard_normal(count)

    def M(self, _: int, before: Any) -> Any:
        return MU * (1 - RHO) + RHO * before + SIGMA * self.random.standard_normal(len(before))

    def logG(self, step: int, _: Any, states: Any) -> Any:
        return -0.5 * (np.log(2 * np.pi) + states + self.returns[step] ** 2 * np.exp(-states))


def run(model: Any, count: int) -> Any:
    smc = particles.SMC(fk=model, N=count, resampling="systematic", ESSrmin=0.5, collect=[collectors.Moments()])
    smc.run()
    return smc


if __name__ == "__main__":
    make, count, runs = {"stock": stock_model, "numpy": NumpyModel}[sys.argv[1]], int(sys.argv[2]), int(sys.argv[3])
    returns = np.fromfile(sys.argv[4])
    run(make(returns[:100]), 100)  # numba compiles the resampler
    model, seconds, likelihoods = make(returns), [], []
    for _ in range(runs):
        began = time.perf_counter()
        smc = run(model, count)
        seconds.append(time.perf_counter() - began)
        likelihoods.append(smc.logLt)
    last_mean = smc.summaries.moments[-1]["mean"]
    print(json.dumps({"seconds": seconds, "log_likelihoods": likelihoods, "last_mean": last_mean}))
