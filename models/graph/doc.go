// Package graph splits a graph into two sides of equal weight, with the least
// weight of edges between them.
//
// [New] builds a [Graph] and [Bisect] splits it. The default method evolves a
// population of multilevel bisections, in memory that is linear in the edges.
// The others are those of Ceberio, Mendiburu and Lozano, "Distance-Based
// Exponential Probability Models for Constrained Combinatorial Problems" (2018).
package graph
