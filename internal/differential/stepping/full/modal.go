package full

import (
	"context"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Constant returns the spaces of an equation that does not vary.
//
// If A is symmetric they work in its eigenvectors, where a step takes no product
// of two k×k matrices. That changes A by its rounding error, which no residual
// corrects, so it is done only if the effect over the horizon is far below the
// tolerance.
func Constant(eq *equation.Small, plan course.Plan, decompositions *int) func(accuracy float64) stepping.Space {
	var vectors dense.Mat
	var values []float64
	if !eq.A.Empty() && eps*eq.A.Norm1()*plan.Horizon <= plan.Tol/100 && dense.Equal(eq.A, eq.A.T()) {
		if f, err := diagonalize(eq.A); err == nil && !f.s.Empty() {
			vectors, values = f.s, f.values
			eq = &equation.Small{
				A: dense.Diag(values), W: f.enter(eq.W), Start: f.enter(eq.Start),
				B: f.columns(eq.B), S: f.columns(eq.S), R: eq.R, Rinv: eq.Rinv,
			}
		}
	}
	return func(accuracy float64) stepping.Space {
		s := New(func(context.Context, float64) (*equation.Small, error) { return eq, nil }, accuracy, decompositions)
		if values == nil {
			return s
		}
		s.diagonal = values
		return modal{s, vectors}
	}
}

// modal is a Space whose values are in the coordinates of vectors, and whose
// points are not.
type modal struct {
	*Space
	vectors dense.Mat
}

// Settle implements stepping.Space.
func (m modal) Settle(ctx context.Context, t float64, x *stepping.Value) (stepping.Node, error) {
	node, err := m.Space.Settle(ctx, t, x)
	if err == nil {
		node.Y, node.Kt = dense.Congruence(m.vectors, node.Y), dense.Mul(m.vectors, node.Kt)
	}
	return node, err
}
