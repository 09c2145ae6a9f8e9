package gainsfile

import (
	"slices"
	"sync"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

// Stream is the factors of a solution's gains, with a W that is formed as it is written. Held
// whole, W would take about half as much memory as the basis.
type Stream struct {
	ks []dense.Mat
	w  matio.Variable
	// probed is W times the probe of the check. It is complete once w is written.
	probed dense.Mat
}

// NewStream returns nil if the solution has no factors to stream.
func NewStream(sol *lqr.Solution) *Stream {
	slabs := differential.SlabsOf(sol)
	if slabs == nil {
		return nil
	}
	rows, cols := slabs.Dims()
	if rows == 0 {
		return nil
	}
	s := &Stream{ks: slices.Clone(slabs.Ks()), probed: dense.New(rows, 2)}
	slices.Reverse(s.ks)
	var slab dense.Mat
	first, probe := 0, sync.OnceValue(func() dense.Mat { return law.Probe(nil, cols) })
	s.w = matio.Variable{Name: "W", Shape: []int{rows, cols}, Slice: func(i int, dst []float64) error {
		if i == 0 { // the file may be begun again
			slab = dense.Mat{}
		}
		if i == 0 || i == first+slab.Rows {
			first, slab = i, slabs.From(i, slab)
			dense.Gemm(false, false, 1, slab, probe(), 0, s.probed.RowRange(i, i+slab.Rows))
		}
		copy(dst, slab.Row(i-first))
		return nil
	}}
	return s
}

// Variables returns W and Ks, which must come before the Extras in the file.
func (s *Stream) Variables() []matio.Variable { return []matio.Variable{s.w, stack("Ks", s.ks)} }

// check returns the variable of that name for a table with the stream's gains.
func (s *Stream) check(stored *table) matio.Variable {
	rows := sync.OnceValue(func() dense.Mat { return stored.checkOf(s.probed) })
	return matio.Variable{Name: "check", Shape: []int{len(stored.t), stored.checkWidth()}, Slice: func(i int, dst []float64) error {
		copy(dst, rows().Row(i))
		return nil
	}}
}
