package wide

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/equation"
)

// BySweeps is Gain for a system too small to choose sweeps by itself.
func BySweeps(ctx context.Context, eq *equation.Equation, tol float64) (Steady, error) {
	b, err := New(ctx, eq, Options{Fastest: math.Inf(1)})
	if err != nil {
		return Steady{}, err
	}
	b.report = func(float64) {}
	return b.bySweeps(ctx, tol)
}
