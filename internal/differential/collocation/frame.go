package collocation

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// frame holds an approximation Z T Zᵀ of the closed loop, with Z orthogonal.
type frame struct {
	// a is the open loop that it was made for.
	a, z dense.Mat
	// Of t and values, the diagonal of a diagonal T, one is empty.
	t      dense.Mat
	values []float64
	// terms holds the ZᵀM Z of the latest step.
	terms map[*dense.Mat]*dense.Mat
}

// openLoop returns the frame of a, or nil unless a is symmetric.
func openLoop(a dense.Mat) *frame {
	if !(dense.Sub(a, a.T()).Norm() <= 1e-14*a.Norm()) {
		return nil
	}
	values, z, ok := dense.SymEig(a)
	if !ok {
		return nil
	}
	return &frame{a: a, z: z, values: values}
}

// closedLoop returns the frame of a − b·ktᵀ, or nil if the iteration fails.
func closedLoop(a, b, kt dense.Mat) *frame {
	loop := a.Clone()
	dense.Gemm(false, true, -1, b, kt, 1, loop)
	form, ok := schur.Decompose(loop)
	if !ok {
		return nil
	}
	return &frame{a: a, z: form.Z, t: form.T}
}

// enter returns the equations in the coordinates of f, each with a single term.
func (f *frame) enter(eqs []*Equation) []*Equation {
	known := f.terms
	f.terms = map[*dense.Mat]*dense.Mat{}
	out := make([]*Equation, len(eqs))
	for i, eq := range eqs {
		terms := make([]Term, len(eq.A))
		for j, term := range eq.A {
			if f.terms[term.M] == nil {
				f.terms[term.M] = known[term.M]
			}
			if f.terms[term.M] == nil {
				m := dense.TMul(f.z, dense.Mul(*term.M, f.z))
				f.terms[term.M] = &m
			}
			terms[j] = Term{term.Weight, f.terms[term.M]}
		}
		a := Sum(terms)
		out[i] = &Equation{
			A: []Term{{1, &a}}, C: dense.TMul(f.z, eq.C), D: eq.D,
			B: dense.TMul(f.z, eq.B), S: dense.TMul(f.z, eq.S), R: eq.R, Rinv: eq.Rinv,
		}
	}
	return out
}

// solve overwrites the symmetric r = re + i·im with the U of TᵀU + U T − shift·U = r.
// im is empty if the shift is real.
func (f *frame) solve(shift complex128, re, im dense.Mat) {
	switch {
	case f.t.Empty():
		f.divide(shift, re, im)
	case im.Empty():
		t := f.t.Clone()
		if t.AddDiag(-real(shift) / 2); !schur.Lyapunov(t, re) {
			re.Set(0, 0, math.NaN())
		}
	default:
		schur.ShiftedLyapunov(f.t, shift, re, im)
	}
}

func (f *frame) divide(shift complex128, re, im dense.Mat) {
	q := -imag(shift)
	for i, first := range f.values {
		first -= real(shift)
		x := re.Row(i)[:len(f.values)]
		if im.Empty() {
			for j, second := range f.values {
				x[j] /= first + second
			}
			continue
		}
		y := im.Row(i)[:len(f.values)]
		for j, second := range f.values {
			p := first + second
			inverse := 1 / (p*p + q*q)
			x[j], y[j] = (x[j]*p+y[j]*q)*inverse, (y[j]*p-x[j]*q)*inverse
		}
	}
}
