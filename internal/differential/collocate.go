package differential

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/window"
	"github.com/lorica-go/lorica/internal/equation"
)

const (
	maxPasses = 5
	// firstShare is the part of the progress bar that the first pass takes.
	firstShare = 0.25
)

// collocate solves a time-varying equation to the tolerance. It solves twice or
// more, each time with more care and with steps and bases of their own, and takes the
// error of one pass from its distance to the one before. So the estimate covers
// steps and bases together, and whatever the equation makes of their errors later.
func (r *run) collocate(ctx context.Context) error {
	problem, err := r.windowProblem(ctx)
	if err != nil {
		return err
	}
	p := &pass{Job: window.Job{Problem: problem}, before: newWitness(r.checkTimes()), seen: newWitness(r.checkTimes())}
	if p.Resume, p.offer, err = r.checkpoints(ctx); err != nil {
		return err
	}
	if p.Resume != nil {
		p.transfer(p.Resume, r)
	} else if err := r.firstPass(ctx, p); ctx.Err() != nil || err != nil && !course.Numerical(err) {
		return err
	}
	// What an observer has seen cannot be taken back, so it sees a pass that is known to be good.
	revocable, tol := r.settings.Observe == nil, r.plan.Tol
	for {
		p.records = revocable
		err := r.runPass(ctx, p, (1+2*r.fraction)/3)
		if errors.Is(err, errTooLoose) {
			continue
		}
		if ctx.Err() != nil || err != nil && revocable {
			return err
		}
		last := r.stats.ErrorEstimate
		r.stats.ErrorEstimate = r.estimate(p)
		stuck := p.number == maxPasses || p.Tol < 1e-14 || p.number > 2 && r.stats.ErrorEstimate > last/2 && last < 1e-5
		if err == nil && !(r.stats.ErrorEstimate <= tol) && !stuck {
			p.tighten(min(max(3*r.stats.ErrorEstimate/tol, 10), 1e3))
			continue
		}
		if p.records, p.settled = true, true; !revocable {
			err = r.runPass(ctx, p, 1)
		}
		if r.stats.StepError = r.stats.ErrorEstimate; err == nil && !(r.stats.ErrorEstimate <= tol) {
			err = fmt.Errorf("%w: the error is about %.1e, and more care does not bring it below the tolerance %.1e; raise the tolerance",
				lorica.ErrNoConvergence, r.stats.ErrorEstimate, tol)
		}
		return err
	}
}

// pass is one integration of a collocation.
type pass struct {
	window.Job
	number int
	// seen holds the images of this pass, and before those of the last, whose
	// tolerance was ratio times as large.
	seen, before *witness
	ratio        float64
	// records says that its points are the result, and offer, if set, takes its states.
	// settled says that it repeats one whose error is known.
	records, settled bool
	offer            func(*checkpoint.Tape)
}

// firstPass runs a rough pass, and prepares the one that should meet the tolerance.
func (r *run) firstPass(ctx context.Context, p *pass) error {
	r.work.Skew = r.stats.Solver != lorica.Dense && !r.eq.Op.Symmetric()
	ratio, aim := 300.0, r.plan.Tol/3
	if r.work.Skew {
		ratio, aim = 100, r.plan.Tol/20
	} else if r.stats.Solver == lorica.Dense { // the steps alone leave less than is allowed them
		aim = 0.8 * r.plan.Tol
	}
	p.number, p.Tol = 1, min(ratio*aim, 1e-3)
	err := r.runPass(ctx, p, firstShare)
	p.tighten(max(p.Tol/aim, 10))
	return err
}

func (p *pass) tighten(ratio float64) {
	p.number, p.Tol, p.ratio, p.Resume = p.number+1, p.Tol/ratio, ratio, nil
	p.before, p.seen = p.seen, p.seen.blank()
}

func (p *pass) transfer(t *checkpoint.Tape, r *run) {
	t.Ints(&p.number)
	t.Floats(&p.Tol, &p.ratio, &r.stats.ErrorEstimate)
	t.Bools(&r.work.Skew)
	p.before.transfer(t)
	p.seen.transfer(t)
}

// errTooLoose ends a pass that is to be taken again with more care.
var errTooLoose = errors.New("the pass is too loose")

// maxRatio bounds the ratio of two passes, over which their errors are extrapolated.
const maxRatio = 3000

// reconsider returns errTooLoose, with p ready to begin again, if its images at t show
// that it will miss the tolerance narrowly. Their distance is the error of the pass
// before, which so serves a stricter one as well.
func (r *run) reconsider(p *pass, t float64, largest [course.Norms]course.Gap) error {
	if p.before.images[t] == nil || p.before.images[r.plan.Horizon] == nil {
		return nil
	}
	distance := 0.0
	for i, gap := range p.seen.images[t].From(p.before.images[t]) {
		distance = max(distance, course.Quotient(gap.Gain, largest[i].Gain), course.Quotient(gap.X, largest[i].X))
	}
	if !(distance > r.plan.Tol*r.gain(p.ratio)) {
		return nil
	}
	for factor := 2.0; factor*p.ratio <= maxRatio && p.Tol/factor > 1e-13; factor *= 1.25 {
		if 2*distance <= r.plan.Tol*r.gain(factor*p.ratio) {
			p.Tol, p.ratio, p.Resume, p.seen = p.Tol/factor, factor*p.ratio, nil, p.seen.blank()
			return errTooLoose
		}
	}
	return nil
}

// estimate returns the error of a pass.
func (r *run) estimate(p *pass) float64 {
	distance := p.seen.distance(p.before)
	if p.before.images[r.plan.Horizon] == nil || !(distance < 0.5) {
		return 1
	}
	// Rounding errors do not fall with the care. Where they might matter, only the
	// distance itself bounds them.
	rounding := min(distance, 0x1p-52*(r.work.Stiffness*r.plan.Horizon+float64(16*r.stats.Steps)))
	return max(distance/r.gain(p.ratio), rounding, p.Tol/4, r.work.Level)
}

// gain returns how much more accurate a pass is taken to be than one with ratio times
// less care. Errors are nearly in proportion to the care, except on the bases of a
// pencil that is not symmetric, whose residuals say less.
func (r *run) gain(ratio float64) float64 {
	if r.work.Skew {
		return math.Sqrt(ratio)
	}
	return 0.7 * ratio
}

func (r *run) windowProblem(ctx context.Context) (p window.Problem, err error) {
	p = window.Problem{Line: r.result.line, Horizon: r.plan.Horizon, Kinks: r.result.kinks}
	if r.result.loose = true; r.stats.Solver == lorica.Dense {
		p.Whole, err = equation.NewFullFrame(ctx, r.eq.Op)
	}
	return p, err
}

// checkTimes returns the times at which passes are compared.
func (r *run) checkTimes() []float64 {
	if len(r.plan.Times) > 0 {
		return r.plan.Times
	}
	const parts = 32
	times := slices.Concat([]float64{0}, r.result.kinks, r.marks)
	for i := range parts {
		times = append(times, r.plan.Horizon*float64(parts-i)/parts)
	}
	for t := r.plan.Horizon / parts / 4; t > 1e-5*r.plan.Horizon; t /= 4 {
		times = append(times, t)
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// runPass integrates, and moves the progress bar up to until.
func (r *run) runPass(ctx context.Context, p *pass, until float64) error {
	checks, solution, begun := p.seen.times, r.solutionCounts(), r.fraction
	out := outputs{run: r, emit: r.emitter(ctx), times: r.plan.Times}
	largest := p.before.largest()
	if r.begun = begun; p.records {
		out.scale = largest
	}
	r.work = window.Work{Skew: r.work.Skew}
	p.Stops, p.Outputs = slices.Concat(r.marks, r.result.keepAt), r.plan.Times
	report, err := window.Integrate(ctx, p.Job, &r.work, func(piece window.Piece) error {
		for checks = after(checks, piece.From); len(checks) > 0 && checks[0] <= piece.To; checks = checks[1:] {
			images, err := r.imagesAt(ctx, piece, checks[0], solution)
			if err != nil {
				return err
			}
			if p.seen.see(checks[0], images); p.number == 2 && !p.settled {
				if err := r.reconsider(p, checks[0], largest); err != nil {
					return err
				}
			}
		}
		if r.stats.Iterations += piece.Iterations; !p.records {
			r.report(begun+(until-begun)*piece.To/r.plan.Horizon, 0, piece.Basis)
			return nil
		}
		err := out.add(ctx, piece)
		if p.offer != nil && r.result.reached(piece.To) {
			t := new(checkpoint.Tape)
			p.transfer(t, r)
			t.Append(piece.State())
			p.offer(t)
		}
		return err
	})
	r.stats.Steps, r.stats.Rejected = report.Steps, report.Rejected
	r.stats.Basis, r.stats.Decompositions = r.work.Basis, r.stats.Decompositions+r.work.Decompositions
	return err
}

// after drops the times up to the start of a piece, which a resumed solve has passed.
func after(times []float64, from float64) []float64 {
	for from > 0 && len(times) > 0 && times[0] <= from {
		times = times[1:]
	}
	return times
}

// reached reports whether the latest knot is at t.
func (h *history) reached(t float64) bool { return len(h.knots) > 0 && h.knots[len(h.knots)-1].T == t }

// solutionCounts reports whether the tolerance holds for X.
func (r *run) solutionCounts() bool { return !r.job.GainOnly || r.eq.Inputs() == 0 }

func (r *run) imagesAt(ctx context.Context, piece window.Piece, t float64, solution bool) (course.Images, error) {
	points, err := piece.At(ctx, window.Request{T: t, Solution: solution})
	if err != nil {
		return course.Images{}, err
	}
	return r.images(ctx, points[0], solution)
}
