package precise

import (
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/doubled"
)

const (
	// maxExtended is the largest order that is solved in doubled precision throughout.
	maxExtended = 400
	// maxDoublings allows for rates that are 25 decades apart.
	maxDoublings = 48
)

// extended solves where no Schur form in working precision is near enough to the
// equation for refinement to converge. From X = 0 doubling misses an unstable mode
// that the cost does not see; from a definite X it does not.
func (r *run) extended(ctx context.Context) {
	d, ok := r.newDoubling()
	if !ok {
		return
	}
	if r.refine(ctx, r.zero, d); r.quadratic() && !r.done(ctx) {
		start := dense.Eye(r.eq.A.Rows)
		r.refine(ctx, r.At(doubled.Congruence(d.up, doubled.Of(start))), d)
	}
}

// doubling corrects by the structure-preserving doubling algorithm, in doubled
// precision and with the quadratic term. It succeeds only with a stable closed loop.
type doubling struct {
	*System
	// up and down are V and T of a frame that is balanced, and has TᵀEᵀV = I to
	// doubled precision. In it the data are a, b and g = b R⁻¹bᵀ.
	up, down, a, b, g doubled.Mat
}

func (r *run) newDoubling() (*doubling, bool) {
	_, scaling := r.eq.Balanced()
	v, t := dense.Eye(len(scaling)), dense.Eye(len(scaling))
	if !r.v.Empty() {
		v, t = r.v.Clone(), r.t.Clone()
	}
	t.ScaleCols(scaling)
	v.ScaleCols(cores.Reciprocals(scaling))
	d := &doubling{System: r.System, up: doubled.Of(v), down: doubled.Of(t)}
	if !r.v.Empty() {
		tt, ok := doubled.Solve(doubled.Mul(d.down.T(), r.mass(d.up)), d.down.T())
		if !ok {
			return nil, false
		}
		d.down = tt.T()
	}
	d.a, d.b = doubled.Mul(d.up.T(), doubled.Mul(r.a, d.down)), doubled.Mul(d.up.T(), r.b)
	d.g = doubled.Congruence(d.b, r.rinv)
	return d, true
}

func (*doubling) secure(dense.Mat) bool { return true }

func (d *doubling) correct(ctx context.Context, it Iterate) (doubled.Mat, bool) {
	loop := d.a.Minus(doubled.Mul(d.b, doubled.Mul(it.Kt.T(), d.down)))
	f, g, x, ok := cayley(loop, d.g, doubled.Congruence(d.down.T(), it.Residual))
	eye := doubled.Of(dense.Eye(loop.Hi.Rows))
	for step := 0; ok && step < maxDoublings && ctx.Err() == nil; step++ {
		size := f.Hi.Norm()
		if size*size*(1+g.Hi.Norm()*x.Hi.Norm()) < doubled.Eps {
			return doubled.Congruence(d.up, x), true
		}
		if !(size < 1e30) {
			break
		}
		mf := f
		if d.quadratic() {
			var inverse doubled.Mat
			if inverse, ok = doubled.Solve(doubled.Mul(g, x).Plus(eye), eye); !ok {
				break
			}
			mf, g = doubled.Mul(inverse, f), g.Plus(doubled.Congruence(f, doubled.Mul(inverse, g)))
		}
		x = x.Plus(doubled.Mul(f.T(), doubled.Mul(x, mf)).Symmetrized())
		f = doubled.Mul(f, mf)
	}
	return doubled.Mat{}, false
}

// cayley returns the start of the doubling for aᵀX + Xa + w − X g X = 0. The pole
// γ is the geometric mean of the ends of the spectrum.
func cayley(a, g, w doubled.Mat) (f, g0, x doubled.Mat, ok bool) {
	n := a.Hi.Rows
	fastest := max(a.Hi.Norm1(), math.Sqrt(g.Hi.Norm1())*math.Sqrt(w.Hi.Norm1()))
	gamma := fastest
	if lu, regular := dense.FactorLU(dense.VCat(dense.HCat(a.Hi, g.Hi), dense.HCat(w.Hi, a.Hi.T().Scaled(-1)))); regular {
		gamma = max(math.Sqrt(fastest)/math.Sqrt(lu.Inverse().Norm1()), 1e-13*fastest)
	}
	gamma *= 1.1
	eye := doubled.Of(dense.Eye(n))
	shifted := a.Minus(eye.Scaled(gamma))
	inverse, ok := doubled.Solve(shifted, eye)
	if !ok {
		return f, g0, x, false
	}
	ag := doubled.Mul(inverse, g)
	m, ok := doubled.Solve(shifted.T().Plus(doubled.Mul(w, ag)), eye.Scaled(2*gamma))
	if !ok {
		return f, g0, x, false
	}
	return m.T().Plus(eye), doubled.Mul(ag, m).Symmetrized(), doubled.Mul(m, doubled.Mul(w, inverse)).Symmetrized(), true
}
