package radau

import "math"

// costlyOrder is the order from which factorisations cost more than steps, so
// that a coarser lattice pays.
const costlyOrder = 2000

// lattice chooses step sizes among unit·ratioᵏ.
type lattice struct {
	ratio float64
	// h is the step that accuracy allows, between floor and span.
	h, floor, span float64
	// slack is the rounding error of a time.
	slack float64
	// odd holds the last step that had to leave the lattice to meet a stop.
	odd float64
}

func newLattice(stops []float64, order int) *lattice {
	first, last := stops[0], stops[len(stops)-1]
	l := &lattice{ratio: 2, span: last - first, slack: 0x1p-50 * max(math.Abs(first), math.Abs(last))}
	if order >= costlyOrder {
		l.ratio = 4
	}
	l.floor = max(shortest*l.span, 16*l.slack)
	// The unit is the span or the longest interval, whichever fits more intervals.
	longest := 0.0
	for i := 1; i < len(stops); i++ {
		longest = max(longest, stops[i]-stops[i-1])
	}
	fitting := func(unit float64) (count int) {
		for i := 1; i < len(stops); i++ {
			interval := stops[i] - stops[i-1]
			if l.divides(math.Ldexp(unit, int(math.Log2(interval/unit))-6), interval) {
				count++
			}
		}
		return count
	}
	if l.h = l.span; fitting(longest) > fitting(l.span) {
		l.h = longest
	}
	for l.h > l.span/64 {
		l.h /= l.ratio
	}
	return l
}

func (l *lattice) divides(h, length float64) bool {
	return math.Abs(math.Remainder(length, h)) <= l.slack+1e-10*h
}

// next returns the step to take after done of an interval's length, and whether
// it ends the interval.
func (l *lattice) next(done, length float64) (h float64, last bool) {
	left := length - done
	for h = l.h; h > left+l.slack+1e-10*h; {
		h /= l.ratio
	}
	if math.Abs(left-h) <= l.slack+1e-10*h {
		return h, true
	}
	if h == l.h || l.divides(h/16, left) {
		return h, false
	}
	if math.Abs(left-l.odd) > l.slack {
		l.odd = left
	}
	return l.odd, true
}

// shrink follows a step h whose error was excess times the tolerance. It reports
// false if there is no shorter one.
func (l *lattice) shrink(h, excess float64) bool {
	if h < l.floor*l.ratio {
		return false
	}
	wanted := h * max(0.9*math.Pow(excess, -1.0/(Degree+1)), 1.0/64)
	for l.h > wanted && l.h >= l.floor {
		l.h /= l.ratio
	}
	return true
}

// grow lengthens the step where its error allows that, and where the longer step
// divides what is done of the interval, so that steps end on the stop.
func (l *lattice) grow(h, excess, done float64, last bool) {
	longer := l.h * l.ratio
	if excess*math.Pow(longer/h, Degree+1) < 0.7 && longer <= l.span/8 && (last || l.divides(longer, done)) {
		l.h = longer
	}
}
