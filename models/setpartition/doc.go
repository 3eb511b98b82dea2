// Package setpartition solves the set partitioning problem: choose sets of the
// least total cost that contain every element exactly once.
//
// [Solve] is exact. After reductions it bounds the cost by the linear relaxation,
// and then takes turns between branch and bound, an enumeration by reduced costs
// and a neighbourhood search. [Construct] is the heuristic of package construct.
//
// Costs are whole numbers: count decimals in their smallest unit.
package setpartition
