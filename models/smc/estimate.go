package smc

import "github.com/lionet-opt/lionet/kernels"

// Estimate describes the distribution of one quantity.
type Estimate struct {
	Mean, SD float64
	// Quantiles are at the levels that were asked for. A filter reads them from
	// a histogram, which needs no sort: at levels from 2.5% to 97.5% they are
	// within SD/80 of the particles' own, and far closer for a smooth law.
	Quantiles []float64
}

// getEstimates returns step t of [kernels.FilterResult.Filtered] or Smoothed.
func getEstimates(f *kernels.Filter, output []float64, t int) []Estimate {
	estimates, length := make([]Estimate, f.Dimension), f.EstimateLength()
	for j := range estimates {
		values := output[(t*f.Dimension+j)*length:][:length:length]
		if estimates[j] = (Estimate{Mean: values[0], SD: values[1]}); length > 2 {
			estimates[j].Quantiles = values[2:]
		}
	}
	return estimates
}
