// Package gp is Gaussian-process regression (Rasmussen and Williams, "Gaussian
// Processes for Machine Learning", 2006).
//
// [Fit] chooses [Hyperparameters] for [Data] and returns a [Model], which
// predicts, draws samples and takes further points. Beyond a few thousand rows
// the model is sparse (Titsias, "Variational Learning of Inducing Variables in
// Sparse Gaussian Processes", 2009), or local where the data have more detail
// than that holds. All work of more than linear cost runs on
// the backend that is passed in, and its matrices stay there.
//
// Points are the rows of a flat, row-major slice. Hyperparameters, likelihoods
// and predictions are in the units of the data. Only starting values and
// [Priors] are relative to the spread of each input and of the target, which is
// what makes a fit independent of those units.
package gp
