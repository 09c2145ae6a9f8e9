package main

import (
	"time"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// peakRate returns the operations per second of the innermost kernel on all
// threads. Zero strides keep its operands in a few cache lines.
func peakRate(budget time.Duration) float64 {
	const rows, depth = 24, 100_000
	workers, cols := parallel.Workers(), simd.PanelWidth()
	seconds := median(budget, func() {
		parallel.For(workers, func(int) {
			operand := random(8, 64).Data
			p := simd.Panel{Rows: rows, Cols: cols, Depth: depth, Alpha: 1, A: operand, ARow: 1, B: operand, C: make([]float64, cols)}
			p.Multiply()
		})
	})
	return 2 * rows * depth * float64(cols*workers) / seconds
}

// bandwidth returns the bytes per second at which all threads read 1 GiB.
func bandwidth(budget time.Duration) float64 {
	m := dense.New(1<<10, 1<<17)
	m.AddScaled(1, m) // untouched pages would all be one page of zeros
	seconds := median(budget, func() {
		parallel.Range(m.Rows, 16, func(lo, hi int) { m.RowRange(lo, hi).MaxAbs() })
	})
	return 8 * float64(len(m.Data)) / seconds
}
