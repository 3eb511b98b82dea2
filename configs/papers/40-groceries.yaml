# Walk-BN-EPP, POMA, OMA and spectral clustering lay out a grocery (paper 40, Table 8), beside the default
#
# As in the paper: 13 sections, and each of five fits learns from one fold and is scored on the other four.
# These orders are made up. For the paper's, put the path of the Groceries data in place of the first input.
name: 40-groceries
steps:
  - id: free
    task: baskets.partition
    inputs: &orders ["builtin:orders"]
    with: {sections: 13, folds: 5, train_folds: 1}
    sweep: {method: [auto, sales, oma, spectral]}
  - id: poma
    task: baskets.partition
    inputs: *orders
    with: {sections: 13, folds: 5, train_folds: 1, method: poma, warmup: 9000, threshold: 0.0003}
  - id: walk
    task: baskets.partition
    inputs: *orders
    with: {sections: 13, folds: 5, train_folds: 1, method: walk-bn-epp, samples: 100, iterations: 1000}
  - id: rules
    task: baskets.partition
    inputs: *orders
    with:
      folds: 5
      train_folds: 1
      constraints: &table1
        sections: [entrance, counter, cooler, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13]
        apart: [[whole milk, rolls/buns, tropical fruit]]
        together: [[white wine, specialty chocolate]]
        allowed: {shopping bags: [entrance, counter], yogurt: cooler}
        forbidden: {tropical fruit: cooler}
    sweep: {method: [auto, sales]}
  - id: walk-rules
    task: baskets.partition
    inputs: *orders
    with: {constraints: *table1, folds: 5, train_folds: 1, method: walk-bn-epp, samples: 100, iterations: 1000}
