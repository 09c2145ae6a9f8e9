package krylov

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/dense"
	"github.com/lorica-go/lorica/internal/parallel"
	"github.com/lorica-go/lorica/internal/schur"
)

// Demand says what the basis is for: the vectors (zEᵀ − Aᵀ)⁻¹U c, for z in the
// mirror image of the spectrum. The solutions of Lyapunov and Riccati equations,
// algebraic or differential, are integrals of their products. The c may be
// coordinates in an earlier basis.
type Demand struct {
	// Steady holds the c of a constant term, scaled by the roots of its weights.
	Steady dense.Mat
	// Initial holds those of an initial value, whose weight at z is |z|, but at
	// most Fastest. It may be empty.
	Initial dense.Mat
	Fastest float64
	// Floor is the least real part of z: the reciprocal of the horizon, or twice
	// the shift σ of an equation in A − σE, or zero.
	Floor float64
	// Transient asks for Survey.Transient.
	Transient bool
}

// Survey is the error of the basis along the spectrum.
type Survey struct {
	// Level is the largest residual of a demanded vector, weighted by that
	// vector's size relative to the largest. It is a residual in the dual space,
	// in the units of U c.
	Level float64
	// Transient is the same along the imaginary axis, relative to U c.
	// The error of a solution in time is proportional to it.
	Transient float64
	// Ritz holds the eigenvalues of Aₖ.
	Ritz []complex128

	basis  *Basis
	points []point
}

// point is the weighted residual W·residual of the vectors at z. The columns of
// residual are real and imaginary parts.
type point struct {
	z        complex128
	residual dense.Mat
	// size is the norm of the vectors, and source that of U c.
	size, source float64
}

// resolvent applies (zI − Aₖᵀ)⁻¹, up to sign, in coordinates where that is cheap.
type resolvent struct {
	rotation dense.Mat
	ritz     []complex128
	solve    func(z complex128, c dense.Mat) (x dense.Mat, ok bool)
}

func (r resolvent) rotate(c dense.Mat) dense.Mat {
	return dense.TMul(r.rotation.RowRange(0, c.Rows), c)
}

// Survey measures the basis against the demand, at the cost of one
// eigenvalue decomposition of Aₖ.
func (b *Basis) Survey(d Demand) (*Survey, error) {
	s := &Survey{basis: b}
	if b.Invariant() {
		return s, nil
	}
	r, ok := b.resolvent()
	if !ok {
		return nil, fmt.Errorf("%w: the eigenvalue iteration failed on the projected matrix", lorica.ErrNoConvergence)
	}
	s.Ritz = r.ritz
	g, steady, initial := dense.Mul(b.g, r.rotation), r.rotate(d.Steady), dense.New(b.size, 0)
	steadySize, initialSize := b.metric.Gain(d.Steady).Norm(), 0.0
	if !d.Initial.Empty() {
		initial, initialSize = r.rotate(d.Initial), b.metric.Gain(d.Initial).Norm()
	}
	sample := func(zs []complex128) []point {
		points := make([]point, len(zs))
		parallel.For(len(zs), func(i int) {
			weight := math.Sqrt(min(cmplx.Abs(zs[i]), d.Fastest))
			p := point{z: zs[i], residual: dense.New(g.Rows, 0), source: math.Hypot(steadySize, weight*initialSize)}
			if x, ok := r.solve(p.z, dense.HCat(steady, initial.Scaled(weight))); ok && x.Finite() {
				p.residual, p.size = dense.Mul(g, x), x.Norm()
			}
			points[i] = p
		})
		return relativeSizes(points)
	}
	zs := candidates(r.ritz, d.Floor)
	s.points = sample(zs)
	for _, p := range s.points {
		// Here a residual is about the square of the error that it leaves, so
		// the root of the size weighs it fairly.
		p.residual.Scale(math.Sqrt(p.size))
		s.Level = max(s.Level, p.residual.Norm())
	}
	if d.Transient {
		for _, p := range sample(onAxis(zs, r.ritz, d.Floor)) {
			if p.source > 0 {
				s.Transient = max(s.Transient, p.size*p.residual.Norm()/p.source)
			}
		}
	}
	return s, nil
}

func relativeSizes(points []point) []point {
	largest := math.SmallestNonzeroFloat64
	for _, p := range points {
		largest = max(largest, p.size)
	}
	for i := range points {
		points[i].size /= largest
	}
	return points
}

// onAxis moves the points to the line along which a solution in time is an
// integral of resolvents: at the floor, or to the right of every unstable value.
func onAxis(zs, ritz []complex128, floor float64) []complex128 {
	x := floor
	for _, v := range ritz {
		x = max(x, floor+1.5*real(v))
	}
	moved := make([]complex128, len(zs))
	for i, z := range zs {
		moved[i] = complex(x, cmp.Or(imag(z), real(z)-floor))
	}
	return moved
}

func (b *Basis) resolvent() (resolvent, bool) {
	if b.Symmetric() {
		values, vectors, ok := dense.SymEig(b.a)
		r := resolvent{rotation: vectors, ritz: make([]complex128, len(values))}
		for i, v := range values {
			r.ritz[i] = complex(v, 0)
		}
		r.solve = func(z complex128, c dense.Mat) (dense.Mat, bool) {
			re, im := make([]float64, len(values)), make([]float64, len(values))
			for i, v := range r.ritz {
				re[i], im[i] = real(1/(z-v)), imag(1/(z-v))
			}
			x := dense.HCat(c, c)
			x.ColRange(0, c.Cols).ScaleRows(re)
			x.ColRange(c.Cols, x.Cols).ScaleRows(im)
			return x, true
		}
		return r, ok
	}
	form, ok := schur.Decompose(b.a)
	if !ok {
		return resolvent{}, false
	}
	return resolvent{form.Z, form.Eigenvalues(), func(z complex128, c dense.Mat) (dense.Mat, bool) {
		im := dense.New(c.Rows, c.Cols)
		ok := schur.ShiftedSolve(form.T, true, -z, c, im)
		return dense.HCat(c, im), ok
	}}, true
}

// candidates returns points that cover the mirror image of the Ritz values, and
// the real interval that their sizes span. An unstable value gets a point beside
// it, where the resolvent is finite.
func candidates(ritz []complex128, floor float64) []complex128 {
	fastest := 0.0
	for _, v := range ritz {
		fastest = max(fastest, cmplx.Abs(v))
	}
	if floor == 0 {
		floor = cmp.Or(1e-14*fastest, 1)
	}
	slowest := fastest
	var all []complex128
	for _, v := range ritz {
		if imag(v) >= 0 {
			all = append(all, complex(max(-real(v), 1.5*real(v))+floor, imag(v)))
			slowest = min(slowest, cmplx.Abs(v))
		}
	}
	// Ritz values lie inside the spectrum, so look a little beyond them.
	for x := slowest/3 + floor; x <= 3*(fastest+floor); x *= 1.5 {
		all = append(all, complex(x, 0))
	}
	var kept []complex128
	for _, z := range all {
		crowded := slices.ContainsFunc(kept, func(k complex128) bool { return distance(z, k) < 0.19 })
		onRitz := slices.ContainsFunc(ritz, func(v complex128) bool { return real(v) > 0 && distance(z, v) < 0.05 })
		if !crowded && !onRitz || len(kept) == 0 {
			kept = append(kept, z)
		}
	}
	return kept
}

// distance is |z − s|/|z + s̄|, for z and s in the right half-plane: about the
// factor by which a pole at s reduces the residual at z.
func distance(z, s complex128) float64 { return cmplx.Abs(z-s) / cmplx.Abs(z+cmplx.Conj(s)) }
