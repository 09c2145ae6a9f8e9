package truncation

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
)

// Curve holds, at each frequency, the largest singular value of the stable part's
// response and that of the error.
type Curve struct {
	Frequencies, Gains, Errors []float64
	// Peak is the largest value of the whole response that was measured.
	Peak float64
}

// checks is the number of frequencies, beside that of the peak, at which the error is
// measured against the system itself.
const checks = 3

// measure compares the stable parts of the reduced model and of the surrogate, and at
// a few frequencies the whole model with the system.
func measure(ctx context.Context, sys surrogate.System, s *stage, reduced statespace.Model, stable statespace.Part) (Curve, error) {
	c := Curve{Frequencies: statespace.Frequencies(slices.Concat(s.left.Stable.Eigenvalues(), stable.Eigenvalues()), 24)}
	kept := stable.Response(c.Frequencies)
	for i, g := range s.left.Stable.Response(c.Frequencies) {
		c.Gains, c.Errors = append(c.Gains, g.Norm()), append(c.Errors, g.Minus(kept[i]).Norm())
	}
	c.Peak = s.left.Unstable.At(slices.Max(c.Frequencies)).Norm()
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
		if blur(s.left.Unstable, modes.Eigenvalues(), c.Frequencies[i]) > slices.Max(c.Errors)/100 {
			continue
		}
		full, err := sys.At(ctx, c.Frequencies[i])
		if sys.Op.Release(); err == nil {
			full.Re.AddScaled(-1, feed)
			c.Errors[i], c.Peak = full.Minus(modes.At(c.Frequencies[i])).Norm(), max(c.Peak, full.Norm())
		} else if !errors.Is(err, lorica.ErrSingular) {
			return c, err
		}
	}
	return c, nil
}

// blur returns how far the response of the unstable modes moves with their eigenvalues,
// which are the reduced model's, and which rounding moves in the system's own solves too.
// Near one on the imaginary axis that outweighs everything else.
func blur(unstable statespace.Part, moved []complex128, omega float64) float64 {
	share := 0.0
	for _, v := range unstable.Eigenvalues() {
		shift := math.Inf(1)
		for _, w := range moved {
			shift = min(shift, cmplx.Abs(v-w))
		}
		if cmplx.Abs(v) < omega/10 { // it may be zero but for rounding
			shift = cmplx.Abs(v)
		}
		share = max(share, shift/cmplx.Abs(v-complex(0, omega)))
	}
	return (share + 1e-12) * unstable.At(omega).Norm()
}
