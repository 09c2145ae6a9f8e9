package algebraic_test

import (
	"errors"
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

// checkPrecisely wants a solution whose precise residual meets tol.
func checkPrecisely(t *testing.T, p algebraic.Problem, s *algebraic.Solution, tol float64) {
	t.Helper()
	if got := preciseResidual(p, s); !(got <= 1.05*tol) {
		t.Errorf("%v: the residual is %.2g and the tolerance %.2g; %.2g was reported", s.Solver, got, tol, s.Residual)
	}
}

// Refinement can fit the rounding errors of the very residual that judges it.
func TestToleranceHoldsNearTheRoundingLevel(t *testing.T) {
	testkit.NotShort(t)
	met, refused := 0, 0
	for seed := range uint64(4) {
		sys := testkit.Grid{Side: 8, Growth: 60, Skew: 0.2}.System(seed, 2, 1)
		p := algebraic.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C}
		for _, solver := range []lorica.Solver{lorica.RKSM, lorica.RADI, lorica.Dense} {
			for tol := 1e-8; tol > 1e-16; tol /= 1.6 {
				s, err := algebraic.Riccati(t.Context(), p, algebraic.Settings{Solver: solver, Tol: tol})
				if errors.Is(err, lorica.ErrNoConvergence) {
					refused++
					break
				}
				must(t, err)
				met++
				checkPrecisely(t, p, s, tol)
			}
		}
	}
	if met < 30 || refused < 12 {
		t.Errorf("%d tolerances were met and %d refused, so the rounding level was not reached", met, refused)
	}
}

// Light damping makes X·A large and nearly skew, so that it cancels against its transpose.
func TestDenseLyapunovKeepsItsToleranceDownToRounding(t *testing.T) {
	for _, name := range []string{"building", "CDplayer", "iss"} {
		t.Run(name, func(t *testing.T) {
			p, _ := load(t, "slicot/"+name)
			met := 0
			for tol := 1e-10; tol > 1e-17; tol /= 1.6 {
				s, err := algebraic.Lyapunov(t.Context(), p, algebraic.Settings{Solver: lorica.Dense, Tol: tol})
				if err != nil {
					checkFailure(lorica.ErrNoConvergence, "rounding errors")(t, s, err)
					break
				}
				met++
				checkPrecisely(t, p, s, tol)
			}
			if met < 10 {
				t.Errorf("only %d tolerances were met", met)
			}
		})
	}
}
