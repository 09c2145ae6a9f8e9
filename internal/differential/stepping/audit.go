package stepping

import "github.com/lorica-go/lorica/internal/differential/course"

const (
	eps = 0x1p-52
	// noise is the size, relative to Size.Reach, of a gain that is all rounding.
	noise = 1024 * eps
)

// audit keeps account of one kind of error at the output times, in every norm.
type audit struct {
	gainOnly bool
	// share turns the distance from a shadow into the error of the answer.
	share float64
	norms [course.Norms]account
}

// account is an audit in one norm.
type account struct {
	// worst is the largest error. carried is what it was when the shadow last
	// began anew.
	worst, carried Size
	// largest is the largest value, and known that of earlier starts.
	largest, known Size
	x, gain        course.Drift
}

// record takes the sizes of a node's images, and their distances from a shadow's.
// It returns the error relative to scale, which like size is in the space's own norm.
func (a *audit) record(size, scale Size, sizes, gaps [course.Norms]course.Gap) (relative float64) {
	for i := range a.norms {
		n := &a.norms[i]
		value := Size{X: sizes[i].X, Gain: sizes[i].Gain}
		if size.Gain > 0 {
			value.Reach = size.Reach / size.Gain * value.Gain
		}
		err := Size{X: n.carried.X + a.share*gaps[i].X, Gain: n.carried.Gain + a.share*gaps[i].Gain}
		n.largest, n.worst = n.largest.max(value), n.worst.max(err)
		if size.Gain > noise*size.Reach {
			n.gain.Add(err.Gain, value.Gain)
			relative = max(relative, course.Quotient(err.Gain, value.Gain)*size.Gain/scale.Gain)
		}
		if size.X > 0 && !a.gainOnly {
			n.x.Add(err.X, value.X)
			relative = max(relative, course.Quotient(err.X, value.X)*size.X/scale.X)
		}
	}
	return relative
}

// forgive notes that the shadow begins anew from the answer.
func (a *audit) forgive() {
	for i := range a.norms {
		a.norms[i].carried = a.norms[i].worst
	}
}

// inherit learns the sizes that an earlier start has seen.
func (a *audit) inherit(earlier *audit) {
	for i, n := range earlier.norms {
		a.norms[i].known = n.known.max(n.largest)
	}
}

// estimate returns the error relative to the largest value.
func (a *audit) estimate() (worst float64) {
	for _, n := range a.norms {
		if n.largest.Gain <= noise*n.largest.Reach {
			worst = max(worst, course.Quotient(n.worst.X, n.largest.X))
		} else {
			worst = max(worst, a.relative(n.worst, n.largest))
		}
	}
	return worst
}

// running is estimate while the largest value may be yet to come. A gain often
// starts far below its final size, so one that is still tiny is not held to it.
func (a *audit) running() (worst float64) {
	for _, n := range a.norms {
		scale := n.largest.max(n.known)
		scale.Gain = max(scale.Gain, 1e-4*scale.Reach)
		worst = max(worst, a.relative(n.worst, scale))
	}
	return worst
}

// drift returns the error relative to the largest value from each time on.
func (a *audit) drift() (worst float64) {
	for _, n := range a.norms {
		worst = max(worst, n.x.Worst(), n.gain.Worst())
	}
	return worst
}

func (a *audit) relative(err, scale Size) float64 {
	if a.gainOnly {
		return course.Quotient(err.Gain, scale.Gain)
	}
	return err.over(scale)
}
