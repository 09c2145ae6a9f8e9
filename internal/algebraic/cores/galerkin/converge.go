package galerkin

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Basis is a growing space to project on. Its frames need not be nested.
type Basis interface {
	Size() int
	// Level is roughly proportional to the error of a projected solution. It is 0
	// once the basis is invariant.
	Level() float64
	// Grow adds one round of columns, aimed at the given level. It fails at a limit.
	Grow(ctx context.Context, goal float64) error
	// Frame returns the basis as it is, and the operator's A in it.
	Frame(ctx context.Context) (f equation.Frame, a dense.Mat, err error)
}

// Solver solves the equation that is projected on a frame. Unless asked to be
// accurate it may lose a few digits. If it fails, the basis grows and it tries again.
type Solver func(ctx context.Context, f equation.Frame, a dense.Mat, accurate bool) (Projected, error)

// Projected is a solution X = V Y Vᵀ.
type Projected struct {
	Frame equation.Frame
	// Kt is the whole gain in the frame, and empty if there is none, or if it is zero to rounding.
	Y, Kt dense.Mat
	// Estimate is the relative error of K, or of X if there is no K. A Solver
	// gives that of its own rounding, and Converge the whole.
	Estimate float64
	// Excess, if above 1, is the multiple by which the solution misses a second
	// aim, such as one for its residual. Converge pursues that while it falls.
	Excess float64

	// small is the equation, if Steady solved it.
	small direct.Small
}

const (
	// gap is the factor by which the level must fall between two bases before their
	// difference counts as the error of the first. Without it, a basis that crawls
	// would agree with itself.
	gap = 0.1
	// stride is the most that the level is asked to fall between two solutions.
	stride = 1e-8
)

// Converge grows the basis until the solutions on two of its sizes agree to tol,
// or as well as they ever will: the caller compares the estimate with tol. Beside
// an error it returns the last solution, whose Frame is nil if there was none. r
// is the weight of the inputs.
func Converge(ctx context.Context, basis Basis, solve Solver, op *operator.Op, r dense.Mat, tol float64) (Projected, error) {
	var (
		last     Projected
		coarse   *image
		gauge    = cores.NewGauge(op, r)
		probes   = cores.NewProbes(op)
		least    = math.Inf(1) // the least multiple of the aims so far
		accurate bool
	)
	for failures, idle, fall := 0, 0, 1e-3; ; {
		f, a, err := basis.Frame(ctx)
		if err != nil {
			return last, err
		}
		exact := basis.Level() == 0
		p, err := solve(ctx, f, a, accurate || exact)
		if failures++; err != nil {
			if ctx.Err() != nil || exact || failures > patience || errors.Is(err, lorica.ErrTooLarge) {
				return last, cmp.Or(ctx.Err(), err)
			}
			if err := growBy(ctx, basis, gap); err != nil {
				return last, err
			}
			continue
		}
		if failures, p.Frame = 0, f; exact {
			return p, nil
		}
		fine := newImage(p, probes, basis)
		if coarse == nil {
			p.Estimate = math.Inf(1)
		} else {
			p.Estimate = max(p.Estimate, fine.distance(coarse, gauge, probes))
			miss := max(p.Estimate/tol, p.Excess)
			if idle++; miss < least/2 || p.Estimate > 1e-4 && p.Estimate > tol {
				least, idle = min(least, miss), 0
			}
			if miss <= 1 || idle > 1 && p.Estimate <= tol || idle > 2 {
				return p, nil
			}
			// This solution is better than the one that was measured.
			// The next is to meet tol, and the one after it to show that.
			predicted := max(p.Estimate*min(1, fine.level/coarse.level)/tol, gap*p.Excess)
			fall, accurate = min(max(0.5/predicted, stride), gap), accurate || idle > 0
		}
		last, coarse = p, fine
		if err := growBy(ctx, basis, fall); err != nil {
			return last, err
		}
	}
}

// growBy lowers the level by the factor fall. Where the level stays, a basis that
// is larger by half is taken for a better one.
func growBy(ctx context.Context, basis Basis, fall float64) error {
	goal, mark, size := fall*basis.Level(), basis.Level(), basis.Size()
	for basis.Level() > goal && basis.Size() <= size+max(size/2, 12) {
		if err := basis.Grow(ctx, goal); err != nil {
			return err
		}
		if basis.Level() < mark/2 {
			mark, size = basis.Level(), basis.Size()
		}
	}
	return nil
}

// image is what is compared of a solution, in working coordinates: Kᵀ, or else X on the probes.
type image struct {
	value dense.Mat
	gain  bool
	level float64
}

func newImage(p Projected, probes cores.Probes, basis Basis) *image {
	if p.Kt.Empty() {
		return &image{p.Frame.Primal(dense.Mul(p.Y, p.Frame.Inputs(probes.G))), false, basis.Level()}
	}
	return &image{p.Frame.Dual(p.Kt), true, basis.Level()}
}

func (m *image) distance(coarse *image, gauge cores.Gauge, probes cores.Probes) float64 {
	switch {
	case m.gain != coarse.gain:
		return 1
	case m.gain:
		return gauge.Gain(dense.Sub(m.value, coarse.value), m.value)
	}
	return 2 * probes.Solution(dense.Sub(m.value, coarse.value), m.value)
}
