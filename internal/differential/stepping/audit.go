package stepping

const (
	eps = 0x1p-52
	// noise is the size, relative to Size.Reach, of a gain that is all rounding.
	noise = 1024 * eps
)

// audit keeps account of the error at the output times.
type audit struct {
	accuracy float64
	gainOnly bool
	// share turns the distance from the shadow into the error of the answer.
	share float64
	// worst is the largest error. carried is what it was when the shadow last
	// began anew.
	worst, carried Size
	// largest is the largest value, and known that of earlier starts.
	largest, known Size
}

func (a *audit) record(size, gap Size) {
	a.largest = a.largest.max(size)
	a.worst = a.worst.max(Size{X: a.carried.X + a.share*gap.X, Gain: a.carried.Gain + a.share*gap.Gain})
}

// estimate returns the error relative to the largest value.
func (a *audit) estimate() float64 {
	scale := a.largest
	if scale.Gain <= noise*scale.Reach {
		return quotient(a.worst.X, scale.X)
	}
	return a.relative(scale)
}

// running is estimate while the largest value may be yet to come. A gain often
// starts far below its final size, so one that is still tiny is not held to it.
func (a *audit) running() float64 {
	scale := a.largest.max(a.known)
	scale.Gain = max(scale.Gain, 1e-4*scale.Reach)
	return a.relative(scale)
}

func (a *audit) relative(scale Size) float64 {
	if a.gainOnly {
		return quotient(a.worst.Gain, scale.Gain)
	}
	return a.worst.over(scale)
}
