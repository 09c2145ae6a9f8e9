package radau

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// ErrOverflow says that the solution grew beyond the range of float64.
var ErrOverflow = fmt.Errorf("%w: the state overflows", lorica.ErrNoConvergence)

const (
	maxSteps = 20_000_000
	// A layer thinner than shortest times the whole span is stepped over, which
	// L-stability allows; maxForced such steps in a row mean that the data or the
	// solves are too rough for the tolerance.
	shortest, maxForced = 0x1p-44, 64
	// A state that has decayed keeps its relative accuracy down to decay times
	// its largest size.
	decay = 1e-3
	// A signal that is small beside the state may be rounding error, so it never
	// asks for a relative error below faint in the state.
	faint    = 1e-12
	overflow = 1e140
)

// Run integrates s and passes the Degree + 1 nodes of each step to emit. Its
// own failures are a *lorica.TimeError.
func Run(ctx context.Context, s *System, emit func([]Node) error) (Stats, error) {
	first, err := s.At(ctx, s.Stops[0])
	if err != nil {
		return Stats{}, err
	}
	r := &run{
		stepper: stepper{System: s, solvers: map[float64]*stageSolver{}},
		lattice: newLattice(s.Stops, first.Op.Dim()),
		now:     first.Node(s.Stops[0], s.X0),
		emit:    emit,
	}
	r.largest.raise(r.now, 1)
	for _, stop := range s.Stops[1:] {
		if err := r.advance(ctx, stop); err != nil {
			return r.stats, err
		}
	}
	return r.stats, nil
}

type run struct {
	stepper
	lattice *lattice
	now     Node
	largest sizes
	// floor is the least size that the state's error is relative to.
	floor  float64
	forced int
	stats  Stats
	emit   func([]Node) error
}

// sizes are norms of x, v and y.
type sizes struct{ x, v, y float64 }

func (s *sizes) raise(n Node, share float64) {
	s.x, s.v, s.y = max(s.x, share*n.X.Norm()), max(s.v, share*n.V.Norm()), max(s.y, share*n.Y.Norm())
}

func (r *run) advance(ctx context.Context, stop float64) error {
	origin := r.now.T
	if r.Switch != nil {
		if err := r.Switch(ctx, r.now); err != nil {
			return err
		}
		in, err := r.At(ctx, origin)
		if err != nil {
			return err
		}
		integral := r.now.Integral
		r.now = in.Node(origin, r.now.X)
		r.now.Integral = integral
		r.largest.raise(r.now, 1)
	}
	for done := 0.0; r.now.T < stop; {
		if err := ctx.Err(); err != nil {
			return err
		}
		h, last := r.lattice.next(done, stop-origin)
		end := min(origin+done+h, stop)
		if last {
			end = stop
		}
		nodes, excess, err := r.try(ctx, h, end)
		if err != nil {
			return err
		}
		if excess > 1 && r.lattice.shrink(h, excess) {
			r.stats.Rejected++
			continue
		}
		if err := r.accept(nodes, excess); err != nil {
			return &lorica.TimeError{Time: r.now.T, Err: err}
		}
		if err := r.emit(nodes); err != nil {
			return err
		}
		done += h
		r.lattice.grow(h, excess, done, last)
	}
	return nil
}

// try takes a step and returns its error in units of the tolerance. That is
// infinite, and there are no nodes, if the step failed.
func (r *run) try(ctx context.Context, h, end float64) (nodes []Node, excess float64, err error) {
	nodes, miss, err := r.step(ctx, r.now, h, end, r.floor)
	if errors.Is(err, errRetry) || errors.Is(err, lorica.ErrSingular) {
		return nil, math.Inf(1), nil
	}
	if err != nil {
		return nil, 0, err
	}
	if excess = r.excess(nodes[Degree], miss); math.IsNaN(excess) {
		return nil, math.Inf(1), nil
	}
	// Of a signal that starts from zero, only a trial tells the size to come.
	atRest := r.largest.x == 0
	if excess > 1 && (atRest || r.stats == Stats{}) {
		if r.largest.raise(nodes[Degree], 0.1); atRest {
			r.floor = r.largest.x
		}
	}
	return nodes, excess, nil
}

func (r *run) excess(end Node, miss dense.Mat) float64 {
	state := miss.Norm()
	if state == 0 {
		return 0
	}
	state /= max(r.now.X.Norm(), end.X.Norm(), r.floor)
	miss.AddScaled(1, end.X)
	moved, scale := end.Instant.Node(end.T, miss), r.largest
	scale.raise(end, 1)
	signal := func(moved, value dense.Mat, scale float64) float64 {
		return min(dense.Sub(moved, value).Norm()/max(scale, math.SmallestNonzeroFloat64)/r.Tol, state/faint)
	}
	return max(state/r.Tol, signal(moved.V, end.V, scale.v), signal(moved.Y, end.Y, scale.y))
}

func (r *run) accept(nodes []Node, excess float64) error {
	if r.forced++; excess <= 1 {
		r.forced = 0
	}
	switch r.stats.Steps++; {
	case nodes == nil || r.forced > maxForced:
		return fmt.Errorf("%w: no step is short enough for the tolerance %.1e; raise it, or check the data for jumps and singularities",
			lorica.ErrNoConvergence, r.Tol)
	case r.stats.Steps > maxSteps:
		return fmt.Errorf("%w: %d steps did not reach the end; raise the tolerance or shorten the horizon", lorica.ErrNoConvergence, maxSteps)
	}
	end := nodes[Degree]
	if !(end.X.MaxAbs() < overflow && math.Abs(end.Integral) <= math.MaxFloat64) {
		return ErrOverflow
	}
	r.now = end
	r.largest.raise(end, 1)
	r.floor = max(r.floor, decay*r.largest.x)
	return nil
}
