package certify

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/precise"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// Dense solves the job with full matrices, as accurately as it can whatever the tolerance.
func (j Job) Dense(ctx context.Context) (Answer, error) {
	system, err := precise.Whole(ctx, j.Whole)
	if err != nil {
		return j.Answer(j.Zero()), err
	}
	type outcome struct {
		Answer
		err error
	}
	out, _ := parallel.Abandonable(ctx, j.Op.Order(), func() (out outcome) {
		out.Answer, out.err = j.solveWhole(ctx, system)
		return out
	})
	if ctx.Err() != nil {
		return j.Answer(j.Zero()), ctx.Err()
	}
	return out.Answer, out.err
}

func (j Job) solveWhole(ctx context.Context, system *precise.System) (Answer, error) {
	s, err := system.Solve(ctx)
	if ctx.Err() != nil {
		return Answer{}, ctx.Err()
	}
	// X is kept whole, as I·X·Iᵀ, if factoring it costs what the tolerance asks for.
	answer := j.rounded(system, s, factored(s.X))
	if !(max(answer.Relative, answer.Estimate) <= j.Tol/4) {
		whole := j.rounded(system, s, lowrank.Matrix{L: dense.Eye(s.X.Hi.Rows), D: s.X.Hi})
		if !(answer.Estimate <= max(j.Tol/4, whole.Estimate) && answer.Relative <= max(j.Tol/4, whole.Relative)) {
			answer = whole
		}
	}
	if answer.Stable = j.Quadratic() && err == nil; err == nil {
		err = j.Shortfall(answer)
	}
	return answer, err
}

// maxEliminated is the largest order that is factored in doubled precision.
const maxEliminated = 600

// factored returns x with a diagonal D, and without the columns that it does not need.
func factored(x doubled.Mat) lowrank.Matrix {
	if x.Hi.Rows <= maxEliminated {
		if l, d, ok := doubled.LDL(x, cores.Eps/16); ok {
			return lowrank.Matrix{L: l, D: dense.Diag(d)}
		}
		return lowrank.Matrix{L: dense.Eye(x.Hi.Rows), D: x.Hi}
	}
	return direct.Factor(x.Hi)
}

// rounded returns s with the factors x. K keeps the digits that X had before.
func (j Job) rounded(system *precise.System, s precise.Solution, x lowrank.Matrix) Answer {
	at := system.At(doubled.Congruence(doubled.Of(x.L), doubled.Of(x.D)))
	a := Answer{Equation: j.Whole.Given(), X: x, Gain: s.Kt.Hi, Estimate: s.Estimate + cores.Eps/2}
	a.Relative = j.relative(at.Residual.Hi.Norm(), j.Op.ScaleDual(a.Gain))
	if !j.Quadratic() {
		a.Estimate += system.Gauge.Solution(at.X.Minus(s.X).Hi, s.X.Hi)
	}
	if math.IsNaN(a.Estimate) {
		a.Estimate = math.Inf(1)
	}
	return a
}
