# Four initial designs for two objectives whose costs are 1:1, 1:5 and 1:10 (paper 05, Figures 4 to 7)
#
# The length scales and the initial points are the paper's. Its text gives no budget.
# A seed draws the objectives, which are then the same for every method.
name: 05-decoupled-design
steps:
  - id: known
    task: bayesopt.design
    with: {length_scale: [0.3, 0.4], initial_points: 4, points: 20}
    sweep: &all
      costs: [[1, 1], [1, 5], [1, 10]]
      method: [lhs, coupled, naive, decoupled]
      seed: &seeds [1, 2, 3, 4, 5]
  - id: learned
    task: bayesopt.design
    with: {length_scale: [0.3, 0.4], learn: true, initial_points: 20, points: 35}
    sweep: *all
  - id: unequal-scales
    task: bayesopt.design
    with: {length_scale: [0.3, 0.4, 0.4, 0.2], initial_points: 4, points: 20}
    sweep: {method: [coupled, decoupled], seed: *seeds}
  - id: varying-costs
    task: bayesopt.design
    with: {length_scale: [0.3, 0.4, 0.4, 0.2], vary_costs: true, initial_points: 4, points: 20}
    sweep: {method: [coupled, naive, decoupled], seed: *seeds}
