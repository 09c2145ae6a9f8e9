package law

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// Fingerprint tells systems apart. It holds Marks for each of Marked in turn, and
// so again for each further time at which a time-varying system was looked at.
// Unlike a hash, it survives rounding errors in the data.
type Fingerprint []float64

// Marked names the matrices of a fingerprint.
var Marked = [...]string{"A", "E", "J", "B", "C"}

// Marks stand for one matrix. They are NaN if it could not be looked at.
type Marks [3]float64

// Unknown matches any marks.
func Unknown() Marks { return Marks{math.NaN(), math.NaN(), math.NaN()} }

// Probe returns two fixed, irregular columns of the given length, or this rank's rows of them.
func Probe(g *ranks.Group, rows int) dense.Mat {
	probe := dense.New(rows, 2)
	for i := range probe.Data[:2*rows] {
		probe.Data[i] = irregular(uint64(2*g.First() + i))
	}
	return probe
}

// irregular returns a number in (−1, 1) that depends on i without a pattern.
func irregular(i uint64) float64 {
	const odd = 0x9e3779b97f4a7c15
	i = (i + 1) * odd
	i = (i ^ i>>29) * odd
	return float64(int64(i^i>>32)) / (1 << 63)
}

// Mark condenses the product of a matrix with Probe: its size, its direction,
// and the directions of its rows, in which a small row counts as much as a large.
func Mark(g *ranks.Group, product dense.Mat) (m Marks) {
	size := g.Norm(product)
	if size == 0 {
		return m
	}
	m[0] = math.Log(size)
	for i := range product.Rows {
		row, weight := product.Row(i), irregular(^uint64(g.First()+i+1))
		if length := math.Abs(row[0]) + math.Abs(row[1]); length > 0 {
			m[1] += weight * (row[0] + row[1]) / size
			m[2] += weight * row[0] / length
		}
	}
	m[1], m[2] = g.Add(m[1]), g.Add(m[2])/math.Sqrt(float64(g.Total(product.Rows)))
	return m
}

// Differs lists the matrices in which two systems differ by more than rounding
// to eight digits.
func (f Fingerprint) Differs(other Fingerprint) (names []string) {
	const width = len(Marks{})
	for k, name := range Marked {
		for i := range min(len(f), len(other)) {
			if i/width%len(Marked) == k && math.Abs(f[i]-other[i]) > 1e-6 {
				names = append(names, name)
				break
			}
		}
	}
	return names
}
