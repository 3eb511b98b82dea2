# Sampling that commits to the best schedule, with the default policy on Taillard's instances (6 minutes)
#
# The search follows Pirnay and Grimm, "Take a Step and Reconsider" (2024).
name: beam-taillard
seed: 1
steps:
  - id: best-of-512
    task: jobshop.solve
    inputs: ["builtin:ta*"]
    with: {improve: none, samples: 512, plots: false}
    sweep: {decode: [sample, beam]}
  - id: beam-5s
    task: jobshop.solve
    inputs: ["builtin:ta*"]
    with: {improve: none, decode: beam, time_limit: 5s, plots: false}
