package main

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/pencil"
)

// stencil is a tridiagonal matrix with constant diagonals.
type stencil struct{ below, center, above float64 }

// pipe is ∂x/∂t = ν ∂²x/∂ξ² − ∂x/∂ξ + growth·x on (0, 1) with zero ends, by linear
// finite elements. It never assembles a matrix, and implements pencil.Pencil.
type pipe struct {
	n    int
	A, E stencil
}

func newPipe(n int, viscosity, growth float64) *pipe {
	h := 1 / float64(n+1)
	mass, w := stencil{h / 6, 4 * h / 6, h / 6}, viscosity/h
	return &pipe{n, stencil{w + 0.5 + growth*mass.below, -2*w + growth*mass.center, w - 0.5 + growth*mass.above}, mass}
}

func (p *pipe) Dim() int                           { return p.n }
func (p *pipe) MulA(dst, x *mat.Dense, trans bool) { p.A.mul(dst, x, trans) }
func (p *pipe) MulE(dst, x *mat.Dense, trans bool) { p.E.mul(dst, x, trans) }

// Traits is optional. It lets lorica use both the symmetry and several cores.
func (p *pipe) Traits() pencil.Traits { return pencil.Traits{SymmetricE: true, Concurrent: true} }

func (s stencil) mul(dst, x *mat.Dense, trans bool) {
	if trans {
		s.below, s.above = s.above, s.below
	}
	n, _ := x.Dims()
	for i := range n {
		row := dst.RawRowView(i)
		for j, v := range x.RawRowView(i) {
			if row[j] = s.center * v; i > 0 {
				row[j] += s.below * x.At(i-1, j)
			}
			if i < n-1 {
				row[j] += s.above * x.At(i+1, j)
			}
		}
	}
}

// Factor eliminates αA + βE from the top down.
func (p *pipe) Factor(_ context.Context, alpha float64, beta complex128) (pencil.Solver, error) {
	entry := func(a, e float64) complex128 { return complex(alpha*a, 0) + beta*complex(e, 0) }
	t := &thomas{below: entry(p.A.below, p.E.below), above: entry(p.A.above, p.E.above), mass: alpha == 0 && beta == 1}
	pivot := entry(p.A.center, p.E.center)
	for range p.n {
		if pivot == 0 {
			return nil, fmt.Errorf("%w: a pivot of %g·A + %g·E is zero", lorica.ErrSingular, alpha, beta)
		}
		t.inversePivots = append(t.inversePivots, 1/pivot)
		pivot = entry(p.A.center, p.E.center) - t.below*t.above/pivot
	}
	return t, nil
}

// thomas is the factorisation of a tridiagonal matrix, and implements pencil.Solver.
type thomas struct {
	below, above  complex128
	inversePivots []complex128
	mass          bool
}

// PositiveDefinite is optional too. Told so of E, lorica keeps its basis
// orthonormal in E.
func (t *thomas) PositiveDefinite() bool { return t.mass }

func (t *thomas) Solve(re, im *mat.Dense, trans bool) error {
	below, above := t.below, t.above
	if trans {
		below, above = above, below
	}
	n, columns := re.Dims()
	x := make([]complex128, n+2) // with the zero ends
	for j := range columns {
		for i, inverse := range t.inversePivots {
			b := complex(re.At(i, j), 0)
			if im != nil {
				b += complex(0, im.At(i, j))
			}
			x[i+1] = (b - below*x[i]) * inverse
		}
		for i := n - 1; i >= 0; i-- {
			x[i+1] -= above * t.inversePivots[i] * x[i+2]
			if re.Set(i, j, real(x[i+1])); im != nil {
				im.Set(i, j, imag(x[i+1]))
			}
		}
	}
	return nil
}
