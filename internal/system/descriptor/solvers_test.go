package descriptor_test

import (
	"context"
	"fmt"
	"os"
	"sync"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/dle"
	"github.com/lorica-go/lorica/dre"
	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/integrators/bdf"
	"github.com/lorica-go/lorica/integrators/implicit"
	"github.com/lorica-go/lorica/integrators/rosenbrock"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/ldlt"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/models"
	"github.com/lorica-go/lorica/pencil"
)

// Each test here solves a descriptor problem, and the ordinary problem on its
// null-space bases with the dense solver.

const agreement = 1e-7

type problem struct {
	tk.Descriptor
	form lorica.Form
}

// everyProblem returns each kind of system in both forms.
var everyProblem = sync.OnceValue(func() (all []problem) {
	for _, d := range tk.Descriptors(1, 14) {
		all = append(all, problem{d, lorica.Control}, problem{d, lorica.Filter})
	}
	return all
})

func (p problem) String() string { return p.Name + [...]string{" control", " filter"}[p.form] }

// bases returns those that L, and the transposed gain, are combined and tested with.
func (p problem) bases() (primal, dual *mat.Dense) {
	if p.form == lorica.Filter {
		return p.Right, p.Left
	}
	return p.Left, p.Right
}

func (p problem) checkGain(t *testing.T, got, want *mat.Dense) {
	t.Helper()
	_, dual := p.bases()
	if miss := tk.RelErr(tk.Mul(got, dual), want); !(miss < agreement) {
		t.Errorf("K is off by %.1e", miss)
	}
}

func (p problem) checkSolution(t *testing.T, got, want ldlt.Matrix) {
	t.Helper()
	primal, dual := p.bases()
	seen := func(outer mat.Matrix, x ldlt.Matrix) *mat.Dense {
		L, D := x.Factors()
		L = tk.Mul(outer, L)
		return tk.Mul(L, D, L.T())
	}
	E, Er := p.E, p.Reduced.E
	if p.form == lorica.Control {
		E, Er = E.T(), Er.T()
	}
	if miss := tk.RelErr(seen(tk.Mul(dual.T(), E), got), seen(Er, want)); !(miss < agreement) {
		t.Errorf("EᵀXE is off by %.1e", miss)
	}
	// Where X is unique, this also shows that it has not drifted off the constraints.
	if n, _ := primal.Dims(); p.J != nil || p.form == lorica.Filter && !p.Redundant() {
		if miss := tk.RelErr(seen(tk.Eye(n), got), seen(primal, want)); !(miss < agreement) {
			t.Errorf("X is off by %.1e", miss)
		}
	}
}

// each runs the check on one problem in every stride: on fewer under -short, and
// on more with LORICA_LONG.
func each(t *testing.T, label any, turn, stride int, check func(*testing.T, problem)) {
	if testing.Short() {
		stride *= 7
	}
	if os.Getenv("LORICA_LONG") != "" {
		stride = min(stride, 9)
	}
	for i, p := range everyProblem() {
		if (i+turn)%stride == 0 {
			t.Run(fmt.Sprint(label, " ", p), func(t *testing.T) { check(t, p) })
		}
	}
}

func TestAlgebraicEquations(t *testing.T) {
	type solve = func(context.Context, algebraic.Problem, algebraic.Settings) (*algebraic.Solution, error)
	for name, c := range map[string]struct {
		solve solve
		own   lorica.Solver
	}{"lyap": {algebraic.Lyapunov, lorica.Smith}, "care": {algebraic.Riccati, lorica.RADI}} {
		for turn, solver := range []lorica.Solver{lorica.Auto, lorica.Dense, lorica.ADI, lorica.EKSM, lorica.RKSM, c.own} {
			each(t, name+" "+solver.String(), turn, 1, func(t *testing.T, p problem) {
				r := p.Reduced
				want := must(c.solve(t.Context(), algebraic.Problem{A: r.A, E: r.E, B: r.B, C: r.C, D: p.D, Form: p.form},
					algebraic.Settings{Solver: lorica.Dense}))
				got, err := c.solve(t.Context(), algebraic.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, Form: p.form},
					algebraic.Settings{Solver: solver, Tol: 1e-10})
				if err != nil {
					t.Fatal(err)
				}
				if p.checkSolution(t, got.X, want.X); want.K != nil {
					p.checkGain(t, got.K, want.K)
				}
			})
		}
	}
}

// eachMethod runs the check with the schemes and solvers on problems that take
// turns. The shares 0, 1 and 2 together have every pair of scheme and solver.
func eachMethod(t *testing.T, share int, check func(t *testing.T, p problem, s, reference integrators.Settings)) {
	turn := 20 * share
	run := func(scheme integrators.Scheme, solver lorica.Solver, stride int) {
		turn += 7
		each(t, fmt.Sprint(scheme, " ", solver), turn, stride, func(t *testing.T, p problem) {
			check(t, p, integrators.Settings{Steps: 6, Scheme: scheme, Solver: solver, Tol: 1e-10},
				integrators.Settings{Steps: 6, Scheme: scheme, Solver: lorica.Dense, Tol: 1e-10})
		})
	}
	run(nil, lorica.Dense, 1)
	run(nil, lorica.Projection, 1)
	schemes := []integrators.Scheme{
		rosenbrock.Ros1(), rosenbrock.Ros2(), rosenbrock.Ros3(), rosenbrock.Ros4(), implicit.Midpoint(), implicit.Trapezoid(),
	}
	for order := range 6 {
		schemes = append(schemes, bdf.New(order+1))
	}
	for _, scheme := range schemes {
		for _, solver := range []lorica.Solver{lorica.Dense, lorica.Projection, lorica.ADI, lorica.EKSM, lorica.RKSM} {
			run(scheme, solver, 60)
		}
	}
}

const horizon = 0.3

// start returns a factor of X(0), in the user's and in the reduced variables.
func (p problem) start() (L0, reduced *mat.Dense) {
	primal, _ := p.bases()
	_, order := primal.Dims()
	reduced = tk.Scale(0.2, tk.Normal(tk.Rand(2), order, 1))
	return tk.Mul(primal, reduced), reduced
}

func TestDifferentialLyapunov(t *testing.T) {
	eachMethod(t, 0, func(t *testing.T, p problem, s, reference integrators.Settings) {
		r := p.Reduced
		L0, reduced := p.start()
		want := must(dle.Solve(t.Context(), dle.Problem{A: r.A, E: r.E, B: r.B, C: r.C, L0: reduced, Form: p.form, Horizon: horizon}, reference))
		got, err := dle.Solve(t.Context(), dle.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, L0: L0, Form: p.form, Horizon: horizon}, s)
		if err != nil {
			t.Fatal(err)
		}
		p.checkSolution(t, got.Final(), want.Final())
	})
}

func TestDifferentialRiccati(t *testing.T) {
	eachMethod(t, 1, func(t *testing.T, p problem, s, reference integrators.Settings) {
		r := p.Reduced
		L0, reduced := p.start()
		want := must(dre.Solve(t.Context(), dre.Problem{A: r.A, E: r.E, B: r.B, C: r.C, D: p.D, L0: reduced, Form: p.form, Horizon: horizon}, reference))
		got, err := dre.Solve(t.Context(), dre.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, L0: L0, Form: p.form, Horizon: horizon}, s)
		if err != nil {
			t.Fatal(err)
		}
		p.checkSolution(t, got.Final(), want.Final())
		p.checkGain(t, got.Gain(3), want.Gain(3))
	})
}

func TestRegulatorWithCrossAndTerminalCosts(t *testing.T) {
	eachMethod(t, 2, func(t *testing.T, p problem, s, reference integrators.Settings) {
		p.form = lorica.Control
		r, rng := p.Reduced, tk.Rand(3)
		n, order := p.Right.Dims()
		// Rows of E weigh differential variables only.
		weights := func(rows int, size float64) *mat.Dense {
			return tk.Mul(tk.Scale(size, tk.Normal(rng, rows, order)), p.Left.T(), p.E)
		}
		S, Cf := weights(2, 0.01).T(), weights(1, 0.1)
		want := must(lqr.Solve(t.Context(), lqr.Problem{
			A: r.A, E: r.E, B: r.B, C: r.C, D: p.D, S: tk.Mul(p.Right.T(), S), Cf: tk.Mul(Cf, p.Right), Horizon: horizon,
		}, reference))
		got := regulate(t, lqr.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C, S: S, Cf: Cf, Horizon: horizon}, s)
		p.checkSolution(t, got.Initial(), want.Initial())
		for _, i := range []int{0, 6} {
			p.checkGain(t, got.Gain(i), want.Gain(i))
		}
		// K vanishes on the algebraic variables and on the E-orthogonal complement.
		projector := tk.Mul(p.Right, tk.Inverse(r.E), p.Left.T(), p.E)
		if K := got.Gain(0); p.Index < 3 && !(tk.RelErr(tk.Mul(K, projector), K) < 1e-11) {
			t.Errorf("K acts on inconsistent states among the %d", n)
		}
	})
}

func TestSecondOrderPencilGivesTheFirstOrderGains(t *testing.T) {
	m := models.TripleChain(40)
	n, _ := m.M.Dims()
	G, J := mat.NewDense(1, n, nil), mat.NewDense(2, 2*n, nil)
	for i, v := range map[int]float64{2: 1, n - 3: -1} {
		G.Set(0, i, v)
		J.Set(0, i, v)
		J.Set(1, n+i, v)
	}
	for _, constraint := range [][2]*mat.Dense{{nil, nil}, {G, J}} {
		p := must(pencil.NewSecondOrder(t.Context(), m.M, m.D, m.K, constraint[0]))
		got := regulate(t, lqr.Problem{Pencil: p, B: m.B, C: m.C, Horizon: 3}, lqr.Settings{Steps: 2, Solver: lorica.Projection})
		want := regulate(t, lqr.Problem{A: m.A, E: m.E, J: constraint[1], B: m.B, C: m.C, Horizon: 3}, lqr.Settings{Steps: 2, Solver: lorica.Dense})
		if miss := tk.RelErr(got.Gain(0), want.Gain(0)); !(miss < agreement) {
			t.Errorf("%v: the LQR gain is off by %.1e", pencil.StructureOf(p), miss)
		}
		for _, form := range []lorica.Form{lorica.Control, lorica.Filter} {
			got := must(algebraic.Riccati(t.Context(), algebraic.Problem{Pencil: p, B: m.B, C: m.C, Form: form},
				algebraic.Settings{Solver: lorica.RADI, Tol: 1e-10}))
			want := must(algebraic.Riccati(t.Context(), algebraic.Problem{A: m.A, E: m.E, J: constraint[1], B: m.B, C: m.C, Form: form},
				algebraic.Settings{Solver: lorica.Dense}))
			if miss := tk.RelErr(got.K, want.K); !(miss < agreement) {
				t.Errorf("%v: the Riccati gain in form %d is off by %.1e", pencil.StructureOf(p), form, miss)
			}
		}
	}
}
