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
	// Looser, for ByLooserSpace, is how much less accurate the second space is, and Gain
	// returns how much larger its errors are then taken to be.
	Looser float64
	Gain   func(looser float64) float64
	// Images returns those of a point, with X if solution is set.
	Images func(ctx context.Context, p course.Point, solution bool) (course.Images, error)
	// GainOnly applies Tol to the gain and not to X.
	GainOnly bool
	// Varying says that the data depend on t. Kinks are the rising times at which
	// they are not smooth, and Marks those at which adaptive steps must look at them.
	Varying      bool
	Kinks, Marks []float64
	// Semidefinite says that the true X is positive semidefinite.
	Semidefinite bool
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
	// ByHalving takes adaptive steps so short that Tol bounds the error against the
	// equation itself. Rtol is not used.
	ByHalving
)

// Report is what an integration did.
type Report struct {
	// Steps and Rejected count those of the last start.
	Steps, Rejected int
	// Estimate is the error that Tol bounds, and StepError that of adaptive steps.
	Estimate, StepError float64
}

// starts bounds the number of times that an integration begins.
const starts = 6

// errTighten abandons a start whose error has outgrown Tol or Rtol.
var errTighten = errors.New("tighten")

// Run integrates. With an error, the points emitted so far stand.
func Run(ctx context.Context, job Job) (Report, error) {
	traits, err := job.Scheme.Traits()
	if err != nil {
		return Report{}, err
	}
	job.Rtol = job.rtol()
	if job.Rtol > 0 && !traits.Adaptive {
		return Report{}, fmt.Errorf("%w: the scheme %v has no error estimate, so it needs the steps and no Rtol", lorica.ErrInput, job.Scheme)
	}
	escape, err := scout(ctx, job)
	if err != nil {
		return Report{}, err
	}
	report, err := integrate(ctx, job, traits, lastTime(job, escape))
	if escape != nil && (err == nil || course.Numerical(err)) {
		err = escape
	}
	return report, err
}

// rtol returns the tolerance of adaptive steps, or 0 for fixed ones.
func (job Job) rtol() float64 {
	switch {
	case job.Check == ByHalving:
		return job.Tol
	case job.Rtol == 0 && len(job.Times) == 0:
		// Straight lines between the outputs may add as much again, within LinearTol.
		return math.Pow(10, -min(float64(job.Scheme.Order())+2.5, 6))
	}
	return job.Rtol
}

// halving returns the factor by which steps of half the length are more accurate.
// Stiffness costs order, so not all of it is counted.
func halving(order int) float64 { return min(max(math.Exp2(float64(order)-0.5), 2), 8) }

// firstCare returns that of the first start.
func firstCare(job Job) care {
	// The steps that are controlled are twice as long as the answer's.
	c := care{start: 1, rtol: min(halving(job.Scheme.Order())/2*job.Rtol, max(job.Rtol, 1e-2))}
	if job.Check == ByHalving { // Ros4 controls an error of a lower order
		c.rtol = min(40*job.Tol, 1e-3)
	}
	c.accuracy = min(job.Tol/job.Shares(), 1e-7)
	if c.rtol > 0 {
		// The error estimate must stand well above the space's own errors.
		c.accuracy = min(c.accuracy, c.rtol/(16*job.Shares()))
	}
	c.accuracy = max(c.accuracy, finest)
	return c
}

// Shares returns the number of parts into which the tolerance is divided at first:
// a few for each step that the job is likely to take.
func (job Job) Shares() float64 {
	steps := float64(len(job.Times) + len(job.Kinks) + 8)
	if rtol := job.rtol(); rtol > 0 {
		steps += min(math.Pow(rtol, -1/float64(job.Scheme.Order())), 1e4)
	}
	return 4 * steps
}

// integrate runs job up to the time end, again if need be.
func integrate(ctx context.Context, job Job, traits Traits, end float64) (Report, error) {
	c := firstCare(job)
	if job.Resume != nil {
		c.transfer(job.Resume)
	}
	for earlier := new(run); ; c.start++ {
		r := newRun(job, traits, c, end)
		r.addShadows(traits)
		r.audit.inherit(&earlier.audit)
		err := r.march(ctx)
		r.Estimate = max(r.audit.estimate(), r.unmeasured())
		if r.StepError = r.timing.drift(); job.Check == ByHalving {
			r.StepError = r.Estimate
		}
		missed := err == nil && !(r.Estimate <= job.Tol)
		switch {
		case errors.Is(err, errTighten), missed && r.mayTighten() && !job.Irrevocable:
		case missed:
			return r.Report, fmt.Errorf("%w: the error is about %.2g, and rounding errors keep it above the tolerance %.2g; raise the tolerance",
				lorica.ErrNoConvergence, r.Estimate, job.Tol)
		case err == nil && !(r.astray <= rtolSlack*job.Rtol):
			return r.Report, fmt.Errorf("%w: the steps leave an error of about %.2g, and shorter ones do not bring it down to Rtol; raise that, or use a scheme of higher order",
				lorica.ErrNoConvergence, r.astray)
		default:
			return r.Report, err
		}
		c, job.Resume, earlier = r.tighter(missed), nil, r
	}
}

// tighter returns the care for the start after r, which has ended or been abandoned.
func (r *run) tighter(ended bool) care {
	// The error so far, carried on to the end, and a margin.
	c, onwards := r.care, min(r.end/r.now().T, 8)
	factor := min(4*r.audit.running()/r.job.Tol*onwards, 1e4)
	switch {
	case r.strays():
		factor = min(r.astray/r.job.Rtol*min(onwards, 2)*float64(c.start+1), 256)
		c.rtol /= factor
		c.accuracy = max(min(c.accuracy, c.rtol/(16*r.job.Shares())), finest)
		return c
	case ended:
		factor = min(4*r.Estimate/r.job.Tol, 1e4)
	}
	if r.job.Check == ByHalving {
		factor = min(factor, 64)
		c.rtol /= factor
	}
	c.accuracy = max(c.accuracy/factor, finest)
	return c
}

// finest is the best relative accuracy that is asked of a space.
const finest = 0x1p-50
