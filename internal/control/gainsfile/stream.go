package gainsfile

import (
	"context"
	"slices"
	"sync"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/regulator"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

// Stream is the file of a flow's factored gains, whose W and knots_W are formed as they are
// written. Held whole, they would take over half as much memory as the basis.
type Stream struct {
	design *regulator.Design
	stored *table
	gains  *differential.Slabs
	// probed is W times the probe of the check. It is complete once W is written.
	probed dense.Mat
}

// NewStream returns nil if the solution has no factors to stream.
func NewStream(sol *lqr.Solution) *Stream {
	design := regulator.DesignOf(sol)
	if design == nil || !design.Result.Streams() {
		return nil
	}
	gains := design.Result.GainSlabs()
	rows, _ := gains.Dims()
	if rows == 0 {
		return nil
	}
	stored := &table{t: sol.Times, ks: slices.Clone(gains.Ks()), factored: true, f: dense.View(sol.Feedforward())}
	slices.Reverse(stored.ks)
	return &Stream{design, stored, gains, dense.New(rows, 2)}
}

// Variables returns W and Ks, which must come before the Extras in the file.
func (s *Stream) Variables() []matio.Variable {
	_, states := s.gains.Dims()
	probe := law.Probe(nil, states)
	w := streamed("W", s.gains, func(first int, slab dense.Mat) {
		dense.Gemm(false, false, 1, slab, probe, 0, s.probed.RowRange(first, first+slab.Rows))
	})
	return []matio.Variable{w, stack("Ks", s.stored.ks)}
}

// Extras is the function of that name, for the quick controller.
func (s *Stream) Extras(ctx context.Context) ([]matio.Variable, error) {
	l, knots, err := s.design.RoughSlabs(ctx)
	if err != nil {
		return nil, err
	}
	rows := sync.OnceValue(func() dense.Mat { return s.stored.checkOf(s.probed) })
	check := matio.Variable{Name: "check", Shape: []int{len(s.stored.t), s.stored.checkWidth()}, Slice: func(i int, dst []float64) error {
		copy(dst, rows().Row(i))
		return nil
	}}
	return extras(l, s.stored, check, false, func(ks []dense.Mat) []matio.Variable {
		if rows, states := knots.Dims(); rows == 0 {
			return factors("knots_K", "knots_W", ks, dense.New(0, states))
		}
		return []matio.Variable{stack("knots_K", ks), streamed("knots_W", knots, func(int, dense.Mat) {})}
	}), nil
}

// streamed returns the W of slabs, and shows each slab to see as it is formed.
func streamed(name string, slabs *differential.Slabs, see func(first int, slab dense.Mat)) matio.Variable {
	rows, cols := slabs.Dims()
	var slab dense.Mat
	first := 0
	return matio.Variable{Name: name, Shape: []int{rows, cols}, Slice: func(i int, dst []float64) error {
		if i == 0 || i == first+slab.Rows {
			first, slab = i, slabs.From(i, slab)
			see(first, slab)
		}
		if copy(dst, slab.Row(i-first)); i == rows-1 {
			slab = dense.Mat{}
		}
		return nil
	}}
}
