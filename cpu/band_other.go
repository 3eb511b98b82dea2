//go:build !amd64 || purego

package cpu

func bandsOf(instructionSet) bandRoutines { return portableBands{} }
