package algebraic_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/internal/testkit/public"
	"github.com/lorica-go/lorica/models"
)

// The figures are those of Tables 6.5 and 6.6 of Feitzinger, Hylla and Sachs,
// "Inexact Kleinman–Newton method for Riccati equations" (2009).
func TestConvectionExampleOfFeitzingerHyllaAndSachs(t *testing.T) {
	m := models.Convection(0)
	p := algebraic.Problem{A: m.A, B: m.B, C: m.C}
	const constant = 5.29 // ‖CᵀC‖
	settings := algebraic.Settings{Solver: lorica.ADI, Forcing: algebraic.ExactSolves, LineSearch: algebraic.NoLineSearch}
	exact, err := algebraic.Riccati(t.Context(), p, settings)
	must(t, err)
	if exact.NewtonSteps != 11 {
		t.Fatalf("%d Newton steps, want 11", exact.NewtonSteps)
	}
	for i, want := range []float64{7.639e5, 1.911e5, 4.794e4, 1.213e4, 3.172e3, 8.973e2, 2.357e2, 1.801e1, 8.544e-2, 8.230e-4} {
		if got := constant * exact.History[i]; math.Abs(got-want) > 5e-4*want {
			t.Errorf("step %d: residual %.4g, want %.4g", i+1, got, want)
		}
	}
	settings.Forcing = algebraic.SuperlinearForcing
	inexact, err := algebraic.Riccati(t.Context(), p, settings)
	must(t, err)
	if 2*inexact.Iterations > exact.Iterations || testkit.RelErr(inexact.K, exact.K) > 1e-7 {
		t.Errorf("%d ADI steps against %d; the gains differ by %.3g", inexact.Iterations, exact.Iterations, testkit.RelErr(inexact.K, exact.K))
	}
}

func load(t *testing.T, name string) (algebraic.Problem, mat.Matrix) {
	t.Helper()
	testkit.NotShort(t)
	v := public.Read(t, "data/"+name+".mat", "A", "E", "J", "B", "C", "hsv")
	return algebraic.Problem{A: v["A"].Matrix, E: v["E"].Matrix, J: v["J"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix}, v["hsv"].Matrix
}

func TestPublishedHankelSingularValues(t *testing.T) {
	for _, name := range []string{"building", "CDplayer", "heat-cont", "iss", "beam"} {
		for _, solver := range []lorica.Solver{lorica.Auto, lorica.ADI, lorica.RKSM, lorica.EKSM} {
			t.Run(name+"/"+solver.String(), func(t *testing.T) {
				if name == "beam" || name == "iss" || name == "CDplayer" && solver > lorica.ADI {
					testkit.Long(t)
				}
				p, published := load(t, "slicot/"+name)
				// The small values need errors well below the default.
				settings := algebraic.Settings{Solver: solver, Tol: 1e-10}
				if solver == lorica.Auto || name == "beam" {
					settings.Tol = 0
				} else if name == "heat-cont" {
					settings.Tol = 1e-12
				}
				observability, err := algebraic.Lyapunov(t.Context(), p, settings)
				must(t, err)
				if name == "beam" { // rounding its low-rank factors alone leaves a residual near 2e-8
					checkPrecisely(t, p, observability, 1e-8, 1e-7)
				}
				p.Form = lorica.Filter
				controllability, err := algebraic.Lyapunov(t.Context(), p, settings)
				must(t, err)
				var eig mat.Eigen
				eig.Factorize(testkit.Mul(full(controllability.X), full(observability.X)), mat.EigenNone)
				var values []float64
				for _, v := range eig.Values(nil) {
					values = append(values, math.Sqrt(cmplx.Abs(v)))
				}
				slices.Sort(values)
				slices.Reverse(values)
				for i, got := range values[:6] {
					if want := published.At(i, 0); math.Abs(got-want) > 1e-6*want {
						t.Errorf("value %d is %.9g, published %.9g", i+1, got, want)
					}
				}
			})
		}
	}
}

func TestFourFormsAtThePublishedSizes(t *testing.T) {
	testkit.Long(t)
	solvers := []lorica.Solver{lorica.Auto, lorica.ADI}
	t.Run("triple chain", func(t *testing.T) { checkFourForms(t, chainWithTwoPorts(602), 100, solvers) })
	t.Run("steel", func(t *testing.T) {
		rail, _ := load(t, "steel/rail_371")
		p := collocated(rail.A, rail.E, rail.B, 1e8, 0.1)
		checkFourForms(t, p, 1.1*peakGain(p), solvers)
	})
}

func TestCylinderWakeNeedsNoInitialFeedback(t *testing.T) {
	testkit.Long(t)
	p, _ := load(t, "descriptor/cylinder_re100")
	_, err := algebraic.Lyapunov(t.Context(), p, algebraic.Settings{Solver: lorica.ADI})
	checkMessage(t, err, "0.6932 ± 11.55i")
	var first *mat.Dense
	eachSolver(t, algebraic.Riccati, []lorica.Solver{lorica.Auto, lorica.ADI}, p, algebraic.Settings{}, func(t *testing.T, s *algebraic.Solution, err error) {
		must(t, err)
		if first == nil {
			first = s.K
		}
		// The other root nearby differs by an indefinite term.
		values := s.X.Eigenvalues()
		if e := testkit.RelErr(s.K, first); !s.StabilityProved || e > 1e-6 || slices.Min(values) < -1e-6*values[0] {
			t.Errorf("proved stable: %v; the gains differ by %.3g; least eigenvalue of X %.3g", s.StabilityProved, e, slices.Min(values))
		}
	})
}
