# A gradient flow from a mixture to a normal distribution (paper 07, Tables 3 and 6)
#
# JKO, and cJKO under the printed and the corrected constraint, on 15 points. The
# distributions are those of the authors' code; the draws are our own. Their KL
# divergence fits one normal distribution to the points, as normal-kl does. For
# your own clouds, put files in place of the two references.
name: 07-mixture-to-normal
seed: 1
steps:
  - id: source
    task: transport.generate
    with:
      count: 15
      means: [0, 5, 5, 5, 12, 0]
      covariances: [2, 0.5, 0.5, 2, 4, -1, -1, 2, 2, 1, 1, 2]
  - id: target
    task: transport.generate
    with:
      count: 15
      means: [5, -5]
  - id: jko
    task: transport.flow
    inputs: ["${source.points}"]
    with: {to: "${target.points}", method: jko, iterations: 1000, tolerance: 1e-8}
    sweep:
      objective: &objectives [w2, normal-kl, kl]
      epsilon: &epsilons [0.5, 0.25, 0.1, 0.05, 0.01]
  - id: cjko
    task: transport.flow
    inputs: ["${source.points}"]
    with: {to: "${target.points}", method: cjko, iterations: 5000, tolerance: 1e-8}
    sweep:
      constraint: [printed, corrected]
      objective: *objectives
      epsilon: *epsilons
