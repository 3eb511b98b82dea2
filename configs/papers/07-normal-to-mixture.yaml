# A gradient flow from a normal distribution to a mixture (paper 07, Tables 2 and 5)
#
# JKO, and cJKO under the printed and the corrected constraint, on 15 points. The
# distributions are those of the authors' code; the draws are our own. Their KL
# divergence fits one normal distribution to the points, as normal-kl does. For
# your own clouds, put files in place of the two references.
name: 07-normal-to-mixture
seed: 1
steps:
  - id: source
    task: transport.generate
    with:
      count: 15
      means: [0, -5]
  - id: target
    task: transport.generate
    with:
      count: 15
      means: [10, 7, 5, 5, 10, -2.5]
      covariances: [1.5, 0, 0, 1.5, 4, 1, 1, 2, 2.5, -1.5, -1.5, 2.5]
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
