// Package smc is sequential Monte Carlo: a bootstrap particle filter and
// smoother ([Filter]), particle marginal Metropolis-Hastings for a model's
// parameters ([PMMH]), and adaptive tempering for static posteriors ([Temper]).
// [KalmanFilter] is the exact filter and smoother of a linear-Gaussian model.
//
// A [Model] works on batches of particles, and knows nothing of the algorithm
// that runs it. [LocalLevel], [LinearGaussian] and [StochasticVolatility] run
// wholly within the kernels, on the CPU or a GPU. A model of your own runs on
// the CPU, with its random numbers, weights and resampling in vector code.
//
// A seed gives the same result on any number of threads.
//
// See Chopin and Papaspiliopoulos, "An Introduction to Sequential Monte Carlo" (2020).
package smc
