package truncation

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
)

// Curve holds, at each frequency, the largest singular value of the stable part's
// response and that of the error.
type Curve struct{ Frequencies, Gains, Errors []float64 }

// checks is the number of frequencies, beside that of the peak, at which the error is
// measured against the system itself.
const checks = 3

// measure compares the stable parts of the reduced model and of the surrogate, and at
// a few frequencies the whole model with the system.
func measure(ctx context.Context, sys surrogate.System, s *stage, reduced statespace.Model, stable statespace.Part) (Curve, error) {
	c := Curve{Frequencies: statespace.Frequencies(slices.Concat(s.left.stable.Eigenvalues(), stable.Eigenvalues()), 24)}
	kept := stable.Response(c.Frequencies)
	for i, g := range s.left.stable.Response(c.Frequencies) {
		c.Gains, c.Errors = append(c.Gains, g.Norm()), append(c.Errors, g.Minus(kept[i]).Norm())
	}
	modes, err := reduced.Modes(ctx)
	if err != nil || sys.Op.Traits().RealOnly {
		return c, err
	}
	feed := s.left.D
	if sys.B.Cols < sys.G.Cols {
		sys, modes, feed = sys.Dual(), modes.Dual(), feed.T()
	}
	places := []int{floats.MaxIdx(c.Errors)}
	for i := range checks {
		places = append(places, (i+1)*len(c.Errors)/(checks+1))
	}
	for _, i := range places {
		full, err := sys.At(ctx, c.Frequencies[i])
		sys.Op.Release()
		if err != nil && !errors.Is(err, lorica.ErrSingular) {
			return c, err
		}
		// Near a pole on the axis, the least shift of it outweighs everything else.
		if err == nil && !nearPole(s.left.unstable.Eigenvalues(), c.Frequencies[i], full.Norm(), s.hankel.Largest()) {
			full.Re.AddScaled(-1, feed)
			c.Errors[i] = full.Minus(modes.At(c.Frequencies[i])).Norm()
		}
	}
	return c, nil
}

// nearPole reports whether a mode on the imaginary axis dominates the response.
func nearPole(unstable []complex128, omega, gain, stableGain float64) bool {
	return gain > 100*stableGain && slices.ContainsFunc(unstable, func(v complex128) bool { return math.Abs(real(v)) < 1e-3*omega })
}
