# Sample Bayesian decision trees for a class and for a number, score them on held-out rows, and predict
name: decision-trees
seed: 1
steps:
  - id: faults
    task: smc.trees
    inputs: ["builtin:pumps"]
    with: {target: outcome, folds: 5}
  - id: predict
    task: smc.predict
    inputs: ["builtin:pumps"]   # your new rows go here
    with:
      model: ${faults.model}
  - id: strength
    task: smc.trees
    inputs: ["builtin:kiln"]
    with: {target: strength, folds: 5}
    sweep: {method: [auto, poisson]}
