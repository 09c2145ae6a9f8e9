// Package stationary solves the algebraic equations of a vibrating structure on its
// modal basis.
package stationary

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/certify"
	"github.com/lorica-go/lorica/internal/algebraic/cores/galerkin"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

const (
	// Up to wholeOrder all the modes are as quick as a basis. Up to provedOrder they
	// are taken if nothing else would show stability.
	wholeOrder, provedOrder = 150, 800
	patience                = 250
	maxSize                 = 2400
)

// Takes reports whether eq is for this package, if the solver is lorica.Auto or
// lorica.Dense.
func Takes(eq *equation.Equation) bool {
	s := eq.Op.Structure()
	return s != nil && !s.Ordinary()
}

// run is one solve.
type run struct {
	certify.Job
	*modal.Basis
	rounds int
	// last is the latest solution, and folded the job with the feedthrough of its frame.
	last   galerkin.Projected
	folded certify.Job
	// evaluated is last with its residual, once that is known.
	evaluated *certify.Answer
}

// Solve solves the job with the solver lorica.Auto or lorica.Dense, and returns the
// one that it used: lorica.Projection, or lorica.Dense for all the modes.
func Solve(ctx context.Context, job certify.Job, solver lorica.Solver) (certify.Answer, lorica.Solver, error) {
	r := &run{Job: job, folded: job}
	order, losses := job.Op.Order(), secondorder.Damped
	var err error
	if job.Quadratic() {
		if losses, err = job.Op.Structure().Losses(ctx); err != nil {
			return job.Answer(job.Zero()), lorica.Projection, err
		}
	}
	var p galerkin.Projected
	whole := solver == lorica.Dense || order <= max(wholeOrder, min(25*job.W.Rank(), equation.MaxDense)) ||
		losses != secondorder.Damped && order <= provedOrder
	if !whole {
		solver = lorica.Projection
		p, err = r.converge(ctx)
		whole = errors.Is(err, lorica.ErrNoConvergence) && order <= modal.WholeOrder
	}
	if whole {
		solver = lorica.Dense
		p, err = r.whole(ctx)
	}
	answer := r.answer(p)
	if err == nil {
		err = r.folded.Shortfall(answer)
	}
	if err == nil && job.Quadratic() {
		if answer.Open = r.margin(p); answer.Open == "" && solver != lorica.Dense {
			answer.Open, err = r.outside(ctx, losses, answer.Gain)
		}
		answer.Stable = answer.Open == "" && err == nil
	}
	return answer, solver, err
}

func (r *run) whole(ctx context.Context) (galerkin.Projected, error) {
	r.Basis, r.last = nil, galerkin.Projected{}
	f, err := modal.Whole(ctx, r.Op, 0)
	if err == nil {
		err = r.rigid(f)
	}
	if err != nil {
		return galerkin.Projected{}, err
	}
	return r.solve(ctx, f, f.A, true)
}

func (r *run) converge(ctx context.Context) (p galerkin.Projected, err error) {
	demand := modal.DemandOf(r.Whole, 0)
	demand.Soft, demand.GainOnly = r.Quadratic(), true
	if r.Basis, err = modal.New(ctx, r.Op, demand); err != nil {
		return p, err
	}
	p, err = galerkin.Converge(ctx, r, r.solve, r.Op, r.Whole.R, r.Tol)
	if errors.Is(err, modal.ErrRinging) {
		err = modal.Remedy(r.Op, cmp.Or(p.Estimate, math.Inf(1)))
	}
	return p, err
}

// Frame implements galerkin.Basis.
func (r *run) Frame(context.Context) (equation.Frame, dense.Mat, error) {
	f, err := r.Basis.Frame()
	if err != nil {
		return nil, dense.Mat{}, err
	}
	return f, f.A, r.rigid(f)
}

// Grow implements galerkin.Basis.
func (r *run) Grow(ctx context.Context, goal float64) error {
	switch r.rounds++; {
	case r.Ringing(patience):
		return modal.ErrRinging
	case r.Size() >= maxSize:
		return fmt.Errorf("%w: %d modes do not hold the solution; raise the tolerance or weigh fewer outputs", lorica.ErrNoConvergence, r.Size()/2)
	}
	if err := memory.Check(12*float64(r.Size())*float64(r.Op.Dim()), "the basis", "raise the tolerance or weigh fewer outputs"); err != nil {
		return err
	}
	return r.Basis.Grow(ctx, goal, max(48, r.Size()/3))
}

// solve is a galerkin.Solver. Its estimate includes the change since the last
// solution in the frames' natural units, which the operator of a structure lacks.
func (r *run) solve(ctx context.Context, frame equation.Frame, a dense.Mat, accurate bool) (galerkin.Projected, error) {
	f, ok := frame.(*modal.Frame)
	if !ok {
		return galerkin.Projected{}, errors.ErrUnsupported
	}
	job := r.Job
	if eq := f.Folded(r.Whole); eq != r.Whole {
		job = certify.NewJob(eq, r.Tol)
	}
	p, err := galerkin.Steady(job.Equation)(ctx, f, a, accurate)
	if err != nil {
		return galerkin.Projected{}, err
	}
	p.Frame = f
	if r.last.Frame != nil && !r.Invariant() && p.Kt.Empty() == r.last.Kt.Empty() {
		fine := r.image(p)
		p.Estimate = max(p.Estimate, cores.Ratio(dense.Sub(fine, r.image(r.last)).Norm(), fine.Norm()))
		p.Estimate = r.Calibrate(p.Estimate)
	}
	compared := r.last.Frame != nil
	r.last, r.folded, r.evaluated = p, job, nil
	// The residual too is to meet the tolerance, unless it is mostly rounding error or
	// lies along motions without mass.
	if compared && p.Estimate <= r.Tol && !r.Invariant() && !r.Op.Structure().Singular {
		if a := r.answer(p); a.Relative > r.Tol && a.Relative*job.Scale > 30*job.RoundingLevel(a.X) {
			p.Excess = a.Relative / r.Tol
		}
	}
	return p, nil
}

func (r *run) image(p galerkin.Projected) dense.Mat {
	natural := p.Frame.Metric().All(r.Whole.R)[0]
	if p.Kt.Empty() {
		return natural.Solution(p.Y)
	}
	return natural.Gain(p.Kt)
}

// answer returns the latest solution, p.
func (r *run) answer(p galerkin.Projected) certify.Answer {
	if p.Frame == nil {
		return r.Answer(r.Zero())
	}
	if job := r.folded; r.evaluated == nil {
		x := p.Factors(job.Equation, r.Tol, r.Tol)
		answer := job.Answer(cores.Result{X: x, Kt: job.Gain(x)})
		r.evaluated = &answer
	}
	answer := *r.evaluated
	if answer.Estimate, answer.Iterations = p.Estimate, r.rounds; !p.Kt.Empty() {
		answer.Gain = p.Frame.Dual(p.Kt)
	}
	if r.Basis != nil {
		answer.Estimate = max(answer.Estimate, r.Rounding())
	}
	return answer
}
