package held

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// ErrOverflow says that an unstable mode grows too far within one interval.
var ErrOverflow = fmt.Errorf("%w: the state overflows between two samples; sample more often", lorica.ErrNoConvergence)

// Interval is what ẋ = A x + noise does in some time, and what that costs at the rate
// xᵀW x: from x, the state goes to x + Phi x plus noise of the covariance Noise, and
// the mean cost is xᵀW x + Cost.
//
// It holds Phi, not the transition matrix, which on a short interval is so near I that
// it would round the slow modes away.
type Interval struct {
	Phi, W, Noise dense.Mat
	Cost          float64
	Tails         []Tail
}

const (
	// Taylor series of this degree are exact to rounding where ‖A‖ times the length is
	// at most reach.
	degree, reach = 12, 0.125
	// leastDoublings keeps the digits of entries that are of high order in the length,
	// as at the end of a chain of integrators.
	leastDoublings = 5
)

// Rate returns the norm of a in its best diagonal scaling. No series here depends on
// that scaling, so none needs to apply it.
func Rate(a dense.Mat) float64 {
	if a.Empty() || !a.Finite() {
		return a.MaxAbs()
	}
	d, scaled := dense.Balance(a), a.Clone()
	scaled.ScaleCols(d)
	for i := range d {
		scaled.RowRange(i, i+1).Scale(1 / d[i])
	}
	return max(scaled.Norm1(), scaled.T().Norm1())
}

// doublings returns how often a length must be halved to come within reach.
func doublings(rate, length float64) (int, error) {
	if !(rate*length < 1e100) {
		return 0, ErrOverflow
	}
	return int(math.Ceil(math.Log2(max(rate*length/reach, 1<<leastDoublings)))), nil
}

// Over takes the rates A, W and Noise, of which the last two may be empty, and returns
// the interval of the given length. rate bounds the part of A that is not nilpotent.
func Over(ctx context.Context, a, w, noise dense.Mat, rate, length float64) (Interval, error) {
	return over(ctx, a, w, noise, nil, rate, length)
}

// over is Over with the rates of some tails.
func over(ctx context.Context, a, w, noise dense.Mat, tails []Tail, rate, length float64) (Interval, error) {
	for _, t := range tails {
		rate = max(rate, Rate(t.Phi))
	}
	count, err := doublings(rate, length)
	if err != nil {
		return Interval{}, err
	}
	v, work := short(a, w, noise, math.Ldexp(length, -count)), newDoubler(a.Rows)
	v.Tails = shortTails(tails, a, w, math.Ldexp(length, -count))
	for range count {
		if err := ctx.Err(); err != nil {
			return v, err
		}
		work.double(&v)
	}
	if !v.Phi.Finite() || !v.W.Finite() || !v.Noise.Finite() {
		return v, ErrOverflow
	}
	return v, nil
}

// short sums the series of an interval within reach.
func short(a, w, noise dense.Mat, h float64) Interval {
	a = a.Scaled(h)
	v := Interval{Phi: expm1(a)}
	if !w.Empty() {
		var twice dense.Mat
		if v.W, twice = gramian(a, w.Scaled(h)); !noise.Empty() {
			v.Cost = h * dense.Dot(noise, twice)
		}
	}
	if !noise.Empty() {
		v.Noise, _ = gramian(a.T(), noise.Scaled(h))
	}
	return v
}

// expm1 returns exp(a) − I, by Horner's rule in a³.
func expm1(a dense.Mat) dense.Mat {
	square := dense.Mul(a, a)
	powers := []dense.Mat{a, square, dense.Mul(square, a)}
	sum := dense.New(a.Rows, a.Rows)
	for j := degree; j > 0; j-- {
		if j%3 == 0 && j < degree {
			sum = dense.Mul(powers[2], sum)
		}
		sum.AddScaled(1/math.Gamma(float64(j+1)), powers[(j-1)%3])
	}
	return sum
}

// gramian returns the integral of exp(aᵀt)·w·exp(a t) from 0 to 1, and the integral of that.
func gramian(a, w dense.Mat) (once, twice dense.Mat) {
	once, twice = w.Clone(), w.Scaled(0.5)
	term, next := w.Clone(), dense.New(w.Rows, w.Cols)
	for j := 2.0; j <= degree; j++ {
		dense.Gemm(false, false, 1, term, a, 0, next)
		term, next = next, term
		term.Symmetrize()
		term.Scale(2 / j)
		once.AddScaled(1, term)
		twice.AddScaled(1/(j+1), term)
	}
	return once, twice
}

// doubler doubles intervals of one order without making garbage.
type doubler struct{ f, t dense.Mat }

func newDoubler(n int) doubler { return doubler{dense.New(n, n), dense.New(n, n)} }

// double replaces v by two such intervals in a row.
func (d doubler) double(v *Interval) {
	d.f.CopyFrom(v.Phi)
	d.f.AddDiag(1)
	for i, t := range v.Tails {
		v.Tails[i] = t.doubled(d.f, v.W)
	}
	dense.Gemm(false, false, 1, v.Phi, d.f, 0, d.t)
	v.Phi.AddScaled(1, d.t)
	if v.Cost *= 2; !v.W.Empty() && !v.Noise.Empty() {
		v.Cost += dense.Dot(v.Noise, v.W)
	}
	if !v.W.Empty() {
		dense.Gemm(false, false, 1, v.W, d.f, 0, d.t)
		dense.GemmLower(true, false, 1, d.f, d.t, 1, v.W)
		v.W.MirrorLower()
	}
	if !v.Noise.Empty() {
		dense.Gemm(false, false, 1, d.f, v.Noise, 0, d.t)
		dense.GemmLower(false, true, 1, d.t, d.f, 1, v.Noise)
		v.Noise.MirrorLower()
	}
}

// Transition returns I + Phi.
func (v Interval) Transition() dense.Mat {
	f := v.Phi.Clone()
	f.AddDiag(1)
	return f
}

// Propagator applies exp(A t) to vectors, for any t up to a length.
type Propagator struct {
	a      dense.Mat
	length float64
	// phis holds exp(A·length/2ʲ) − I, from the shortest.
	phis []dense.Mat
}

// NewPropagator takes rate as [Over] does.
func NewPropagator(ctx context.Context, a dense.Mat, rate, length float64) (*Propagator, error) {
	count, err := doublings(rate, length)
	if err != nil {
		return nil, err
	}
	p := &Propagator{a, length, []dense.Mat{expm1(a.Scaled(math.Ldexp(length, -count)))}}
	for i, work := 0, newDoubler(a.Rows); i < count && ctx.Err() == nil; i++ {
		v := Interval{Phi: p.phis[i].Clone()}
		work.double(&v)
		p.phis = append(p.phis, v.Phi)
	}
	return p, ctx.Err()
}

// Apply multiplies x by exp(A·share·length): by the kept steps for the binary digits of
// share, and a series for what is left.
func (p *Propagator) Apply(x dense.Mat, share float64) {
	for j := range p.phis {
		if digit := math.Ldexp(1, -j); digit <= share {
			x.AddScaled(1, dense.Mul(p.phis[len(p.phis)-1-j], x))
			share -= digit
		}
	}
	for j, term := 1.0, x; j <= degree && share > 0; j++ {
		term = dense.Mul(p.a, term).Scaled(share * p.length / j)
		x.AddScaled(1, term)
	}
}
