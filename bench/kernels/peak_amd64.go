package main

var probes = map[string]probe{
	"cpu/avx2":   {4, multiplyAddAVX2, readAVX2},
	"cpu/avx512": {8, multiplyAddAVX512, readAVX512},
}

func multiplyAddAVX2(rounds int)
func multiplyAddAVX512(rounds int)
func readAVX2(values []float64)
func readAVX512(values []float64)
