// Package transport compares distributions by optimal transport, and moves one
// towards another.
//
// A [Cloud] is weighted points. A [Problem] pairs two clouds, or two histograms
// under a matrix of costs, and [Solve] finds the cost of moving one onto the
// other: exactly, by Sinkhorn's method, or along random lines. [Barycenter]
// averages clouds, and [Flow] follows the Wasserstein gradient flow of an
// [Objective], which may be the caller's own.
//
// No method needs memory for all pairs of points. Without a deadline, results are
// the same on any number of threads. When a context ends, a function returns the
// best that it has, with the reason in its result, and no error.
package transport
