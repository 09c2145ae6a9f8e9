// Package law holds a control law u = −K(t) x + f(t) and its cost-to-go as
// piecewise polynomials. They are functions of the time to go, T − t, which
// resolves the layer at the horizon however thin it is.
package law

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/control/togo"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Law is immutable once built. Its methods do not check the lengths of vectors.
type Law struct {
	// The law holds from Start to Horizon.
	Start, Horizon float64
	// Sample, if positive, is the time for which u is held: the law is read at
	// Start, Start + Sample, … only.
	Sample float64
	// K is Gain·W if Factored, and otherwise Gain.
	Gain     *interp.Series
	W        dense.Mat
	Factored bool
	// Accuracy is the error of K at any time, relative to its largest value, or 0
	// if it is not known.
	Accuracy float64
	// Feedforward is the column f, or nil if that is zero.
	Feedforward *interp.Series
	// Value is nil if the cost-to-go is not known.
	Value *Value
	// Estimator, if set, makes this output feedback: K acts on its state, not the plant's.
	Estimator *Estimator
	// System is empty if it is not known what the law is for.
	System Fingerprint
	// Ranks is nil unless the columns of K are spread over ranks.
	Ranks *ranks.Group
}

// Sealed hides a Law inside a type of the public API.
type Sealed struct{ law *Law }

// Seal wraps l.
func Seal(l *Law) Sealed { return Sealed{l} }

// Open unwraps s. It returns nil for the zero value.
func Open(s Sealed) *Law { return s.law }

// Dims returns the numbers of inputs and states.
func (l *Law) Dims() (m, n int) {
	first := l.Gain.Values[0]
	if l.Factored {
		return first.Rows, l.W.Cols
	}
	return first.Rows, first.Cols
}

// ToGo returns the time to go at which the law is read at t.
func (l *Law) ToGo(t float64) float64 {
	if l.Sample > 0 {
		t = l.Start + l.Sample*float64(l.SampleAt(t))
	}
	return togo.Time(t, l.Horizon)
}

// SampleAt returns the number of the sample in which t lies, forgiving its rounding error.
func (l *Law) SampleAt(t float64) int { return int(math.Floor((t-l.Start)/l.Sample*(1+4e-12) + 1e-9)) }

// clockSlack is the part of the horizon by which a caller's clock may be off: the
// rounding errors of a billion additions t += dt, all of one sign.
const clockSlack = 1e-7

// Covers returns an error unless the law holds at t, up to rounding.
func (l *Law) Covers(name string, t float64) error {
	if slack := clockSlack * l.Horizon; !(t >= l.Start-slack && t <= l.Horizon+slack) {
		return check.One(name, fmt.Sprintf("is %.12g, outside the horizon of the gains, which run from %.12g to %.12g", t, l.Start, l.Horizon))
	}
	return nil
}

// Compact multiplies the factors out if that takes less memory.
func (l *Law) Compact() {
	m, n := l.Dims()
	if rows := len(l.Gain.Times) * m; l.Factored && l.Ranks == nil && (rows+n)*l.W.Rows >= rows*n {
		l.Expand()
	}
}

// Expand multiplies the factors out.
func (l *Law) Expand() {
	for i, ks := range l.Gain.Values {
		l.Gain.Values[i] = dense.Mul(ks, l.W)
	}
	l.W, l.Factored = dense.Mat{}, false
}

// GainTo overwrites dst with K(t). It does not allocate.
func (l *Law) GainTo(dst dense.Mat, t float64) {
	st := l.Gain.Stencil(l.ToGo(t))
	for a := range dst.Rows {
		row := dst.Row(a)
		clear(row)
		if l.Factored {
			for i := range l.W.Rows {
				floats.AddScaled(row, l.Gain.Entry(&st, a, i), l.W.Row(i))
			}
			continue
		}
		for j, weight := range st.Weights[:st.Len] {
			floats.AddScaled(row, weight, l.Gain.Values[st.First+j].Row(a))
		}
	}
}

// GainEntry returns entry (a, j) of K(t).
func (l *Law) GainEntry(t float64, a, j int) float64 {
	st := l.Gain.Stencil(l.ToGo(t))
	if !l.Factored {
		return l.Gain.Entry(&st, a, j)
	}
	sum := 0.0
	for i := range l.W.Rows {
		sum += l.Gain.Entry(&st, a, i) * l.W.At(i, j)
	}
	return sum
}

// FeedforwardTo overwrites f with f(t). It does not allocate.
func (l *Law) FeedforwardTo(f []float64, t float64) {
	if clear(f); l.Feedforward == nil {
		return
	}
	st := l.Feedforward.Stencil(l.ToGo(t))
	for a := range f {
		f[a] = l.Feedforward.Entry(&st, a, 0)
	}
}

// ControlTo overwrites u with −K(t) x + f(t). It does not allocate.
func (l *Law) ControlTo(u []float64, t float64, x []float64) {
	if l.FeedforwardTo(u, t); l.Ranks != nil {
		if l.Ranks.First() > 0 {
			clear(u)
		}
		defer l.Ranks.Sum(dense.Wrap(1, len(u), u))
	}
	st := l.Gain.Stencil(l.ToGo(t))
	if l.Factored {
		for i := range l.W.Rows {
			seen := floats.Dot(l.W.Row(i), x)
			for a := range u {
				u[a] -= seen * l.Gain.Entry(&st, a, i)
			}
		}
		return
	}
	for j, weight := range st.Weights[:st.Len] {
		for a := range u {
			u[a] -= weight * floats.Dot(l.Gain.Values[st.First+j].Row(a), x)
		}
	}
}

// Kinks returns the times to go, rising, at which the law is not smooth enough
// for an integrator with the tolerance tol to step across.
func (l *Law) Kinks(tol float64) []float64 {
	kinks := slices.Clone(l.Gain.Kinks)
	if l.Accuracy == 0 || l.Accuracy > tol {
		kinks = append(kinks, l.Gain.Times...)
	}
	if f := l.Feedforward; f != nil && f.Degree == 1 {
		kinks = append(kinks, f.Times...)
	}
	return kinks
}

// Value is the least cost from the state x: with z = Basis·x,
//
//	zᵀ Quadratic z + Affine·(1, z).
type Value struct {
	Basis     dense.Mat
	Quadratic *interp.Series
	// Affine is a row, or nil if it is zero.
	Affine *interp.Series
}

// At returns the cost with the time toGo left.
func (v *Value) At(toGo float64, x []float64) float64 {
	z := dense.Mul(v.Basis, dense.Wrap(len(x), 1, x))
	cost := 0.0
	st := v.Quadratic.Stencil(toGo)
	for j, weight := range st.Weights[:st.Len] {
		cost += weight * dense.Dot(z, dense.Mul(v.Quadratic.Values[st.First+j], z))
	}
	if v.Affine != nil {
		affine := v.Affine.At(toGo).Row(0)
		cost += affine[0] + floats.Dot(affine[1:], z.Data[:z.Rows])
	}
	return cost
}
