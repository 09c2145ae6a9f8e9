package certify

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
)

var errAmplifies = fmt.Errorf("%w: the system amplifies what passes through it by over 10 decades, as a long flow or chain with growth can, "+
	"so rounding errors hide its steady solution; use a finite horizon, or add damping", lorica.ErrNoConvergence)

// Amplification returns the last failure of the low-rank solvers, or its cause if that is a
// pseudospectrum across the imaginary axis. In one, they take any point for an unstable
// eigenvalue or a singular shift. An eigenvalue magnifies only near itself, so two points tell.
func (j Job) Amplification(ctx context.Context, failure error) error {
	const large, probes = 1e10, 6
	o := new(cores.Obstacle)
	if failure == nil || j.Op.Symmetric() || errors.As(failure, &o) || errors.Is(failure, cores.ErrLimit) || errors.Is(failure, ErrRounding) ||
		!errors.Is(failure, lorica.ErrNoConvergence) && !errors.Is(failure, lorica.ErrSingular) {
		return failure
	}
	var scale cores.Scale
	g, err := j.Op.ConfineDual(ctx, cores.Random(j.Op, 1, 1))
	if err != nil || scale.Measure(ctx, j.Op) != nil {
		return failure
	}
	magnifies := func(s float64) bool {
		f, err := j.Op.Shifted(ctx, complex(-s, 0))
		if err != nil {
			return errors.Is(err, lorica.ErrSingular)
		}
		x, _, err := f.SolveT(g)
		return err == nil && !(s*j.Op.Ranks.Norm(j.Op.ET(x)) <= large*j.Op.Ranks.Norm(g))
	}
	for i := range probes {
		if s := math.Ldexp(scale.Radius(cores.Equation{Op: j.Op}), -4-3*i); magnifies(s) && magnifies(s/2) {
			return errAmplifies
		}
	}
	return failure
}
