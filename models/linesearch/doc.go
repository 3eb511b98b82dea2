// Package linesearch has the Bayesian line search of Prusina and Laue, "Efficient
// Line Search Method Based on Regression and Uncertainty Quantification" (2024),
// for the methods of gonum's package optimize.
package linesearch
