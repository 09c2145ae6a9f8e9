package direct_test

import (
	"errors"
	"math"
	"testing"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

func rows(r int, entries ...float64) dense.Mat { return dense.Wrap(r, len(entries)/r, entries) }

type known struct {
	a, b, rinv, w, x dense.Mat
	// tol bounds the error of each entry, relative to the geometric mean of the
	// diagonal entries in its row and column.
	tol float64
}

// carex returns the examples of the CAREX collection (Benner, Laub and Mehrmann,
// 1995) that have a parameter and a solution in closed form, at their hard values.
func carex() map[string]known {
	one := dense.Eye(1)
	all := map[string]known{}

	e := 1e-6 // nearly unstabilisable
	t := math.Sqrt(1 + e*e)
	all["2.1"] = known{dense.Diag([]float64{1, -2}), rows(2, e, 0), one, rows(2, 1, 1, 1, 1),
		rows(2, (1+t)/(e*e), 1/(2+t), 1/(2+t), (1-e*e/((2+t)*(2+t)))/4), 1e-14}

	e = 1e7 // a badly scaled A
	t = math.Sqrt(1 + 2*e)
	all["2.3"] = known{rows(2, 0, e, 0, 0), rows(2, 0, 1), one, dense.Eye(2), rows(2, t/e, 1, 1, t), 1e-14}

	e = 0x1p-23 // an ill-conditioned Hamiltonian matrix
	x11 := (2*(1+e) + math.Sqrt2*(math.Sqrt((1+e)*(1+e)+1)+e)) / 2
	x12 := x11 / (x11 - (1 + e))
	all["2.4"] = known{rows(2, 1+e, 1, 1, 1+e), dense.Eye(2), dense.Eye(2), dense.Eye(2).Scaled(e * e), rows(2, x11, x12, x12, x11), 1e-8}

	e = 0x1p-13 // an H∞ problem with eigenvalues near the imaginary axis
	all["2.5"] = known{rows(2, 3-e, 1, 4, 2-e), rows(2, 1, 1), one, rows(2, 4*e-11, 2*e-5, 2*e-5, 2*e-2), rows(2, 2, 1, 1, 1), 1e-9}

	e = 1e6 // badly scaled weights
	v := dense.Eye(3)
	v.AddScaled(-2.0/3, rows(3, 1, 1, 1, 1, 1, 1, 1, 1, 1))
	turned := func(d ...float64) dense.Mat { return dense.Congruence(v, dense.Diag(d)) }
	e2 := e * e
	all["2.6"] = known{turned(e, 2*e, 3*e), dense.Eye(3), dense.Eye(3).Scaled(1 / e), turned(1/e, 1, e),
		turned(e2+math.Sqrt(e2*e2+1), 2*e2+math.Sqrt(4*e2*e2+e), 3*e2+math.Sqrt(9*e2*e2+e2)), 1e-13}
	return all
}

// rescaled is the same problem in states whose units differ by the given ratio.
func (k known) rescaled(ratio float64) known {
	d, inverse := make([]float64, k.a.Rows), make([]float64, k.a.Rows)
	for i := range d {
		d[i], inverse[i] = math.Pow(ratio, float64(i)), math.Pow(ratio, -float64(i))
	}
	in, out := dense.Diag(d), dense.Diag(inverse)
	return known{dense.Mul(out, dense.Mul(k.a, in)), dense.Mul(out, k.b), k.rinv, dense.Congruence(in, k.w), dense.Congruence(in, k.x), k.tol}
}

func TestRiccatiOnBadlyScaledCAREXProblems(t *testing.T) {
	for name, original := range carex() {
		for _, ratio := range []float64{1, 0x1p40, 0x1p-40} {
			k := original.rescaled(ratio)
			x, err := direct.Riccati(t.Context(), k.a, k.b, k.rinv, k.w)
			if err != nil {
				t.Errorf("%s, ratio %g: %v", name, ratio, err)
				continue
			}
			for i := range x.Rows {
				for j := range x.Rows {
					if e := math.Abs(x.At(i, j)-k.x.At(i, j)) / math.Sqrt(k.x.At(i, i)*k.x.At(j, j)); !(e <= k.tol) {
						t.Errorf("%s, ratio %g: entry (%d, %d) is off by %.2g", name, ratio, i, j, e)
					}
				}
			}
		}
	}
}

// Example 4.1 of the collection: X has entries up to 1e9, and 1 in its corner.
func TestRiccatiOnAChainOfIntegrators(t *testing.T) {
	const n = 21
	a, b, w := dense.New(n, n), dense.New(n, 1), dense.New(n, n)
	for i := range n - 1 {
		a.Set(i, i+1, 1)
	}
	b.Set(n-1, 0, 1)
	w.Set(0, 0, 1)
	x, err := direct.Riccati(t.Context(), a, b, dense.Eye(1), w)
	if err != nil || math.Abs(x.At(0, n-1)-1) > 1e-9 {
		t.Errorf("corner %.12g, error %v", x.At(0, n-1), err)
	}
}

// Example 2.8: the closed loop is stable by 5e-13.
func TestRiccatiKeepsASmallTrueMargin(t *testing.T) {
	const e = 1e-6
	s := direct.Small{
		A: rows(4, -e, 1, 0, 0, -1, -e, 0, 0, 0, 0, e, 1, 0, 0, -1, e),
		B: rows(4, 1, 1, 1, 1), Rinv: dense.Eye(1), W: dense.MulT(rows(4, 1, 1, 1, 1), rows(4, 1, 1, 1, 1)),
	}
	x, err := s.Solve(t.Context())
	if err != nil || s.Residual(x).Norm() > 1e-13 {
		t.Errorf("residual %g, error %v", s.Residual(x).Norm(), err)
	}
}

func TestRiccatiRefusesUnseenImaginaryModesInAnyBasis(t *testing.T) {
	a := rows(4, 0, 2, 0, 0, -2, 0, 0, 0, 0, 0, -1, 3, 0, 0, 0, 0.5)
	for seed := range uint64(50) {
		q, _ := dense.QR(cores.Gaussian(4, 4, seed))
		_, err := direct.Riccati(t.Context(), dense.MulT(dense.Mul(q, a), q), cores.Gaussian(4, 1, seed+100), dense.Eye(1),
			dense.Congruence(q, dense.Diag([]float64{0, 0, 1, 1})))
		if !errors.Is(err, lorica.ErrNoStabilizingSolution) {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}

func TestLyapunovRecoversAKnownSolution(t *testing.T) {
	for _, shift := range []float64{-5, 0, 5} { // stable, mixed and antistable
		a, x := cores.Gaussian(12, 12, 1), cores.Gaussian(12, 12, 2)
		a.AddDiag(shift)
		x.Symmetrize()
		w := dense.Mul(x, a).Scaled(-2)
		w.Symmetrize()
		got, err := direct.Lyapunov(t.Context(), a, w)
		if err != nil || dense.Sub(got, x).Norm() > 1e-11*x.Norm() {
			t.Errorf("shift %g: error %g, %v", shift, dense.Sub(got, x).Norm(), err)
		}
		if got, ok := (direct.Small{A: a, W: w}).Double(t.Context()); ok != (shift < 0) || ok && dense.Sub(got, x).Norm() > 1e-11*x.Norm() {
			t.Errorf("shift %g: doubling reports %v", shift, ok)
		}
	}
}
