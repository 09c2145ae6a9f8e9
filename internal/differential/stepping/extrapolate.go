package stepping

import (
	"context"

	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// Extrapolate takes a step of the given order with no past: the implicit Euler
// rule in 1, 2, …, order equal parts, extrapolated to parts of length zero.
//
// It starts the schemes that need a past. It damps stiff components entirely, so
// an initial layer does not spoil their order, and each of its Riccati equations
// has a solution when the data are definite, however long the step.
func Extrapolate(ctx context.Context, space Space, step Step, order int) (Trial, error) {
	if step.Estimate {
		order = max(order, 2)
	}
	lengths, ends := make([]float64, order), make([]*Value, order)
	for j := range order {
		var err error
		if ends[j], err = euler(ctx, space, step.Past[0], step.T, j+1); err != nil {
			return Trial{}, err
		}
		lengths[j] = 1 / float64(j+1)
	}
	trial := Trial{X: space.Sum(Terms(1, interp.Values(lengths, 0), ends)...)}
	if step.Estimate {
		trial.Bound = append(Terms(-1, interp.Values(lengths[1:], 0), ends[1:]), Term{1, trial.X})
		trial.BoundOrder = order
	}
	return trial, nil
}

// euler goes from a node to the time end in equal steps X₊ − h f(t₊, X₊) = X.
func euler(ctx context.Context, space Space, from Node, end float64, parts int) (*Value, error) {
	x, h := from.Value, (end-from.T)/float64(parts)
	for left := parts - 1; left >= 0; left-- {
		var err error
		if x, err = space.Implicit(ctx, end-float64(left)*h, h, Load{Terms: []Term{{1, x}}}, x); err != nil {
			return nil, err
		}
	}
	return x, nil
}
