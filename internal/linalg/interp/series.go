package interp

import (
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// MaxDegree bounds the degree of a Series.
const MaxDegree = 7

// Series is a continuous function of time. Between two neighbouring Times it is
// the polynomial through the Degree + 1 nearest Values that no kink separates
// from them.
type Series struct {
	// Times rise strictly. There is at least one.
	Times  []float64
	Values []dense.Mat
	Degree int
	// Kinks rise too. Each stands for the first of Times that is not before it.
	Kinks []float64
}

// Stencil says that the value at some time is Σ Weights[j]·Values[First+j] over
// j < Len.
type Stencil struct {
	First, Len int
	Weights    [MaxDegree + 1]float64
}

// Stencil returns the stencil at t, or at the nearer end if t lies outside. It
// does not allocate.
func (s *Series) Stencil(t float64) Stencil {
	right, hit := slices.BinarySearch(s.Times, t)
	if hit || right == 0 || right == len(s.Times) {
		return Stencil{First: min(right, len(s.Times)-1), Len: 1, Weights: [MaxDegree + 1]float64{1}}
	}
	lo, hi := s.piece(right - 1)
	st := Stencil{Len: min(s.Degree, hi-lo) + 1}
	st.First = max(lo, min(right-(st.Len+1)/2, hi+1-st.Len))
	nodes := s.Times[st.First:][:st.Len]
	for j, node := range nodes {
		st.Weights[j] = 1
		for k, other := range nodes {
			if k != j {
				st.Weights[j] *= (t - other) / (node - other)
			}
		}
	}
	return st
}

// piece returns the first and last index of the smooth piece that holds the
// interval after Times[i].
func (s *Series) piece(i int) (lo, hi int) {
	next, hit := slices.BinarySearch(s.Kinks, s.Times[i])
	if hit {
		next++
	}
	hi = len(s.Times) - 1
	if next > 0 {
		lo, _ = slices.BinarySearch(s.Times, s.Kinks[next-1])
	}
	if next < len(s.Kinks) {
		end, _ := slices.BinarySearch(s.Times, s.Kinks[next])
		hi = min(hi, end)
	}
	return lo, hi
}

// Entry returns entry (i, j) of the value that st stands for.
func (s *Series) Entry(st *Stencil, i, j int) float64 {
	sum := 0.0
	for k, w := range st.Weights[:st.Len] {
		sum += w * s.Values[st.First+k].At(i, j)
	}
	return sum
}

// At returns the value at t.
func (s *Series) At(t float64) dense.Mat {
	st := s.Stencil(t)
	value := s.Values[st.First].Scaled(st.Weights[0])
	for k := 1; k < st.Len; k++ {
		value.AddScaled(st.Weights[k], s.Values[st.First+k])
	}
	return value
}

// Append adds a value, unless t is not after the last time.
func (s *Series) Append(t float64, value dense.Mat) {
	if n := len(s.Times); n == 0 || t > s.Times[n-1] {
		s.Times, s.Values = append(s.Times, t), append(s.Values, value)
	}
}

// Pad appends zeros to the values so that all are rows×cols.
func (s *Series) Pad(rows, cols int) {
	for i, v := range s.Values {
		if v.Rows != rows || v.Cols != cols {
			s.Values[i] = dense.BlockDiag(v, dense.New(rows-v.Rows, cols-v.Cols))
		}
	}
}
