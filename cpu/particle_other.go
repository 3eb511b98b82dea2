//go:build !amd64 || purego

package cpu

var particleSets = map[instructionSet]*particleRoutines{"portable": &portableParticles}
