package flow

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// The passive blocks of an equation add rows Z below Y, and rows W₂ below Wₕ. A step
// takes them to
//
//	W₂ + (C Y + F₂ᵀZ)(I + GₕY)⁻¹F,
//
// where F₂ is block diagonal. So their cost grows only linearly with their number.

// active returns the square part of a solution, and passive the rows below it.
func active(y dense.Mat) dense.Mat  { return y.RowRange(0, y.Cols) }
func passive(y dense.Mat) dense.Mat { return y.RowRange(y.Cols, y.Rows) }

// square returns the active part without holding on to the rest.
func square(y dense.Mat) dense.Mat {
	if y.Rows == y.Cols {
		return y
	}
	return active(y).Clone()
}

// Effort is that of the flow's equation.
func (f *Flow) Effort() int { return f.small.Effort() }

// blocks is a block diagonal matrix.
type blocks []dense.Mat

// addTo adds b·x to dst.
func (b blocks) addTo(dst, x dense.Mat) {
	lo := 0
	for _, block := range b {
		hi := lo + block.Rows
		dense.Gemm(false, false, 1, block, x.RowRange(lo, hi), 1, dst.RowRange(lo, hi))
		lo = hi
	}
}

// tail is the passive rows [drive a] of the scaled Hamiltonian matrix.
type tail struct {
	drive dense.Mat
	a     blocks
	// size scales Z as the active rows are scaled.
	size float64
}

// tailReach is the norm up to which the map of a tail comes from its series.
const tailReach = 0.13

// attach adds the passive blocks of small to s.
func (s *scaled) attach(small *equation.Small) {
	if len(small.Passive) == 0 {
		return
	}
	var couplings, ws []dense.Mat
	for _, p := range small.Passive {
		coupling, w := p.WithoutCross(small)
		couplings, ws = append(couplings, coupling), append(ws, w)
		for _, block := range p.Blocks() {
			s.tail.a, s.norm = append(s.tail.a, block.T()), max(s.norm, block.Norm1())
		}
	}
	s.tail.size = slices.Min(s.d)
	s.tail.drive = dense.HCat(columns(dense.VCat(ws...), s.to, s.d), columns(dense.VCat(couplings...), s.from, dense.Reciprocals(s.d)))
	s.tail.drive.Scale(s.tail.size)
}

// columns returns m·t·diag(d), in which an empty t is the identity. It may overwrite m.
func columns(m, t dense.Mat, d []float64) dense.Mat {
	if !t.Empty() {
		m = dense.Mul(m, t)
	}
	m.ScaleCols(d)
	return m
}

// whole returns the scaled start of small, with its passive rows.
func (s *scaled) whole(small *equation.Small) dense.Mat {
	parts := []dense.Mat{small.Start}
	for _, p := range small.Passive {
		parts = append(parts, p.Start)
	}
	return s.rescaled(dense.VCat(parts...))
}

// rescaled is in for a y that may have passive rows.
func (s *scaled) rescaled(y dense.Mat) dense.Mat {
	if y.Rows == y.Cols {
		return s.in(y)
	}
	return dense.VCat(s.in(active(y)), columns(passive(y).Scaled(s.tail.size), s.to, s.d))
}

// unscaled undoes rescaled.
func (s *scaled) unscaled(y dense.Mat) dense.Mat {
	if y.Rows == y.Cols {
		return s.out(y)
	}
	z := columns(passive(y).Scaled(1/s.tail.size), dense.Mat{}, dense.Reciprocals(s.d))
	if !s.from.Empty() {
		z = dense.MulT(z, s.from)
	}
	return dense.VCat(s.out(active(y)), z)
}

// extend adds the passive rows to the map of a step h. If they are [P₁ P₂ F₂ᵀ] in
// the exponential, then W₂ = P₁F and C = P₂ − P₁Gₕ.
func (s *scaled) extend(m stepMap, h float64) stepMap {
	if len(s.tail.a) == 0 {
		return m
	}
	const terms, negligible = 14, 1e-17
	k, term := m.g.Rows, s.tail.drive.Scaled(h)
	p, source := term.Clone(), term // source is (hA₂ᵀ)^j·h·drive/(j + 1)!
	var powers blocks
	for _, a := range s.tail.a {
		powers, m.phi2 = append(powers, a.Scaled(h)), append(m.phi2, a.Scaled(h))
	}
	for j, done := 2.0, false; j <= terms && !done; j++ {
		next := dense.New(p.Rows, p.Cols)
		s.tail.a.addTo(next, source)
		next.Scale(h / j)
		source, next = next, next.Clone()
		dense.Gemm(false, false, h/j, term, s.hamiltonian, 1, next)
		term = next
		p.AddScaled(1, term)
		done = term.MaxAbs() <= negligible*p.MaxAbs()
		for i, a := range s.tail.a {
			powers[i] = dense.Mul(powers[i], a.Scaled(h/j))
			m.phi2[i].AddScaled(1, powers[i])
			done = done && powers[i].MaxAbs() <= negligible*m.phi2[i].MaxAbs()
		}
	}
	first := p.ColRange(0, k)
	m.c = dense.Sub(p.ColRange(k, 2*k), dense.Mul(first, m.g))
	m.w = dense.VCat(m.w, sum(first, dense.Mul(first, m.phi)))
	return m
}

// pulled returns C Y + F₂ᵀZ − Z.
func (m stepMap) pulled(y dense.Mat) dense.Mat {
	pull := dense.Mul(m.c, active(y))
	m.phi2.addTo(pull, passive(y))
	return pull
}

// applyTail sets the passive rows of the image of y, given M F.
func (m stepMap) applyTail(image, y, mf dense.Mat) {
	if len(m.phi2) > 0 {
		passive(image).CopyFrom(passive(m.w))
		dense.Gemm(false, false, 1, sum(m.pulled(y), passive(y)), mf, 1, passive(image))
	}
}

// centerTail sets the passive rows of m centred on y, given M F − I and M G.
func (m stepMap) centerTail(dst *stepMap, y, z, mg dense.Mat) {
	if len(m.phi2) == 0 {
		return
	}
	pull, w := m.pulled(y), passive(dst.w)
	w.CopyFrom(passive(m.w))
	w.AddScaled(1, pull)
	pull.AddScaled(1, passive(y))
	dense.Gemm(false, false, 1, pull, z, 1, w)
	dst.c, dst.phi2 = m.c.Clone(), m.phi2
	dense.Gemm(false, false, -1, pull, mg, 1, dst.c)
}

// doubleTail sets the passive rows of two steps of m, whose F is f.
func (m stepMap) doubleTail(dst *stepMap, f, z, mg dense.Mat) {
	if len(m.phi2) == 0 {
		return
	}
	m.centerTail(dst, m.w, z, mg)
	passive(dst.w).AddScaled(1, passive(m.w))
	dst.c, dst.phi2 = sum(dense.MulT(dst.c, f), m.c), nil
	m.phi2.addTo(dst.c, m.c)
	for _, phi := range m.phi2 {
		twice := phi.Scaled(2)
		dense.Gemm(false, false, 1, phi, phi, 1, twice)
		dst.phi2 = append(dst.phi2, twice)
	}
}

// growth returns the largest entry of F − I and F₂ − I.
func (m stepMap) growth() float64 {
	largest := m.phi.MaxAbs()
	for _, phi := range m.phi2 {
		largest = math.Max(largest, phi.MaxAbs())
	}
	return largest
}
