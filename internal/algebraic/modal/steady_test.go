package modal_test

import (
	"errors"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/algebraic/cores/certify"
	"github.com/lorica-go/lorica/internal/algebraic/modal/stationary"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
)

// long is a rod that is solved on a basis.
const long = 78

func (s system) steady() algebraic.Problem {
	return algebraic.Problem{A: s.A.Dense(), E: s.E.Dense(), B: s.B.Dense(), C: s.C.Dense()}
}

// onModes solves on the basis, which the public functions keep for larger systems.
func (s system) onModes(t *testing.T, kind equation.Kind, form lorica.Form) (x, k *mat.Dense, proved bool, err error) {
	t.Helper()
	eq, err := equation.Build(t.Context(), equation.Data{Kind: kind, Form: form, A: s.A.Dense(), E: s.E.Dense(), B: s.B.Dense(), C: s.C.Dense()})
	if err != nil {
		t.Fatal(err)
	}
	answer, solver, err := stationary.Solve(t.Context(), certify.NewJob(eq, 1e-8), lorica.Auto)
	if solver != lorica.Projection {
		t.Errorf("the solver is %v", solver)
	}
	return eq.Lift(answer.X).Full().Dense(), eq.LiftGain(answer.Gain).Dense(), answer.Stable, err
}

// beside returns the two bodies side by side, with the inputs and outputs of the first.
func (b body) beside(other body) body {
	both := b.restricted(dense.Eye(b.M.Rows+other.M.Rows).RowRange(0, b.M.Rows))
	both.M, both.D, both.K = dense.BlockDiag(b.M, other.M), dense.BlockDiag(b.D, other.D), dense.BlockDiag(b.K, other.K)
	return both
}

// checkStabilising recomputes the residual, the gain and the closed loop's eigenvalues.
func checkStabilising(t *testing.T, control system, x, k *mat.Dense) {
	t.Helper()
	plain := control.plain()
	residual := mat.Norm(plain.Residual(x), 2) / mat.Norm(tk.Mul(plain.C.T(), plain.C), 2)
	if e := tk.RelErr(k, plain.Gain(x)); residual > 1e-6 || e > 1e-8 {
		t.Errorf("the residual is %.1e, and K is off X's by %.1e", residual, e)
	}
	var eigen mat.Eigen
	eigen.Factorize(tk.Mul(tk.Inverse(plain.E), tk.Add(plain.A, -1, tk.Mul(plain.B, k))), mat.EigenNone)
	for _, v := range eigen.Values(nil) {
		if real(v) > -1e-9 {
			t.Fatalf("the closed loop has the eigenvalue %v", v)
		}
	}
}

func TestCareProvesStability(t *testing.T) {
	tk.NotShort(t)
	spinning, hidden := rod(long, false), rod(long, false).beside(rod(4, false))
	spinning.D = plus(spinning.D, [3]float64{3, 50, 1}, [3]float64{50, 3, -1}, [3]float64{9, 9, 2})
	// The second body is unstable and unseen, but an input reaches it.
	hidden.K, hidden.F = plus(hidden.K, [3]float64{long + 3, long + 3, -2}), plus(hidden.F, [3]float64{long + 1, 1, 1})
	for name, c := range map[string]struct {
		body
		form lorica.Form
	}{
		"free": {rod(long, true), lorica.Control}, "free filter": {rod(long, true), lorica.Filter},
		"gyroscopic": {spinning, lorica.Control}, "hidden": {hidden, lorica.Control},
	} {
		t.Run(name, func(t *testing.T) {
			s := c.first()
			x, k, proved, err := s.onModes(t, equation.Riccati, c.form)
			if err != nil || !proved {
				t.Fatalf("proved %v: %v", proved, err)
			}
			if c.form == lorica.Filter {
				s = s.transposed()
			}
			checkStabilising(t, s, x, k)
		})
	}
}

func TestCareNamesARigidModeThatRulesOutASolution(t *testing.T) {
	blind := rod(long, true)
	blind.Cp = blind.Cp.Scaled(0)
	// Rounding errors in K give the loose body a small positive frequency.
	loose := rod(4, true)
	loose.K = plus(loose.K, [3]float64{1, 1, 2e-15})
	for text, b := range map[string]body{"inputs do not move": rod(long, false).beside(loose), "cost does not see": blind} {
		_, _, _, err := b.first().onModes(t, equation.Riccati, lorica.Control)
		if !errors.Is(err, lorica.ErrNoStabilizingSolution) || !strings.Contains(err.Error(), text) {
			t.Errorf("want that the %s it, got %v", text, err)
		}
	}
}

func TestCareSaysWhatIsLeftOpen(t *testing.T) {
	tk.NotShort(t)
	s := rod(nodes, false).beside(rod(380, false).rayleigh(0, 0)).first()
	sol, err := algebraic.Riccati(t.Context(), s.steady(), algebraic.Settings{})
	if err != nil || sol.StabilityProved || !strings.Contains(sol.StabilityOpen, "would keep vibrating") {
		t.Errorf("%v: proved %v, open %q", err, sol.StabilityProved, sol.StabilityOpen)
	}
}

func TestCareWithSingularMass(t *testing.T) {
	s, plain, states := massless(0.4)
	want, err := algebraic.Riccati(t.Context(), algebraic.Problem{A: plain.A, E: plain.E, B: plain.B, C: plain.C, R: plain.R, S: plain.S}, algebraic.Settings{})
	if err != nil {
		t.Fatal(err)
	}
	sol, err := algebraic.Riccati(t.Context(), s.steady(), algebraic.Settings{})
	if err != nil || !sol.StabilityProved {
		t.Fatal(err, sol.StabilityOpen)
	}
	if e := tk.RelErr(tk.Mul(sol.K, states.Dense()), want.K); e > 1e-8 {
		t.Errorf("K is off by %.1e", e)
	}
}

func TestLyapunovInBothForms(t *testing.T) {
	b := rod(long, false)
	s := b.with(b.K)
	for form, control := range map[lorica.Form]system{lorica.Control: s, lorica.Filter: s.transposed()} {
		x, _, _, err := s.onModes(t, equation.Lyapunov, form)
		if err != nil {
			t.Fatal(err)
		}
		plain := control.plain()
		plain.B = mat.NewDense(2*long, 1, nil)
		if e := mat.Norm(plain.Residual(x), 2) / mat.Norm(tk.Mul(plain.A.T(), x, plain.E), 2); !(e < 1e-6) {
			t.Errorf("%v: the residual is %.1e of its terms", form, e)
		}
	}
	if _, _, _, err := rod(long, true).first().onModes(t, equation.Lyapunov, lorica.Filter); !errors.Is(err, lorica.ErrSingular) {
		t.Errorf("a free body has a Gramian: %v", err)
	}
}
