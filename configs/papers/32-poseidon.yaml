# POSEIDON with 1 to 8 workers at equal rounds, on a stand-in for Mazda's problem (paper 32, Figure 1)
#
# The random start and the fixed cycle are the paper's, and not our defaults.
# The paper has one run of 800 rounds: --set workers.rounds=800 --set workers.seed=1.
name: 32-poseidon
steps:
  - id: workers
    task: bayesopt.pareto
    with: {function: car-stand-in, rounds: 100, initial_points: 223, fixed_cycle: true}
    sweep: {workers: [1, 2, 4, 8], seed: [1, 2, 3]}
  - id: centres
    task: bayesopt.pareto
    with: {function: car-stand-in, rounds: 100, initial_points: 223, fixed_cycle: true}
    sweep: {center: [osd, eov], seed: [1, 2, 3]}
  - id: no-feasible-start
    task: bayesopt.pareto
    with: {function: car-stand-in, rounds: 100, initial_points: 223, fixed_cycle: true, feasible_start: false}
    sweep: {seed: [1, 2, 3]}
