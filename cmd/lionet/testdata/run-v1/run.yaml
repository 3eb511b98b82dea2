name: sample
steps:
  - {id: solve, task: jobshop.solve, inputs: [shop.txt], with: {iterations: 100, plots: false}, sweep: {seed: [1, 2]}}
  - {id: train, task: jobshop.train, inputs: [shop.txt], with: {iterations: 100, batch: 1, samples: 4, encoder: 4, decoder: 4}}
