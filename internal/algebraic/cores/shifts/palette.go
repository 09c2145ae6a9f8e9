package shifts

import (
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
)

// palette turns wished-for shifts into shifts of the operator, reusing those
// that are factorised or about to be.
type palette struct {
	held     []complex128
	offset   complex128
	realOnly bool
	// floor keeps real parts clear of rounding errors.
	floor float64
}

func newPalette(eq cores.Equation, noise float64) *palette {
	return &palette{held: eq.Op.Kept(), offset: complex(eq.Shift, 0), realOnly: eq.Op.Traits().RealOnly, floor: 1024 * noise}
}

// shift returns the equation's shift for the operator's q.
func (p *palette) shift(q complex128) complex128 { return q + p.offset }

// mirrored returns a Ritz value moved into the upper left quadrant, and onto
// the real axis if it is near it.
func (p *palette) mirrored(v complex128) complex128 {
	re, im := max(math.Abs(real(v)), p.floor, 1e-9*cmplx.Abs(v)), math.Abs(imag(v))
	switch {
	case re == 0: // the pencil is zero and has no scale
		return -1
	case im < 0.2*re:
		return complex(-math.Hypot(re, im), 0)
	}
	return complex(-re, im)
}

// near returns the held shift closest to the target if there is one within
// reach, and otherwise adds a new one.
func (p *palette) near(target complex128, reach float64) complex128 {
	if p.realOnly {
		target = complex(-cmplx.Abs(target), 0)
	}
	best, found := complex128(0), false
	for _, q := range p.held {
		if s := p.shift(q); real(s) < 0 && imag(s) >= 0 && (imag(s) == 0 || imag(s) > -0.1*real(s)) {
			if d := distance(s, target); d < reach {
				best, reach, found = q, d, true
			}
		}
	}
	if !found {
		// A + qE is singular at the exact mirror image of an unstable eigenvalue,
		// which is just where the optimal feedback moves that eigenvalue.
		const detuning = 1.01
		best = complex(detuning*real(target), imag(target)) - p.offset
		p.held = append(p.held, best)
	}
	return best
}
