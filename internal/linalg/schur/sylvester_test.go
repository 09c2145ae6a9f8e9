package schur

import (
	"math/rand/v2"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// stableTriangle returns the Schur factor of a random stable matrix.
func stableTriangle(t *testing.T, rng *rand.Rand, n int) dense.Mat {
	a := random(rng, n, n)
	a.AddDiag(-a.Norm1() / 2)
	return tabulate(n, n, decompose(t, a).T.At)
}

func checkSolution(t *testing.T, what string, ok bool, got, want dense.Mat) {
	t.Helper()
	if d := dense.Sub(got, want).MaxAbs(); !ok || !(d <= 1e-12) {
		t.Errorf("%s, %d×%d: ok = %t, off by %g", what, got.Rows, got.Cols, ok, d)
	}
}

func TestSylvester(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, m := range []int{0, 1, 2, 11, 45} {
			for _, n := range []int{0, 1, 3, 10, 29} {
				ta, tb, x := stableTriangle(t, rng, m), stableTriangle(t, rng, n), random(rng, m, n)
				for trans := range 4 {
					transA, transB, c := trans&1 != 0, trans&2 != 0, random(rng, m, n)
					dense.Gemm(transA, false, 1, ta, x, 0, c)
					dense.Gemm(false, transB, 1, x, tb, 1, c)
					checkSolution(t, "Sylvester", solveSylvester(transA, transB, ta, tb, c), c, x)
				}
			}
		}
	})
}

func TestLyapunov(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range orders([]int{0, 1, 2, 10, 11, 37}, 130) {
			tri, x, c := stableTriangle(t, rng, n), random(rng, n, n), random(rng, n, n)
			x.Symmetrize()
			dense.Gemm(true, false, 1, tri, x, 0, c)
			dense.Gemm(false, false, 1, x, tri, 1, c)
			checkSolution(t, "Lyapunov", Lyapunov(tri, c), c, x)
			if dense.Sub(c, c.T()).MaxAbs() != 0 {
				t.Errorf("order %d: not symmetric", n)
			}
		}
	})
}

func TestShiftedSolve(t *testing.T) {
	eachLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range []int{0, 1, 2, 11, 50} {
			tri := stableTriangle(t, rng, n)
			for k, shift := range []complex128{1i, 0, -2, -1 + 3i, -1e3i} {
				for _, trans := range []bool{false, true} {
					x, y := random(rng, n, 3*k), random(rng, n, 3*k)
					part := func(u, v dense.Mat, sign float64) dense.Mat {
						b := tabulate(n, 3*k, func(i, j int) float64 { return real(shift)*u.At(i, j) + sign*imag(shift)*v.At(i, j) })
						dense.Gemm(trans, false, 1, tri, u, 1, b)
						return b
					}
					re, im := part(x, y, -1), part(y, x, 1)
					ok := ShiftedSolve(tri, trans, shift, re, im)
					checkSolution(t, "real part", ok, re, x)
					checkSolution(t, "imaginary part", ok, im, y)
				}
			}
		}
	})
}

func TestSingularEquationsFail(t *testing.T) {
	ones := func(r, c int) dense.Mat { return tabulate(r, c, func(int, int) float64 { return 1 }) }
	for shift, entries := range map[complex128][]float64{1: {1, 5, 0, -1}, 2i: {0, 1, -4, 0}, -2i: {0, 4, -1, 0}, -1e-17: {1, 1, 0, 1e-17}, 0: {0, 0, 0, 0}} {
		tri := dense.Wrap(2, 2, entries)
		if Lyapunov(tri, ones(2, 2)) || solveSylvester(false, true, tri, tri, ones(2, 2)) || ShiftedSolve(tri, false, shift, ones(2, 1), ones(2, 1)) {
			t.Errorf("solved a singular equation with %v", entries)
		}
	}
}

// solveSylvester sets c ← X with op(ta)·X + X·op(tb) = c.
func solveSylvester(transA, transB bool, ta, tb, c dense.Mat) bool {
	s := sylvester{transA, transB, epsilon * max(ta.MaxAbs(), tb.MaxAbs())}
	return c.Empty() || s.solve(ta, tb, c) && c.Finite()
}
