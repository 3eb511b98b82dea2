// Package permutation finds good orders: of cities, deliveries, jobs, ranks and
// assignments, or of anything whose cost a program can compute.
//
// [Solve] takes a [Problem]. Those that this package constructs each get a
// search that is made for them; any other is annealed. The other methods are the
// estimation-of-distribution algorithms of Hsu, Yu and Wu, "Multi-armed Bandit
// Based Evolutionary Model Adaptation for Permutation Problems", which learn a
// model of good orders and need only the cost.
//
// Constructors copy what they are given, and a problem never changes. They
// refuse numbers so large that a cost could pass 2⁵³, so whole costs are exact.
package permutation
