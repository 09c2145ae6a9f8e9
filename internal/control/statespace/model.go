// Package statespace works on small systems in full matrices: it splits off their
// unstable modes, balances them, and evaluates their frequency response.
package statespace

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

const eps = 0x1p-52

var errEigenvalues = fmt.Errorf("%w: the eigenvalues of the model could not be computed, as happens when the data overflow; rescale them",
	lorica.ErrNoConvergence)

// Model is ẋ = A x + B u, y = C x.
type Model struct{ A, B, C dense.Mat }

// Order returns the number of states.
func (m Model) Order() int { return m.A.Rows }

// Project returns (leftᵀA right, leftᵀB, C right).
func (m Model) Project(left, right dense.Mat) Model {
	return Model{dense.TMul(left, dense.Mul(m.A, right)), dense.TMul(left, m.B), dense.Mul(m.C, right)}
}

// Sum returns the model whose response is the sum of the two.
func Sum(a, b Model) Model {
	return Model{dense.BlockDiag(a.A, b.A), dense.VCat(a.B, b.B), dense.HCat(a.C, b.C)}
}

// Part is some of the modes of a model, with A in real Schur form. Its states are
// Leftᵀx, and they stand for Right times themselves.
type Part struct {
	Model
	Left, Right dense.Mat
	// noise is the rounding error of a well-conditioned eigenvalue.
	noise float64
}

// Modes returns all of m as a part.
func (m Model) Modes(ctx context.Context) (Part, error) {
	if err := ctx.Err(); err != nil {
		return Part{}, err
	}
	if !m.A.Finite() {
		return Part{}, errEigenvalues
	}
	d := dense.Balance(m.A)
	inverse := make([]float64, len(d))
	for i := range d {
		inverse[i] = 1 / d[i]
	}
	a := m.A.Clone()
	a.ScaleRows(inverse)
	a.ScaleCols(d)
	form, ok := decompose(a)
	if !ok {
		return Part{}, errEigenvalues
	}
	p := Part{Left: form.Z.Clone(), Right: form.Z, noise: 8 * eps * a.Norm1()}
	p.Left.ScaleRows(inverse)
	p.Right.ScaleRows(d)
	p.Model = Model{form.T, dense.TMul(p.Left, m.B), dense.Mul(m.C, p.Right)}
	return p, nil
}

// decompose puts the fastest states first. The iteration then finds the slow modes of a
// stiff model to their own size, and not to that of the whole.
func decompose(a dense.Mat) (schur.Form, bool) {
	if dense.Sub(a, a.T()).MaxAbs() == 0 {
		values, vectors, ok := dense.SymEig(a)
		return schur.Form{T: dense.Diag(values), Z: vectors}, ok
	}
	sizes, order := a.ColNorms(), make([]int, a.Rows)
	floats.Scale(-1, sizes)
	floats.ArgsortStable(sizes, order)
	form, ok := schur.Decompose(a.Gather(order).T().Gather(order).T())
	if ok {
		form.Z.Scatter(order, form.Z.Clone())
	}
	return form, ok
}

// Eigenvalues returns those of p.
func (p Part) Eigenvalues() []complex128 { return schur.Form{T: p.A}.Eigenvalues() }

// Divide returns the modes that first selects, and the others. Their responses add
// up to p's. coupling is the norm of the projector on either, and +Inf if they
// cannot be told apart.
func (p Part) Divide(first func(complex128) bool) (chosen, others Part, coupling float64) {
	n := p.Order()
	form := schur.Form{T: p.A.Clone(), Z: dense.Eye(n)}
	k, ok := form.Reorder(first)
	if !ok {
		return chosen, others, math.Inf(1)
	}
	if k == 0 {
		return p.within(dense.New(0, 0), dense.New(n, 0), dense.New(n, 0)), p, 1
	}
	x, ok := schur.Separate(form.T, k)
	if !ok {
		return chosen, others, math.Inf(1)
	}
	z1, z2 := form.Z.ColRange(0, k), form.Z.ColRange(k, n)
	right := dense.Mul(z1, x)
	right.AddScaled(1, z2)
	return p.within(form.T.Slice(0, k, 0, k), dense.Sub(z1, dense.MulT(z2, x)), z1), p.within(form.T.Slice(k, n, k, n), z2, right), 1 + x.Norm()
}

func (p Part) within(a, left, right dense.Mat) Part {
	return Part{Model{a, dense.TMul(left, p.B), dense.Mul(p.C, right)}, dense.Mul(p.Left, left), dense.Mul(p.Right, right), p.noise}
}

// scatter returns the rounding error of a double eigenvalue.
func (p Part) scatter() float64 { return p.noise / math.Sqrt(eps) }

// Split divides p into the modes that are not known to be stable, and the rest. Rounding
// scatters a multiple eigenvalue on the imaginary axis to both sides of it. The coupling
// of the pieces gives them away, or at zero, as for a rigid body, the gap around them.
func (p Part) Split() (unstable, stable Part) {
	values, still := p.Eigenvalues(), p.stillRadius()
	for edge := -p.noise; ; {
		kept := func(v complex128) bool { return real(v) >= edge || cmplx.Abs(v) < still }
		unstable, stable, coupling := p.Divide(kept)
		next := math.Inf(-1)
		for _, v := range values {
			if !kept(v) {
				next = max(next, real(v))
			}
		}
		if math.IsInf(next, -1) || next < -p.noise*coupling {
			return unstable, stable
		}
		edge = 1.001 * next
	}
}

// stillRadius returns that of a cluster around zero which is not all stable, or 0.
func (p Part) stillRadius() (radius float64) {
	const gap = 1e3
	values, unstable := p.Eigenvalues(), false
	slices.SortFunc(values, func(v, w complex128) int { return cmp.Compare(cmplx.Abs(v), cmplx.Abs(w)) })
	for i := 1; i < len(values); i++ {
		size := cmplx.Abs(values[i-1])
		if unstable = unstable || real(values[i-1]) >= -p.noise; unstable && size <= p.scatter() && gap*size < cmplx.Abs(values[i]) {
			radius = 2 * size
		}
	}
	return radius
}

// Confirmed divides p into the modes whose eigenvalues another model of the same
// system has too, and the others, which are artefacts of projection or not yet accurate.
func (p Part) Confirmed(values []complex128) (confirmed, doubtful Part) {
	confirmed, doubtful, coupling := p.Divide(func(v complex128) bool {
		return slices.ContainsFunc(values, func(w complex128) bool {
			return cmplx.Abs(v-w) <= 1e-3*cmplx.Abs(v) || max(cmplx.Abs(v), cmplx.Abs(w)) <= p.scatter()
		})
	})
	if math.IsInf(coupling, 1) {
		confirmed, doubtful, _ = p.Divide(func(complex128) bool { return true })
	}
	return confirmed, doubtful
}

// Free returns ẋ = a x, with no inputs and no outputs.
func Free(a dense.Mat) Model { return Model{a, dense.New(a.Rows, 0), dense.New(0, a.Rows)} }

// CostToGo returns the Y with AᵀY + Y A + w = 0 for the model whose modes p is, if that is stable.
func (p Part) CostToGo(w dense.Mat) (y dense.Mat, stable bool) {
	if slices.ContainsFunc(p.Eigenvalues(), func(v complex128) bool { return real(v) >= 0 }) {
		return y, false
	}
	y = dense.TCongruence(p.Right, w).Scaled(-1)
	stable = schur.Lyapunov(p.A, y)
	return dense.Congruence(p.Left, y), stable
}
