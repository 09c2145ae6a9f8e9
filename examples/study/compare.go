package main

import (
	"gonum.org/v1/gonum/mat"
)

// difference measures one series of gains against another.
type difference struct {
	// relative is the error at each time relative to the gain at that time, and
	// mean is its average, the paper's measure. Both leave out t = T, where K is zero.
	relative []float64
	mean     float64
	// peak is the largest error relative to the largest gain.
	peak float64
}

func norm(m *mat.Dense, spectral bool) float64 {
	var svd mat.SVD
	if spectral && svd.Factorize(m, mat.SVDNone) {
		return svd.Values(nil)[0]
	}
	return mat.Norm(m, 2)
}

func compare(got, want outcome, spectral bool) (d difference) {
	largest, count := 0.0, len(want.gains)-1
	for i, K := range want.gains[:count] {
		var miss mat.Dense
		miss.Sub(got.gains[i], K)
		absolute, size := norm(&miss, spectral), norm(K, spectral)
		d.relative = append(d.relative, absolute/size)
		d.mean, d.peak, largest = d.mean+absolute/size/float64(count), max(d.peak, absolute), max(largest, size)
	}
	d.peak /= largest
	return d
}
