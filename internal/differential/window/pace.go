package window

import (
	"math"

	"github.com/lorica-go/lorica/internal/differential/collocation"
)

// pace chooses the lengths of the steps, from their errors over the tolerance.
type pace struct {
	wish float64
	// length and miss are those of the last try, and rejected says how it ended.
	length, miss float64
	rejected     bool
	// first is the step that followed the last kink, and fresh says that it is yet to come.
	first float64
	fresh bool
}

// aim is the error that steps are chosen for.
const aim = 0.4

// next returns the wish, rounded so that rounding errors do not move the steps.
func (p *pace) next() float64 { return math.Exp2(math.Round(16*math.Log2(p.wish)) / 16) }

// towards returns the end of a step of about the length wish. It leaves no sliver
// before the stop.
func towards(t, stop, wish float64) float64 {
	switch left := stop - t; {
	case left <= 1.1*wish:
		return stop
	case left < 2*wish:
		return t + left/2
	}
	return t + wish
}

func (p *pace) accept(length, miss float64) {
	miss = max(miss, 1e-6)
	factor := math.Pow(aim/miss, 1.0/collocation.Stages)
	if p.fresh {
		p.first, p.fresh = length*min(factor*factor, 8), false
		factor *= 1.5
	} else if !p.rejected && p.length > 0 && length >= p.wish/1.1 {
		// Behind a layer the steps grow in proportion to the time. Follow that trend.
		factor *= min(max(length/p.length*math.Pow(p.miss/miss, 1.0/collocation.Stages), 0.7), 2.2)
	}
	if length < p.wish/1.1 && factor > 1 { // cut short by a stop
		p.wish = max(p.wish, length*min(factor, 4))
	} else {
		p.wish = length * min(max(factor, 0.5), 4)
	}
	p.length, p.miss, p.rejected = length, miss, false
}

func (p *pace) reject(length, miss float64) {
	// Within a layer the error falls with a low power of the step.
	order := float64(collocation.Stages) - 1
	if p.rejected && p.miss < math.MaxFloat64 {
		order = min(max(math.Log(p.miss/miss)/math.Log(p.length/length), 1), order)
	} else if p.fresh || p.length == 0 {
		order = 3
	}
	factor := 0.25
	if miss < math.MaxFloat64 {
		factor = min(max(math.Pow(aim/miss, 1/order), 0.02), 0.8)
	}
	p.wish, p.length, p.miss, p.rejected = min(length*factor, 0.8*p.wish), length, miss, true
}

// kink says that a layer may begin, which is likely to be as thin as the last.
func (p *pace) kink() {
	if p.fresh = true; p.first > 0 {
		p.wish = p.first
	}
}
