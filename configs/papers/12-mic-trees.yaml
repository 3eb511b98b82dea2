# Decision trees whose first features are drawn by their MIC, beside uniform ones
#
# This is the experiment of section 5 of Drousiotis, Varsi, Spirakis and Maskell, on a made-up table. With iterations: 0
# it scores the first trees. make bench-trees-papers runs it on the published tables, with confidence intervals.
name: 12-mic-trees
steps:
  - id: start
    task: smc.trees
    inputs: ["builtin:kiln"]
    with: {target: strength, method: poisson, particles: 150, folds: 3, plots: false}
    sweep:
      init: [mic, uniform]
      iterations: [0, 100]
      seed: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10]
