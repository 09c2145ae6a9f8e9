package regulator

import (
	"context"
	"errors"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/dispatch"
	"github.com/lorica-go/lorica/internal/algebraic/cores/galerkin"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/algebraic/modal/stationary"
	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Steady is the regulator without a horizon whose input is held for Sample at a time.
type Steady struct {
	*equation.Equation
	Sample, Tol float64
	// Solver is Auto, Dense or RKSM.
	Solver lorica.Solver
	// Observe is told the relative change of K from one basis to the next.
	Observe func(change float64)

	builder *surrogate.Builder
	last    *steadyTrial
}

// SteadySolution is in working coordinates.
type SteadySolution struct {
	X  lowrank.Matrix
	Kt dense.Mat
	// Estimate is the relative error of K, and Residual that of the discrete equation on the basis.
	Estimate, Residual float64
	// Proved says that a search has shown the basis to hold every unstable mode.
	Proved bool
	Solver lorica.Solver
}

// steadyTrial is the solution on one surrogate. Its step acts on the states that left and
// right select, which leave out the doubtful modes. They are empty if there are none.
type steadyTrial struct {
	*surrogate.Spectrum
	left, right dense.Mat
	step        *held.Step
	y, kt       dense.Mat
	// sketch stands for Kᵀ in any frame.
	sketch dense.Mat
}

// Solve projects on a basis of the weighted outputs, and of the unstable modes that they do
// not see. A solution that misses the tolerance comes beside the error.
func (s *Steady) Solve(ctx context.Context) (*SteadySolution, error) {
	defer s.Op.Release()
	sources := equation.Root(s.W)
	if !s.S.Empty() {
		sources = dense.HCat(sources, equation.Root(lowrank.Matrix{L: s.S, D: s.Rinv}))
	}
	s.builder = &surrogate.Builder{System: surrogate.System{Op: s.Op, B: s.B, G: sources}}
	for {
		s.last = nil
		estimate, err := s.converge(ctx)
		if err != nil {
			return nil, err
		}
		restarted, proved, err := s.builder.Complete(ctx, s.last.Spectrum)
		if err != nil {
			return nil, err
		}
		if !restarted {
			return s.solution(estimate, proved)
		}
	}
}

// converge grows a basis until two of its sizes agree, or takes all the states. It returns
// the error of the last trial.
func (s *Steady) converge(ctx context.Context) (estimate float64, err error) {
	b, auto := s.builder, s.Solver == lorica.Auto
	if s.Solver == lorica.RKSM || auto && (stationary.Takes(s.Equation) || dispatch.First(s.Equation) != lorica.Dense) {
		f, a, err := b.Frame(ctx)
		if err == nil {
			err = s.checkRigid(b.On(f, a))
		}
		if err != nil {
			return 0, err
		}
		var p galerkin.Projected
		if p, err = galerkin.Converge(ctx, b, s.onBasis, s.Op, s.R, s.Tol); err == nil {
			estimate, err = s.rounding(ctx, true)
		}
		estimate += p.Estimate
		failed := estimate > s.Tol || errors.Is(err, lorica.ErrNoConvergence) || errors.Is(err, lorica.ErrNoStabilizingSolution)
		if !auto || !failed || !b.Affordable() {
			return estimate, err
		}
	}
	whole, err := b.Whole(ctx)
	if err == nil {
		err = s.checkRigid(whole)
	}
	for _, accurate := range []bool{false, true} {
		if err == nil {
			s.last, err = s.try(ctx, whole, accurate)
		}
		if err == nil {
			estimate, err = s.rounding(ctx, accurate)
		}
		if estimate <= s.Tol/30 {
			break
		}
	}
	return estimate, err
}

func (s *Steady) checkRigid(on *surrogate.Surrogate) error {
	err := on.HiddenRigid(s.B, s.builder.G)
	if o := new(cores.Obstacle); errors.As(err, &o) {
		o.Name(s.Op, lorica.Control)
	}
	return err
}

// onBasis is a galerkin.Solver.
func (s *Steady) onBasis(ctx context.Context, f equation.Frame, a dense.Mat, accurate bool) (galerkin.Projected, error) {
	on := s.builder.On(f, a)
	on.Exact = s.builder.Level() == 0
	t, err := s.try(ctx, on, accurate)
	if err != nil {
		return galerkin.Projected{}, err
	}
	if t.sketch = f.Metric().Gain(t.inFrame(t.kt)); s.last != nil {
		s.Observe(cores.Ratio(dense.Sub(t.sketch, s.last.sketch).Norm(), t.sketch.Norm()))
	}
	s.last = t
	return galerkin.Projected{Y: t.inFrame(t.inFrame(t.y).T()), Kt: t.inFrame(t.kt)}, nil
}

func (s *Steady) try(ctx context.Context, on *surrogate.Surrogate, accurate bool) (*steadyTrial, error) {
	spectrum, err := s.builder.Split(ctx, on)
	if err != nil {
		return nil, err
	}
	t := &steadyTrial{Spectrum: spectrum}
	if t.Doubtful.Order() > 0 {
		t.left, t.right = dense.HCat(t.Unstable.Left, t.Stable.Left), dense.HCat(t.Unstable.Right, t.Stable.Right)
	}
	// The frame of a Krylov basis stays, and its earlier coordinates with it.
	if last := s.last; last != nil && last.Frame == on.Frame && !on.Whole && last.left.Rows == 0 && t.left.Rows == 0 {
		t.y = dense.BlockDiag(last.y, dense.New(on.Order()-last.y.Rows, on.Order()-last.y.Rows))
	}
	err = t.solve(ctx, s.small(on), s.Sample, 1, accurate)
	if o := new(cores.Obstacle); errors.As(err, &o) {
		o.Shape = on.Frame.Dual(t.inFrame(o.Shape))
		o.Name(s.Op, lorica.Control)
	}
	return t, err
}

func (s *Steady) small(on *surrogate.Surrogate) *equation.Small {
	if structure, ok := on.Frame.(*modal.Frame); ok {
		return structure.Project(s.Equation)
	}
	return s.Project(on.Frame, on.A)
}

// solve starts from t.y, unless that is empty.
func (t *steadyTrial) solve(ctx context.Context, small *equation.Small, h, jitter float64, accurate bool) (err error) {
	if t.left.Rows > 0 {
		small = &equation.Small{
			A: dense.TMul(t.left, dense.Mul(small.A, t.right)), B: dense.TMul(t.left, small.B),
			W: dense.TCongruence(t.right, small.W), S: dense.TMul(t.right, small.S), R: small.R,
		}
	}
	if t.step, err = held.Discretize(ctx, small, h, jitter); err != nil {
		return err
	}
	var choice held.Choice
	t.y, choice, err = t.step.Steady(ctx, h, t.y, accurate)
	t.kt = choice.Kt
	return err
}

// inFrame takes dual coordinates of the step to those of the frame.
func (t *steadyTrial) inFrame(c dense.Mat) dense.Mat {
	if t.left.Rows == 0 {
		return c
	}
	return dense.Mul(t.left, c)
}

// rounding returns how far K moves when the last trial is solved with other rounding errors.
// Two bases have shown that already, unless the step magnifies them.
func (s *Steady) rounding(ctx context.Context, accurate bool) (float64, error) {
	const harmless = 100
	t, twin, small := s.last, *s.last, s.small(s.last.Surrogate)
	if !t.Exact && t.step.Phi.MaxAbs() < harmless {
		return cores.Eps, nil
	}
	if standard, ok := t.Frame.(*equation.FullFrame); ok {
		var err error
		if small, err = standard.Again(ctx, small); err != nil {
			return 0, err
		}
	}
	twin.y = dense.Mat{}
	if err := twin.solve(ctx, small, s.Sample, 1.2345, accurate); err != nil {
		return 1, ctx.Err()
	}
	kt := t.Frame.Dual(t.inFrame(t.kt))
	return 2 * cores.NewGauge(s.Op, s.R).Gain(dense.Sub(kt, t.Frame.Dual(t.inFrame(twin.kt))), kt), nil
}

func (s *Steady) solution(estimate float64, proved bool) (*SteadySolution, error) {
	t := s.last
	x := lowrank.Truncate(t.y, lowrank.Tolerance{Rel: 1e-5 * s.Tol})
	if t.Whole { // whose states may differ in scale
		x = direct.Factor(t.y)
	}
	before, _, err := t.step.Back(t.y)
	sol := &SteadySolution{
		X: lowrank.Matrix{L: t.Frame.Primal(t.inFrame(x.L)), D: x.D}, Kt: t.Frame.Dual(t.inFrame(t.kt)),
		Estimate: estimate, Residual: cores.Ratio(dense.Sub(before, t.y).Norm(), max(t.step.W.Norm(), t.y.Norm())), Proved: proved, Solver: lorica.RKSM,
	}
	if t.Whole {
		sol.Solver = lorica.Dense
	}
	if err == nil && !(estimate <= s.Tol) {
		err = fmt.Errorf("%w: rounding errors keep the error of K at about %.1e, above the tolerance %.1e; raise the tolerance, or sample more often",
			lorica.ErrNoConvergence, estimate, s.Tol)
	}
	return sol, err
}
