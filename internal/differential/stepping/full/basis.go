package full

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// basis holds a − b·ktᵀ = S T S⁻¹ with T diagonal or quasi-triangular. In the
// coordinates Ũ = SᵀU S its Lyapunov equations are cheap for every shift.
type basis struct {
	a, b, kt dense.Mat
	// s is S and dual is S⁻ᵀ. Both are empty if they are the identity.
	s, dual dense.Mat
	// Of t and values, the diagonal of a diagonal T, one is empty.
	t      dense.Mat
	values []float64
	// abscissa is the largest real part of an eigenvalue.
	abscissa float64

	// What solve needs for one shift: T − shift, or 1/(2·shift − λᵢ − λⱼ).
	shift    float64
	prepared dense.Mat
}

var errDecomposition = fmt.Errorf("%w: the Schur form of the closed loop could not be computed", lorica.ErrNoConvergence)

// diagonalize returns the basis of the open loop, for a symmetric a.
func diagonalize(a dense.Mat) (*basis, error) {
	f := &basis{a: a, values: make([]float64, a.Rows)}
	for i := range f.values {
		f.values[i] = a.At(i, i)
	}
	if !dense.Equal(a, dense.Diag(f.values)) {
		var ok bool
		if f.values, f.s, ok = dense.SymEig(a); !ok {
			return nil, errDecomposition
		}
		f.dual = f.s
	}
	f.abscissa = slices.Max(f.values)
	return f, nil
}

// triangularize returns the basis of the closed loop, which it balances first.
func triangularize(a, b, kt dense.Mat) (*basis, error) {
	loop := closedLoop(a, b, kt, 0)
	scale := dense.Balance(loop)
	inverse := make([]float64, len(scale))
	for i, d := range scale {
		inverse[i] = 1 / d
	}
	loop.ScaleRows(inverse)
	loop.ScaleCols(scale)
	form, ok := schur.Decompose(loop)
	if !ok {
		return nil, errDecomposition
	}
	f := &basis{a: a, b: b, kt: kt, s: form.Z, dual: form.Z.Clone(), t: form.T, abscissa: math.Inf(-1)}
	f.s.ScaleRows(scale)
	f.dual.ScaleRows(inverse)
	for _, v := range form.Eigenvalues() {
		f.abscissa = max(f.abscissa, real(v))
	}
	return f, nil
}

// closedLoop returns a − b·ktᵀ − shift.
func closedLoop(a, b, kt dense.Mat, shift float64) dense.Mat {
	loop := a.Clone()
	dense.Gemm(false, true, -1, b, kt, 1, loop)
	loop.AddDiag(-shift)
	return loop
}

func (f *basis) diagonal() bool { return f.t.Empty() }

// departure returns the p and q with a − b·ktᵀ = S (T − p qᵀ) S⁻¹. The first
// columns of p are S⁻¹b.
func (f *basis) departure(b, kt dense.Mat) (p, q dense.Mat) {
	switch {
	case f.kt.Empty():
	case dense.Equal(b, f.b):
		kt = dense.Sub(kt, f.kt)
	default:
		b, kt = dense.HCat(b, f.b), dense.HCat(kt, f.kt.Scaled(-1))
	}
	if !f.dual.Empty() {
		b = dense.TMul(f.dual, b)
	}
	return b, f.columns(kt)
}

// columns returns Sᵀc.
func (f *basis) columns(c dense.Mat) dense.Mat {
	if f.s.Empty() {
		return c
	}
	return dense.TMul(f.s, c)
}

// enter returns Sᵀu S.
func (f *basis) enter(u dense.Mat) dense.Mat {
	if f.s.Empty() {
		return u
	}
	return dense.TCongruence(f.s, u)
}

// leave undoes enter.
func (f *basis) leave(u dense.Mat) dense.Mat {
	if f.s.Empty() {
		u.Symmetrize()
		return u
	}
	return dense.Congruence(f.dual, u)
}

// solve overwrites the symmetric w with the U of (T − shift)ᵀU + U(T − shift) + w = 0.
func (f *basis) solve(shift float64, w dense.Mat) bool {
	if f.prepared.Empty() || shift != f.shift {
		f.prepare(shift)
	}
	if !f.diagonal() {
		return schur.Lyapunov(f.prepared, w)
	}
	for i := range w.Rows {
		row := w.Row(i)
		for j, c := range f.prepared.Row(i)[:len(row)] {
			row[j] *= c
		}
	}
	return true
}

func (f *basis) prepare(shift float64) {
	f.shift = shift
	if !f.diagonal() {
		f.prepared = f.t.Scaled(-1)
		f.prepared.AddDiag(shift)
		return
	}
	if f.prepared.Empty() {
		f.prepared = dense.New(len(f.values), len(f.values))
	}
	for i, p := range f.values {
		row := f.prepared.Row(i)
		for j, q := range f.values {
			row[j] = 1 / (2*shift - (p + q))
		}
	}
}
