# What the default policy gains from its encoder, and from imitation before reinforcement (11 minutes on one core)
#
# All policies are chosen on one set of generated shops and scored on another.
# Compare them with: lionet report runs/default-policy-designs
name: default-policy-designs
seed: 1
steps:
  - id: validation
    task: jobshop.generate
    with: {jobs: 20, machines: 15, count: 48, seed: 101}
  - id: square
    task: jobshop.generate
    with: {jobs: 15, machines: 15, count: 150, seed: 102}
  - id: tall
    task: jobshop.generate
    with: {jobs: 40, machines: 20, count: 150, seed: 103}

  - id: reinforce
    task: jobshop.train
    with: {iterations: 600, validation: ["${validation.instances}"]}
    sweep: {encoder: [[0], [16, 16]], seed: [1, 2, 3]}
  - id: imitate
    task: jobshop.train
    with:
      policy: default
      method: imitation
      iterations: 600
      batch: 16
      solved: 400
      search_iterations: 20000
      validation: ["${validation.instances}"]
    sweep: {seed: [1, 2, 3]}
  - id: refine
    task: jobshop.train
    with:
      initial: ${imitate.policy}
      iterations: 600
      learning_rate: 0.005
      validation: ["${validation.instances}"]

  - id: score-reinforce
    task: jobshop.solve
    inputs: &unseen ["${square.instances}", "${tall.instances}"]
    with: {policy: "${reinforce.policy}", improve: none, plots: false}
  - id: score-imitate
    task: jobshop.solve
    inputs: *unseen
    with: {policy: "${imitate.policy}", improve: none, plots: false}
  - id: score-refine
    task: jobshop.solve
    inputs: *unseen
    with: {policy: "${refine.policy}", improve: none, plots: false}
