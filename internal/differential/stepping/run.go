// Package stepping integrates EᵀẊE = F(X) forwards in time, by the steps of a scheme.
package stepping

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/course"
)

// Job is one integration by a Scheme.
type Job struct {
	course.Plan
	Scheme Scheme
	// Space returns a space whose every operation has the given relative accuracy.
	Space func(accuracy float64) Space
	// Apart, if set, is Space for a second goroutine. meet must be called between
	// steps, while neither is at work.
	Apart func(accuracy float64) (space Space, meet func())
	Check Check
	// GainOnly applies Tol to the gain and not to X.
	GainOnly bool
	// Varying says that the data depend on t. Kinks are the rising times at which
	// they are not smooth.
	Varying bool
	Kinks   []float64
	// Scout, if the solution may become infinite, is an adaptive scheme with which
	// to look for that time first.
	Scout Scheme

	// Emit takes every node. When the error outgrows Tol the integration starts
	// again with more care, from a point at time 0.
	Emit func(course.Point) error
	// Irrevocable says that a point has been used once it is emitted, so a second
	// start can only improve later ones.
	Irrevocable bool
	// Reached, if set, is given the state after each step. Resume, if set, plays
	// such a state, and only the points that follow it are emitted.
	Reached func(*checkpoint.Tape)
	Resume  *checkpoint.Tape
}

// Check is how an integration measures the error that Tol bounds.
type Check int

const (
	// ByRounding serves a space that is exact but for rounding errors.
	ByRounding Check = iota
	// ByLooserSpace serves one that truncates, with an unknown effect: the same steps
	// are taken in a much less accurate space.
	ByLooserSpace
	// ByHalving takes each step whole and in halves, and so short that Tol bounds
	// the error against the equation itself. Rtol is not used.
	ByHalving
)

// Report is what an integration did.
type Report struct {
	// Steps and Rejected count those of the last start.
	Steps, Rejected int
	// Estimate is the error that Tol bounds.
	Estimate float64
}

// starts bounds the number of times that an integration begins.
const starts = 4

// errTighten abandons a start whose error has outgrown Tol.
var errTighten = errors.New("tighten")

// Run integrates. With an error, the points emitted so far stand.
func Run(ctx context.Context, job Job) (Report, error) {
	traits, err := job.Scheme.Traits()
	if err != nil {
		return Report{}, err
	}
	switch {
	case job.Check == ByHalving:
		// The estimate is that of a lower order, and the answer halves the steps.
		job.Rtol = min(40*job.Tol, 1e-3)
	case job.Rtol == 0 && len(job.Times) == 0:
		job.Rtol = defaultRtol(job.Scheme.Order())
	}
	if job.Rtol > 0 && !traits.Adaptive {
		return Report{}, fmt.Errorf("%w: the scheme %v has no error estimate, so it needs the steps and no Rtol", lorica.ErrInput, job.Scheme)
	}
	escape, err := scout(ctx, job)
	if err != nil {
		return Report{}, err
	}
	report, err := integrate(ctx, job, traits, lastTime(job, escape))
	if escape != nil && (err == nil || Numerical(err)) {
		err = escape
	}
	return report, err
}

// defaultRtol serves a caller who gives neither steps nor a tolerance for them.
func defaultRtol(order int) float64 { return math.Pow(10, -float64(min(order+2, 6))) }

// integrate runs job up to the time end, again if need be.
func integrate(ctx context.Context, job Job, traits Traits, end float64) (Report, error) {
	accuracy, known := firstAccuracy(job), Size{}
	first := care{1, accuracy, job.Rtol}
	if job.Resume != nil {
		first.transfer(job.Resume)
		accuracy, job.Rtol = first.accuracy, first.rtol
	}
	for start := first.start; ; start++ {
		r := newRun(job, traits, accuracy, end)
		r.care, job.Resume = care{start, accuracy, job.Rtol}, nil
		r.audit.known = known
		r.mayTighten = start < starts && accuracy > finest && job.Check != ByRounding
		err := r.march(ctx)
		r.Estimate = max(r.audit.estimate(), r.unmeasured())
		missed := err == nil && !(r.Estimate <= job.Tol)
		switch {
		case errors.Is(err, errTighten), missed && r.mayTighten && !job.Irrevocable:
		case missed:
			return r.Report, fmt.Errorf("%w: the error is about %.2g, and rounding errors keep it above the tolerance %.2g; raise the tolerance",
				lorica.ErrNoConvergence, r.Estimate, job.Tol)
		default:
			return r.Report, err
		}
		// The error so far, carried on to the end, and a margin.
		excess := r.audit.running() / job.Tol * min(end/r.now().T, 8)
		if missed {
			excess = r.Estimate / job.Tol
		}
		factor := min(4*excess, 1e4)
		if job.Check == ByHalving {
			factor = min(factor, 64)
			job.Rtol /= factor
		}
		accuracy, known = max(accuracy/factor, finest), r.audit.known.max(r.audit.largest)
	}
}

// finest is the best relative accuracy that is asked of a space.
const finest = 0x1p-50

// firstAccuracy shares the tolerance among the steps that the job will take.
func firstAccuracy(job Job) float64 {
	steps, accuracy := float64(len(job.Times)+len(job.Kinks)+8), 1e-7
	if job.Rtol > 0 {
		// The error estimate must stand well above the space's own errors.
		steps += min(math.Pow(job.Rtol, -1/float64(job.Scheme.Order())), 1e4)
		accuracy = min(accuracy, job.Rtol/(64*steps))
	}
	return max(min(accuracy, job.Tol/(4*steps)), finest)
}

// Numerical reports whether err is a failure that a shorter step might avoid.
func Numerical(err error) bool {
	return errors.Is(err, lorica.ErrNoConvergence) || errors.Is(err, lorica.ErrSingular) ||
		errors.Is(err, lorica.ErrNoStabilizingSolution)
}
