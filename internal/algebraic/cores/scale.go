package cores

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Eps is the spacing of floating-point numbers at 1.
const Eps = 0x1p-52

// Gaussian returns standard normal entries that depend on the seed alone.
func Gaussian(rows, cols int, seed uint64) dense.Mat {
	return dense.Normal(rand.New(rand.NewPCG(seed, 0x10c1ca)), rows, cols)
}

// Random is Gaussian for a block of op's vectors.
func Random(op *operator.Op, cols int, seed uint64) dense.Mat {
	return Gaussian(op.Dim(), cols, op.Ranks.Seed(seed))
}

// Scale holds estimates of an operator's size, so that no threshold is absolute.
type Scale struct {
	op *operator.Op
	// a and e estimate ‖A‖ and ‖E‖, and radius the spectral radius of the pencil.
	a, e, radius float64
}

// Measure makes s describe op, by a few steps of the power method unless it does already.
func (s *Scale) Measure(ctx context.Context, op *operator.Op) error {
	if s.op == op {
		return nil
	}
	start, err := op.Confine(ctx, Random(op, 1, 1))
	if err != nil {
		return err
	}
	confined := func(mul func(dense.Mat) dense.Mat) func(dense.Mat) (dense.Mat, error) {
		return func(x dense.Mat) (dense.Mat, error) { return op.Confine(ctx, mul(x)) }
	}
	if s.a, _, err = growth(op, start, confined(op.AT)); err != nil {
		return err
	}
	if s.e, _, err = growth(op, start, confined(op.ET)); err != nil {
		return err
	}
	if _, s.radius, err = growth(op, start, func(x dense.Mat) (dense.Mat, error) { return op.SolveET(ctx, op.AT(x)) }); err != nil {
		return err
	}
	s.op = op
	return nil
}

// growth returns the largest factor by which repeated application lengthens x,
// and the geometric mean of the factors.
func growth(op *operator.Op, x dense.Mat, apply func(dense.Mat) (dense.Mat, error)) (largest, mean float64, err error) {
	const steps = 4
	mean = 1
	for range steps {
		if x, err = apply(x.Scaled(1 / op.Ranks.Norm(x))); err != nil {
			return 0, 0, err
		}
		factor := op.Ranks.Norm(x)
		if factor == 0 {
			return largest, largest, nil
		}
		largest, mean = max(largest, factor), mean*math.Pow(factor, 1.0/steps)
	}
	return largest, mean, nil
}

// Radius estimates the spectral radius of the pencil without its feedback.
func (s *Scale) Radius(eq Equation) float64 { return s.radius + math.Abs(eq.Shift) }

// Allowance estimates the norm of a change in X that adds at most loss to the
// residual. It is never below the equation's Slack.
func (s *Scale) Allowance(eq Equation, loss float64) float64 {
	size := s.a + math.Abs(eq.Shift)*s.e + eq.Op.Ranks.Norm(eq.B)*eq.Op.Ranks.Norm(eq.Kt)
	if size == 0 || s.e == 0 {
		return eq.Slack
	}
	return max(loss/(2*s.e)/size, eq.Slack)
}
