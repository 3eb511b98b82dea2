// Package kerneltest is the conformance suite that every back end passes. It
// compares a back end with [kernels.Reference] on sizes around every vector,
// warp and tile width, and on empty, tiny and extreme input.
//
// It does not use package testing, so that a program can run it too.
package kerneltest
