// Package trees samples Bayesian decision trees by sequential Monte Carlo, for
// classification and regression.
//
// [Fit] returns a [Model]: a weighted sample of trees, which predicts by their mean, and
// has one most probable tree to read. The default method grows the trees from the data.
// [Poisson] is the sampler of Drousiotis, Varsi, Spirakis and Maskell, "An SMC Sampler for
// Decision Trees with Enhanced Initial Proposal" (paper 12), and of Habibi et al.,
// "Conditional Importance Resampling for an Enhanced SMC Sampler" (paper 15).
//
// The likelihoods come from a [kernels.Trees], which holds the table for the whole fit.
// Without a deadline, a seed gives the same model on any number of threads.
package trees
