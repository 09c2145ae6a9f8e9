package radau

import (
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

const (
	// middle is the stage at which a system that is not fixed is frozen.
	middle = Degree / 2
	// maxSweeps bounds the iteration on such a system, and more than staleSweeps
	// ask for a new factorisation.
	maxSweeps, staleSweeps = 20, 6
	// keptSolvers bounds the step sizes whose responses are kept.
	keptSolvers = 32
)

// stepper takes single steps.
type stepper struct {
	*System
	// frozen is the pencil that is factorised.
	frozen  *operator.Op
	solvers map[float64]*stageSolver
}

// step returns the nodes of the step of length h from start to the time end, and
// the estimated error of the state. size is what that error will be relative to.
func (s *stepper) step(ctx context.Context, start Node, h, end, size float64) (nodes []Node, miss dense.Mat, err error) {
	tab := method()
	times, instants := make([]float64, Degree+1), make([]*Instant, Degree+1)
	times[0], instants[0] = start.T, start.Instant
	for i := 1; i <= Degree; i++ {
		if times[i] = min(start.T+tab.Nodes[i]*h, end); i == Degree {
			times[i] = end
		}
		if instants[i], err = s.At(ctx, times[i]); err != nil {
			return nil, miss, err
		}
	}
	stale := s.frozen != nil && s.frozen != instants[1+middle].Op
	solver, x, err := s.stages(ctx, instants, start.X, h, size)
	if errors.Is(err, errRetry) && stale {
		solver, x, err = s.stages(ctx, instants, start.X, h, size)
	}
	if err != nil {
		return nil, miss, err
	}
	nodes = []Node{start}
	for i := 1; i <= Degree; i++ {
		nodes = append(nodes, instants[i].Node(times[i], x.ColRange(i, i+1).Clone()))
	}
	for i := range Degree {
		nodes[i+1].Integral = start.Integral
		for j, weight := range tab.integral.Row(i) {
			nodes[i+1].Integral += h * weight * nodes[j+1].rate
		}
	}
	miss = s.defects(instants, x, h, 0, 1)
	return nodes, miss, solver.filter(ctx, start.Instant, miss)
}

// stages returns the states at the nodes, one a column. One correction is exact
// for a fixed system; for another it is repeated.
func (s *stepper) stages(ctx context.Context, instants []*Instant, x0 dense.Mat, h, size float64) (*stageSolver, dense.Mat, error) {
	x := dense.New(x0.Rows, Degree+1)
	for i := range x.Cols {
		x.ColRange(i, i+1).CopyFrom(x0)
	}
	solver, err := s.solver(ctx, instants[1+middle], h)
	if err != nil {
		return nil, x, err
	}
	loop, err := solver.withGains(instants[1:])
	if err != nil {
		return nil, x, err
	}
	previous := math.Inf(1)
	for sweep := range maxSweeps {
		change, err := loop.correction(ctx, s.defects(instants, x, h, 1, Degree+1))
		if err != nil {
			return nil, x, err
		}
		x.ColRange(1, Degree+1).AddScaled(1, change)
		if sweep == staleSweeps {
			s.frozen = nil
		}
		moved := change.Norm()
		if s.Fixed || moved <= max(1e-3*s.Tol, 1e-13)*max(size, x.Norm()) {
			return solver, x, nil
		}
		if !(moved < previous) {
			if moved <= 0.1*s.Tol*max(size, x.Norm()) { // rounding errors have the last word
				return solver, x, nil
			}
			break
		}
		previous = moved
	}
	s.frozen = nil
	return nil, x, errRetry
}

func (s *stepper) solver(ctx context.Context, in *Instant, h float64) (*stageSolver, error) {
	if s.frozen == nil {
		s.frozen = in.Op
	}
	if kept, ok := s.solvers[h]; ok {
		return kept, nil
	}
	solver, err := newStageSolver(ctx, s.frozen, in, h, s.Adjoint)
	if err == nil && s.Fixed {
		if len(s.solvers) == keptSolvers {
			clear(s.solvers)
		}
		s.solvers[h] = solver
	}
	return solver, err
}

// defects returns by how much the polynomial through the columns of x misses the
// equation at the nodes lo, …, hi − 1.
func (s *stepper) defects(instants []*Instant, x dense.Mat, h float64, lo, hi int) dense.Mat {
	// Differences from the first column keep a short step's slope accurate.
	carried := x.Clone()
	if s.Adjoint {
		for i, in := range instants {
			carried.ColRange(i, i+1).CopyFrom(in.Op.ET(x.ColRange(i, i+1)))
		}
	}
	for r := range carried.Rows {
		row := carried.Row(r)
		for i := Degree; i >= 0; i-- {
			row[i] -= row[0]
		}
	}
	slopes := dense.MulT(carried, method().Slope.RowRange(lo, hi))
	defects := dense.New(x.Rows, hi-lo)
	var force, seen dense.Mat
	for i := lo; i < hi; i++ {
		in, slope, defect := instants[i], slopes.ColRange(i-lo, i-lo+1), defects.ColRange(i-lo, i-lo+1)
		// A fixed system comes here for its stages only while they are all alike.
		if i == lo || !s.Fixed {
			state := x.ColRange(i, i+1).Clone()
			if force = s.mulA(in, state); in.In.Cols > 0 {
				seen = in.Observe(state)
			}
		}
		defect.CopyFrom(force)
		if in.In.Cols > 0 {
			dense.Gemm(false, false, 1, in.In, in.input(seen), 1, defect)
		}
		if !in.Source.Empty() {
			defect.AddScaled(1, in.Source)
		}
		if slope.MaxAbs() == 0 {
			continue
		}
		if !s.Adjoint {
			slope = in.Op.E(slope)
		}
		defect.AddScaled(-1/h, slope)
	}
	return defects
}
