package algebraic_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
)

// twice is a matrix in twice the working precision: the sum of its parts.
type twice struct{ high, low *mat.Dense }

func widen(m mat.Matrix) twice { return twice{mat.DenseCopyOf(m), testkit.Scale(0, m)} }

// times returns a·b with an error of about ε² times its terms.
func (a twice) times(b mat.Matrix) twice {
	c := twice{testkit.Scale(0, testkit.Mul(a.low, b)), testkit.Mul(a.low, b)}
	rows, cols := c.high.Dims()
	right := mat.DenseCopyOf(b.T())
	for i := range rows {
		for j := range cols {
			sum, rest := 0.0, c.low.At(i, j)
			for k, x := range a.high.RawRowView(i) {
				y := right.RawRowView(j)[k]
				term := float64(x * y)
				next := sum + term
				taken := next - sum
				sum, rest = next, rest+math.FMA(x, y, -term)+(sum-(next-taken))+(term-taken)
			}
			c.high.Set(i, j, sum)
			c.low.Set(i, j, rest)
		}
	}
	return c
}

// preciseResidual returns the relative residual of s, free of the rounding errors
// of X's large terms. p is in control form, with no weights.
func preciseResidual(p algebraic.Problem, s *algebraic.Solution) float64 {
	L, D := s.X.Factors()
	el := widen(L)
	if p.E != nil {
		el = widen(p.E.T()).times(L)
	}
	ex := el.times(D).times(L.T())
	half, constant := ex.times(p.A), testkit.Mul(p.C.T(), p.C)
	residual := testkit.Add(testkit.Add(half.high, 1, half.high.T()), 1, testkit.Add(half.low, 1, half.low.T()))
	if s.K != nil {
		exb := ex.times(p.B)
		kt := testkit.Add(exb.high, 1, exb.low)
		residual = testkit.Add(residual, -1, testkit.Mul(kt, kt.T()))
	}
	return mat.Norm(testkit.Add(residual, 1, constant), 2) / mat.Norm(constant, 2)
}

// checkPrecisely wants the reported residual to be true, and below tol or level.
func checkPrecisely(t *testing.T, p algebraic.Problem, s *algebraic.Solution, tol, level float64) {
	t.Helper()
	if got := preciseResidual(p, s); !(got <= max(1.05*tol, level)) || !(math.Abs(got-s.Residual) <= 0.05*got+level/4) {
		t.Errorf("%v: the residual is %.2g and the tolerance %.2g; %.2g was reported", s.Solver, got, tol, s.Residual)
	}
}

// roundingLevel returns 4ε‖A‖‖X‖‖E‖, relative to the constant term.
func roundingLevel(p algebraic.Problem, s *algebraic.Solution) float64 {
	level := 0x1p-50 * mat.Norm(p.A, 1) * s.X.Norm() / mat.Norm(testkit.Mul(p.C.T(), p.C), 2)
	if p.E != nil {
		level *= mat.Norm(p.E, 1)
	}
	return level
}

// Refinement can fit the rounding errors of the very residual that judges it.
func TestToleranceHoldsNearTheRoundingLevel(t *testing.T) {
	testkit.NotShort(t)
	met, above := 0, 0
	for seed := range seeds(t, 1) {
		p := problemOf(testkit.Grid{Side: 8, Growth: 60, Skew: 0.2}.System(seed, 2, 1))
		want, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: lorica.Dense})
		must(t, err)
		for _, solver := range []lorica.Solver{lorica.RKSM, lorica.RADI} {
			for tol := 1e-8; ; tol /= 6 {
				s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: solver, Tol: tol})
				if e := testkit.RelErr(s.K, want.K); e > s.ErrorEstimate {
					t.Errorf("%v, tolerance %.2g: K is off by %.2g, and the estimate is %.2g", solver, tol, e, s.ErrorEstimate)
				}
				if err != nil {
					checkFailure(lorica.ErrNoConvergence, "rounding errors")(t, s, err)
					break
				}
				if met++; s.Residual > tol {
					above++
				}
				checkPrecisely(t, p, s, tol, roundingLevel(p, s))
			}
		}
	}
	if met < 10 || above == 0 {
		t.Errorf("%d tolerances were met, %d of them with a larger residual, so its rounding level was not reached", met, above)
	}
}

// Light damping makes X·A large and nearly skew, so that it cancels against its transpose.
func TestDenseLyapunovKeepsItsResidualTrueDownToRounding(t *testing.T) {
	for _, name := range []string{"building", "CDplayer", "iss"} {
		t.Run(name, func(t *testing.T) {
			if name == "iss" {
				testkit.Long(t)
			}
			p, _ := load(t, "slicot/"+name)
			for _, tol := range []float64{1e-10, 1e-15} {
				s, err := algebraic.Lyapunov(t.Context(), p, algebraic.Settings{Solver: lorica.Dense, Tol: tol})
				must(t, err)
				if got := preciseResidual(p, s); !(got <= max(tol, roundingLevel(p, s))) || !(math.Abs(got-s.Residual) <= 0.05*got+1e-15) {
					t.Errorf("tolerance %g: the residual is %.2g, and %.2g was reported", tol, got, s.Residual)
				}
			}
		})
	}
}
