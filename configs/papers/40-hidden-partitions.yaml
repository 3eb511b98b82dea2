# BN-EPP, POMA and spectral clustering recover hidden partitions from noisy pairs (paper 40, Table 7)
#
# r4w12t200 is 4 sections, 12 objects and 200 requests. As in the paper, p is 0.6, there
# are 1,000 trials, and all methods get the same requests.
name: 40-hidden-partitions
steps:
  - id: recover
    task: baskets.recover
    with: {p: 0.6, count: 1000}
    sweep:
      scenario: [r2w4t10, r3w6t50, r3w9t100, r6w12t200, r4w12t200, r2w12t200, r5w15t400, r3w15t400, r3w18t800, r6w18t800, r9w18t800]
      method: [bn-epp, poma, spectral]
