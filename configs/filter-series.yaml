# Estimate a reservoir's level with its gaps filled in, and compare resamplers on a share's volatility
name: filter-series
seed: 1
steps:
  # Generated with state_var 4 and obs_var 60. Neither is given, so both are estimated.
  - id: level
    task: smc.filter
    inputs: ["builtin:reservoir"]
    with: {column: inflow, model: local-level}
  # Generated with these very parameters.
  - id: volatility
    task: smc.filter
    inputs: ["builtin:prices"]
    with:
      column: close
      transform: percent-log-return
      model: stochastic-volatility
      params: {mu: 0, rho: 0.97, sigma: 0.2}
    sweep:
      resampling: [systematic, multinomial, cir]
