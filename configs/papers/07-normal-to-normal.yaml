# A gradient flow from one normal distribution to another (paper 07, Tables 1 and 4)
#
# JKO, and cJKO under the printed and the corrected constraint, on 15 points. The
# distributions are those of the authors' code; the draws are our own. Their KL
# divergence fits one normal distribution to the points, as normal-kl does. For
# your own clouds, put files in place of the two references.
name: 07-normal-to-normal
seed: 1
steps:
  - id: source
    task: transport.generate
    with:
      count: 15
      means: [0, 0]
  - id: target
    task: transport.generate
    with:
      count: 15
      means: [10, 5]
      covariances: [2, -1.5, -1.5, 2]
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
