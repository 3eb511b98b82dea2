// Package knapsack solves the 0-1 knapsack problem: choose items of the greatest
// total value whose weights fit a capacity.
//
// [Solve] is exact. It grows a core of items around the greedy solution by dynamic
// programming (Pisinger, 1997), with the cardinality bounds of Martello, Pisinger
// and Toth (1999), in integer arithmetic and bounded memory. [Construct] is the
// heuristic of package construct.
//
// Values and weights are whole numbers: count decimals in their smallest unit.
package knapsack
