package stepping

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/differential/course"
)

func (r *run) addShadows(traits Traits) {
	job, accuracy, gain := r.job, r.care.accuracy, halving(r.job.Scheme.Order())
	switch {
	case job.Check == ByHalving:
		r.leader, r.audit.share = r.newTrack(job.Space(4*gain*accuracy), traits), 1/(gain-1)
	case r.control != nil:
		r.leader, r.timing.share = r.newTrack(job.Space(accuracy), traits), 1/(gain-1)
	}
	if job.Check != ByLooserSpace {
		return
	}
	if job.Apart == nil || r.control != nil {
		r.loose = r.newTrack(job.Space(job.Looser*accuracy), traits)
		return
	}
	var space Space
	space, r.meet = job.Apart(job.Looser * accuracy)
	r.loose = r.newTrack(space, traits)
}

// rtolSlack is the multiple of Rtol that the estimated error may reach.
const rtolSlack = 1.5

// mayTighten reports whether another start could lessen the error that Tol bounds.
func (r *run) mayTighten() bool {
	return r.care.start < starts && r.care.accuracy > finest && r.job.Check != ByRounding
}

// strays reports whether the steps have been too long, and another start may help.
func (r *run) strays() bool {
	return r.astray > rtolSlack*r.job.Rtol && r.care.start < starts && r.care.rtol > 1e-14
}

// follow brings the other tracks up to the leader, which has taken step.
func (r *run) follow(ctx context.Context, step Step) error {
	if r.leader != r.answer {
		// A scheme that damps on a retry, or at its start, does so here too.
		half := Step{T: (r.now().T + step.T) / 2, Estimate: r.answer.depth > 1, Retry: step.Retry}
		if err := r.answer.advance(ctx, half); err != nil {
			return err
		}
		if err := r.answer.advance(ctx, Step{T: step.T, Estimate: half.Estimate}); err != nil {
			return err
		}
	}
	if r.loose == nil {
		return nil
	}
	return r.forgive(r.loose.advance(ctx, step))
}

// forgive passes over a numerical failure of the loose shadow, which begins anew
// from the leader.
func (r *run) forgive(err error) error {
	if course.Numerical(err) {
		r.loose.past, err = r.leader.past, nil
		r.audit.forgive()
	}
	return err
}

// compare records how far the shadows are off.
func (r *run) compare(ctx context.Context) error {
	if r.loose == nil && r.leader == r.answer {
		return nil
	}
	node := r.now()
	images := map[*track]*course.Images{}
	for _, k := range r.tracks() {
		// X stands in for a gain that is all rounding.
		these, err := r.job.Images(ctx, k.past[0].Point, !r.job.GainOnly || node.Size.Gain <= noise*node.Size.Reach)
		if err != nil {
			return err
		}
		images[k] = &these
	}
	sizes, scale := images[r.answer].Sizes(), r.answer.scale()
	if r.loose != nil {
		r.audit.share = 1 / r.job.Gain(r.job.Looser)
		r.audit.record(node.Size, scale, sizes, images[r.leader].From(images[r.loose]))
	}
	switch gaps := images[r.answer].From(images[r.leader]); {
	case r.job.Check == ByHalving:
		r.audit.record(node.Size, scale, sizes, gaps)
	case r.leader != r.answer:
		// A gain that is small beside X has fewer digits.
		scale.Gain += noise * scale.Reach / r.job.Rtol
		r.astray = max(r.astray, r.timing.record(node.Size, scale, sizes, gaps))
	}
	return nil
}

// unmeasured returns the error that the shadow does not show: rounding, and the
// effect of the space's accuracy where both tracks happen to do equally well.
func (r *run) unmeasured() float64 {
	root := math.Sqrt(float64(r.Steps))
	return root * (r.care.accuracy/4 + 4*eps)
}
