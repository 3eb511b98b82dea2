// Package examples holds small made-up inputs.
package examples
