// Package construct builds solutions one choice at a time, and learns from the
// solutions of an instance which choices to try first.
//
// It implements Telelis and Stamatopoulos, "Guiding Constructive Search with
// Statistical Instance-Based Learning". A plain depth-first search finds the
// first solutions. Each later round fits a nearest-neighbour kernel regression
// from the features of the best 25 solutions to their objectives, and searches
// again, ranking each choice by the prediction for the path that it extends.
//
// Any problem that implements [Problem] can be searched. The packages knapsack
// and setpartition have the paper's two.
package construct
