package varying

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Snapshots returns the matrix that has values[i] at times[i] and is linear in
// between. It copies its arguments, and sparse values stay sparse. The times
// rise strictly, and must cover the horizon of any problem that uses them.
func Snapshots(times []float64, values []mat.Matrix) (Matrix, error) {
	var faults check.Faults
	rising := len(times) > 1
	for i, t := range times {
		rising = rising && !math.IsNaN(t) && !math.IsInf(t, 0) && (i == 0 || t > times[i-1])
	}
	if !rising {
		faults.Add("times", "must be two or more finite numbers that rise strictly")
	}
	if len(values) != len(times) {
		faults.Add("times", fmt.Sprintf("has %d entries, but there are %d snapshots", len(times), len(values)))
	}
	s := &snapshots{times: slices.Clone(times)}
	rows, cols := check.Any, check.Any
	for i, value := range values {
		name := fmt.Sprintf("snapshot %d", i+1)
		if check.Absent(value) {
			faults.Add(name, "is missing")
		} else if faults.Shape(name, value, rows, cols) {
			rows, cols = value.Dims()
			s.values, s.sparse = append(s.values, faults.Sparse(name, value)), s.sparse || csr.IsSparse(value)
		}
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

type snapshots struct {
	times  []float64
	values []*csr.Matrix
	sparse bool
}

func (s *snapshots) Kinks() []float64 { return slices.Clone(s.times) }

// PiecewiseLinear tells a solver that nothing can hide between the kinks.
func (*snapshots) PiecewiseLinear() {}

func (s *snapshots) At(t float64) (mat.Matrix, error) {
	last := len(s.times) - 1
	first, end := s.times[0], s.times[last]
	slack := 2e-12 * (end - first)
	if !(t >= first-slack && t <= end+slack) {
		return nil, check.One("times", fmt.Sprintf("runs from %g to %g and does not cover t = %g", first, end, t))
	}
	i, _ := slices.BinarySearch(s.times, t)
	i = min(max(i, 1), last)
	share := min(max((t-s.times[i-1])/(s.times[i]-s.times[i-1]), 0), 1)
	from, to := s.values[i-1], s.values[i]
	if share > 0.5 {
		from, to, share = to, from, 1-share
	}
	// A time that is a snapshot's but for rounding gets that snapshot.
	if share*(s.times[i]-s.times[i-1]) <= slack {
		share = 0
	}
	// In this form an entry that does not change is reproduced exactly, and so is
	// a matrix, whose factorisations then stay valid.
	value := csr.Add(1, from, share, csr.Add(1, to, -1, from))
	if s.sparse {
		return value.Sparse(), nil
	}
	return value.Dense().Dense(), nil
}
