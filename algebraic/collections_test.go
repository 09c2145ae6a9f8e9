package algebraic_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
)

// table returns the matrix of a formula, which counts from 0.
func table(r, c int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(r, c, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func when(condition bool, v float64) float64 {
	if condition {
		return v
	}
	return 0
}

func tridiagonal(n int, beside, on float64) *mat.Dense {
	return table(n, n, func(i, j int) float64 { return when(i == j, on) + when(i == j+1 || j == i+1, beside) })
}

// reflector returns I − 2vvᵀ/n for vᵢ = signⁱ.
func reflector(n int, sign float64) *mat.Dense {
	return table(n, n, func(i, j int) float64 { return when(i == j, 1) - 2*math.Pow(sign, float64(i+j))/float64(n) })
}

// carex25 has a stabilising solution for e > 0, and carex28 one that is stable by e²/2.
func carex25(e float64) algebraic.Problem {
	return algebraic.Problem{A: rows(2, 3-e, 1, 4, 2-e), B: rows(2, 1, 1), Q: rows(2, 4*e-11, 2*e-5, 2*e-5, 2*e-2)}
}

func carex28(e float64) algebraic.Problem {
	return algebraic.Problem{A: rows(4, -e, 1, 0, 0, -1, -e, 0, 0, 0, 0, e, 1, 0, 0, -1, e), B: rows(4, 1, 1, 1, 1), C: rows(1, 1, 1, 1, 1)}
}

// integrators is CAREX 4.1.
func integrators(n int) algebraic.Problem {
	return algebraic.Problem{
		A: table(n, n, func(i, j int) float64 { return when(j == i+1, 1) }),
		B: table(n, 1, func(i, _ int) float64 { return when(i == n-1, 1) }),
		C: table(1, n, func(_, j int) float64 { return when(j == 0, 1) }),
	}
}

// carex returns the examples of Abels and Benner's CAREX that formulas define, at
// their hard parameters and, where the size is free, a small one.
func carex() map[string]algebraic.Problem {
	const e27, e26, nodes, masses = 1e-6, 1e6, 9, 4
	turned := func(d ...float64) *mat.Dense { return testkit.Mul(reflector(3, 1), diag(d...), reflector(3, 1)) }
	patch := table(nodes, 1, func(i, _ int) float64 { return when(i == 1 || i == 2, 0.05) })
	springs := tridiagonal(masses, 0.25, -0.5)
	springs.Set(0, 0, -0.25)
	springs.Set(masses-1, masses-1, -0.25)
	return map[string]algebraic.Problem{
		"1.1": {A: rows(2, 0, 1, 0, 0), B: rows(2, 0, 1), Q: diag(1, 2)},
		"1.2": {A: rows(2, 4, 3, -4.5, -3.5), B: rows(2, 1, -1), Q: rows(2, 9, 6, 6, 4)},
		"2.1": {A: diag(1, -2), B: rows(2, 1e-6, 0), C: rows(1, 1, 1)},
		"2.2": {A: diag(-0.1, -0.02), B: rows(2, 0.1, 0, 0.001, 0.01), C: rows(1, 10, 100), R: rows(2, 1+1e-8, 1, 1, 1)},
		"2.3": {A: rows(2, 0, 1e7, 0, 0), B: rows(2, 0, 1)},
		"2.4": {A: rows(2, 1+1e-7, 1, 1, 1+1e-7), B: testkit.Eye(2), Q: diag(1e-14, 1e-14)},
		"2.5": carex25(1e-6),
		"2.6": {A: turned(e26, 2*e26, 3*e26), B: testkit.Eye(3), C: reflector(3, 1), Q: diag(1/e26, 1, e26), R: diag(e26, e26, e26)},
		"2.7": {
			A: rows(4, 0, 0.4, 0, 0, 0, 0, 0.345, 0, 0, -0.524/e27, -0.465/e27, 0.262/e27, 0, 0, 0, -1/e27),
			B: rows(4, 0, 0, 0, 1/e27), Q: diag(1, 0, 1, 0),
		},
		"2.8": carex28(1e-6),
		"3.1": {
			A: table(7, 7, func(i, j int) float64 {
				return when(i%2 == 0 && i == j, -1) + when(i%2 == 1 && (i-j)*(i-j) == 1, float64(i-j))
			}),
			B: table(7, 4, func(i, j int) float64 { return when(i == 2*j, 1) }), Q: diag(0, 10, 0, 10, 0, 10, 0),
		},
		"3.2": {A: table(8, 8, func(i, j int) float64 { return when(i == j, -2) + when((i-j+8)%8 == 1 || (j-i+8)%8 == 1, 1) }), B: testkit.Eye(8)},
		"4.1": integrators(9),
		"4.2": {E: tridiagonal(nodes, 1.0/60, 4.0/60), A: tridiagonal(nodes, 0.1, -0.2), B: patch, C: patch.T()},
		"4.3": {
			A: table(2*masses, 2*masses, func(i, j int) float64 {
				return when(j == i+masses, 1) + when(i >= masses && j < masses, springs.At(i%masses, j%masses)) + when(i >= masses && i == j, -1)
			}),
			B: table(2*masses, 2, func(i, j int) float64 {
				return when(i == masses && j == 0, 0.25) - when(i == 2*masses-1 && j == 1, 0.25)
			}),
		},
	}
}

// disguised applies the transformation of CTLEX 4.1 and 4.2, whose condition is sⁿ⁻¹.
func disguised(a, c mat.Matrix, s float64) algebraic.Problem {
	n, _ := a.Dims()
	powers := func(s float64) mat.Matrix {
		return table(n, n, func(i, j int) float64 { return when(i == j, math.Pow(s, float64(i))) })
	}
	back := testkit.Mul(reflector(n, 1), powers(1/s), reflector(n, -1))
	return algebraic.Problem{A: testkit.Mul(reflector(n, -1), powers(s), reflector(n, 1), a, back), C: testkit.Mul(c, back)}
}

func counting(n int) *mat.Dense { return table(1, n, func(_, j int) float64 { return float64(j + 1) }) }

// The four families of Kressner, Mehrmann and Penzl's CTLEX.
func ctlex41(n int, r, s float64) algebraic.Problem {
	return disguised(table(n, n, func(i, j int) float64 { return when(i == j, -math.Pow(r, float64(i))) }), counting(n), s)
}

func ctlex42(n int, lambda, s float64) algebraic.Problem {
	chain := integrators(n)
	return disguised(testkit.Add(chain.A, lambda, testkit.Eye(n)), chain.C, s)
}

func ctlex43(n int, t float64) algebraic.Problem {
	small := math.Exp2(-t)
	a := table(n, n, func(i, j int) float64 { return when(i == j, float64(i)+small) + when(j > i, 1) })
	e := table(n, n, func(i, j int) float64 { return when(i == j, 1) + when(i > j, small) })
	half := testkit.Mul(a.T(), table(n, n, func(int, int) float64 { return -1 }), e)
	return algebraic.Problem{A: a, E: e, Q: testkit.Add(half, 1, half.T())}
}

func ctlex44(blocks int, t float64) algebraic.Problem {
	n, block := 3*blocks, rows(3, -1, 0, 0, 0, -1, -1, 0, 1, -1)
	v, w := table(n, n, func(i, j int) float64 { return when(i+j >= n-1, 1) }), table(n, n, func(i, j int) float64 { return when(i >= j, 1) })
	a := table(n, n, func(i, j int) float64 { return when(i/3 == j/3, math.Pow(t, float64(i/3+1))*block.At(i%3, j%3)) })
	return algebraic.Problem{A: testkit.Mul(v, a, w), E: testkit.Mul(v, w), C: counting(n)}
}

// checkEverySolver wants the last digit from the dense solver. The others may
// refuse, but not for want of a solution, and must not understate their error.
func checkEverySolver(t *testing.T, solve solveFunc, solvers []lorica.Solver, p algebraic.Problem) {
	t.Helper()
	best, err := solve(t.Context(), p, algebraic.Settings{})
	must(t, err)
	want := wideSolution(p, best.K)
	if e := trueError(best, want); e > 4e-16 || e > best.ErrorEstimate {
		t.Errorf("error %.2g, estimate %.2g", e, best.ErrorEstimate)
	}
	if best.K != nil && real(rightmost(closedLoop(t, written(p), best.K))) >= 0 {
		t.Error("the closed loop is not stable")
	}
	eachSolver(t, solve, solvers[2:], p, algebraic.Settings{MaxIterations: 300}, func(t *testing.T, s *algebraic.Solution, err error) {
		if err != nil {
			if !errors.Is(err, lorica.ErrNoConvergence) {
				t.Error(err)
			}
		} else if e := trueError(s, want); e > max(2*s.ErrorEstimate, 1e-13) || e > 1e-8 {
			t.Errorf("error %.2g, estimate %.2g", e, s.ErrorEstimate)
		}
	})
}

func TestCAREX(t *testing.T) {
	for name, p := range carex() {
		t.Run(name, func(t *testing.T) { checkEverySolver(t, algebraic.Riccati, riccatiSolvers, p) })
	}
}

func TestCTLEX(t *testing.T) {
	testkit.NotShort(t)
	for name, p := range map[string]algebraic.Problem{
		"4.1": ctlex41(10, 1.5, 1.5), "4.1, hard": ctlex41(12, 3, 3), "4.1, hardest": ctlex41(20, 1.9, 1.9),
		"4.2": ctlex42(10, -0.5, 1.5), "4.2, hard": ctlex42(10, -0.2, 1.1), "4.2, hardest": ctlex42(20, -2, 1.9),
		"4.3": ctlex43(10, 10), "4.3, hard": ctlex43(10, 40), "4.4": ctlex44(4, 1.5), "4.4, hard": ctlex44(4, 500),
	} {
		t.Run(name, func(t *testing.T) {
			if n, _ := p.A.Dims(); n > 12 {
				testkit.Long(t)
			}
			checkEverySolver(t, algebraic.Lyapunov, lyapunovSolvers, p)
		})
	}
}

// The gain holds the coefficients of Butterworth's polynomial. From about 30 states
// on no Schur form in working precision resolves the closed loop.
func TestLongChainsOfIntegrators(t *testing.T) {
	for _, n := range []int{21, 30} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			want, angle := []float64{1}, math.Pi/2/float64(n)
			for i := 1.0; len(want) < n; i++ {
				want = append(want, want[len(want)-1]*math.Cos((i-1)*angle)/math.Sin(i*angle))
			}
			s, err := algebraic.Riccati(t.Context(), integrators(n), algebraic.Settings{})
			if must(t, err); testkit.RelErr(s.K, rows(1, want...)) > 1e-13 {
				t.Errorf("K is off by %.2g", testkit.RelErr(s.K, rows(1, want...)))
			}
		})
	}
}

// Random small plants in wild units, with weak inputs and heavy weights.
func TestDenseSolverOnIllScaledPlants(t *testing.T) {
	testkit.NotShort(t)
	for seed := range seeds(t, 60) {
		rng := testkit.Rand(seed)
		n, m := 1+rng.IntN(6), 1+rng.IntN(2)
		decades := func(n int, spread float64) mat.Matrix {
			return table(n, n, func(i, j int) float64 { return when(i == j, math.Pow(10, spread*(2*rng.Float64()-1))) })
		}
		sys, equations, states := testkit.RandomSystem(seed, n, m, 1), decades(n, 5), decades(n, 5)
		p := algebraic.Problem{
			A: testkit.Mul(equations, decades(n, 2), testkit.Normal(rng, n, n), states), E: testkit.Mul(equations, sys.E, states),
			B: testkit.Mul(equations, sys.B), C: testkit.Mul(sys.C, states), R: decades(m, 8),
		}
		for _, solve := range []solveFunc{algebraic.Riccati, algebraic.Lyapunov} {
			s, err := solve(t.Context(), p, algebraic.Settings{})
			if err != nil {
				t.Errorf("seed %d: %v", seed, err)
			} else if e := trueError(s, wideSolution(p, s.K)); e > s.ErrorEstimate {
				t.Errorf("seed %d: error %.2g, estimate %.2g", seed, e, s.ErrorEstimate)
			}
		}
	}
}
