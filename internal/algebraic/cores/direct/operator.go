package direct

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Operator is X ↦ aᵀX + Xa, ready to be inverted.
type Operator struct {
	form spectral
	d    []float64
	// inverse is a⁻¹, scaled, if the form is of that.
	inverse dense.Mat
	// Norm is that of the matrix whose Schur form is held.
	Norm float64
}

// NewOperator takes the Schur form of a, scaled to diag(d)⁻¹·a·diag(d). With
// inverted it takes that of the inverse, which resolves the slow modes of a stiff a.
func NewOperator(ctx context.Context, a dense.Mat, d []float64, inverted bool) (*Operator, error) {
	o := &Operator{d: d}
	if a = Similar(a, d); inverted {
		lu, ok := dense.FactorLU(a)
		if !ok {
			return nil, errSchur
		}
		a = lu.Inverse()
		o.inverse = a
	}
	var err error
	o.form, err = decompose(ctx, a)
	o.Norm = a.Norm()
	return o, err
}

// Solve returns X with aᵀX + Xa + w = 0. The caller judges it by its residual.
func (o *Operator) Solve(w dense.Mat) dense.Mat {
	if w = scaled(w, o.d, o.d); !o.inverse.Empty() {
		w = dense.TCongruence(o.inverse, w)
	}
	back := cores.Reciprocals(o.d)
	return scaled(o.form.lyapunov(w), back, back)
}

// Margin returns the least distance of an eigenvalue of a from the imaginary
// axis, or 0 unless all are to the left of it by more than their rounding errors.
func (o *Operator) Margin() float64 {
	if !(o.form.abscissa() < -2*eps*o.Norm) {
		return 0
	}
	margin := math.Inf(1)
	for _, v := range o.form.values {
		margin = min(margin, -real(o.eigenvalue(v)))
	}
	return margin
}

// Opposite returns an eigenvalue of a whose sum with another, or with itself, is
// no more than the given multiple of their rounding errors.
func (o *Operator) Opposite(multiple float64) (value complex128, found bool) {
	p, q := closestToOpposite(o.form.values)
	return o.eigenvalue(p), cmplx.Abs(p+q) <= multiple*eps*o.Norm
}

func (o *Operator) eigenvalue(ofForm complex128) complex128 {
	if o.inverse.Empty() {
		return ofForm
	}
	return 1 / ofForm
}

// Size returns the norm of a change in a, in the operator's scaling.
func (o *Operator) Size(change dense.Mat) float64 { return Similar(change, o.d).Norm() }

// Fragile reports whether a Riccati solution y, whose closed loop is o's, may owe
// its stability to rounding errors in the data. Near a double root, the change
// that they cause to second order is as large as that to first order.
func (s Small) Fragile(o *Operator, y dense.Mat) bool {
	if o.Margin() > 1e-3*o.Norm {
		return false
	}
	first := o.Solve(care{a: s.A, b: s.B, rinv: s.Rinv, w: s.W}.noise(y))
	second := o.Solve(dense.Congruence(dense.Mul(first, s.B), s.Rinv))
	return o.Margin() < 100*eps*o.Norm || scaled(second, o.d, o.d).Norm() > 1e-2*scaled(first, o.d, o.d).Norm()
}
