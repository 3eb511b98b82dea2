//go:build !purego

package cpu

var particleSets = map[instructionSet]*particleRoutines{
	"portable": &portableParticles,
	"avx2": {
		uniforms:       uniformsOfParticlesAVX2,
		boxMuller:      boxMullerOfParticlesAVX2,
		logarithms:     logarithmsOfParticlesAVX2,
		combine:        combineOfParticlesAVX2,
		lessSquares:    lessSquaresOfParticlesAVX2,
		lessVolatility: lessVolatilityOfParticlesAVX2,
		largest:        largestOfParticlesAVX2,
		exponentials:   exponentialsOfParticlesAVX2,
		deviations:     deviationsOfParticlesAVX2,
		masses:         massesOfParticlesAVX2,
		bins:           binsOfParticlesAVX2,
		acceptOffers:   acceptOffersOfParticlesAVX2,
		fetch:          fetchOfParticlesAVX2,
	},
	"avx512": {
		uniforms:       uniformsOfParticlesAVX512,
		boxMuller:      boxMullerOfParticlesAVX512,
		logarithms:     logarithmsOfParticlesAVX512,
		combine:        combineOfParticlesAVX512,
		lessSquares:    lessSquaresOfParticlesAVX512,
		lessVolatility: lessVolatilityOfParticlesAVX512,
		largest:        largestOfParticlesAVX512,
		exponentials:   exponentialsOfParticlesAVX512,
		deviations:     deviationsOfParticlesAVX512,
		masses:         massesOfParticlesAVX512,
		bins:           binsOfParticlesAVX512,
		acceptOffers:   acceptOffersOfParticlesAVX512,
		fetch:          fetchOfParticlesAVX512,
	},
}
