//go:build purego || !amd64

package cpu

func splitOf(instructionSet) splitFunc { return splitPortably }
