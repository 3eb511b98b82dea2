// Package baskets divides products among the sections of a shop or warehouse so
// that an order visits few of them.
//
// Gather [Orders], state the sections and [Rules] in a [Problem], and call
// [Problem.Partition]. [Layout.Tally] prices any layout, and [Problem.Check] verifies
// one. [Orders.Write] and [Read] let learning continue as new orders arrive.
//
// The Bayesian methods and the baselines follow Glimsdal and Granmo, "A Bayesian
// Network Based Solution Scheme for the Constrained Stochastic On-line
// Equi-Partitioning Problem". The default method lowers the picking cost itself.
package baskets
