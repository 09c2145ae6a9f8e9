package algebraic_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/models"
)

// form is one of the four equations of Saak and Werner, with its residual as
// they print it: CᵀC·weight + AᵀXE + EᵀXA − Gᵀ M⁻¹ G with G = BᵀXE + offset.
type form struct {
	algebraic.Problem
	weight    float64
	offset, m mat.Matrix
}

// fourForms needs a passive system of H∞ norm below gamma.
func fourForms(t *testing.T, p algebraic.Problem, gamma float64) map[string]form {
	t.Helper()
	_, m := p.B.Dims()
	dtc, dtd, eye := testkit.Mul(p.D.T(), p.C), testkit.Mul(p.D.T(), p.D), testkit.Eye(m)
	withoutD, weights := p, testkit.Eye(m)
	withoutD.D = nil
	for i := range m / 2 {
		weights.Set(i, i, -gamma*gamma)
	}
	hinf, err := algebraic.HInfinity(withoutD, m/2, gamma)
	must(t, err)
	bounded, err := algebraic.BoundedReal(p, gamma)
	must(t, err)
	positive, err := algebraic.PositiveReal(p)
	must(t, err)
	return map[string]form{
		"LQG":           {algebraic.LQG(p), 1, dtc, testkit.Add(eye, 1, dtd)},
		"H∞":            {hinf, 1, testkit.Scale(0, dtc), weights},
		"bounded real":  {bounded, 1, dtc, testkit.Add(dtd, -gamma*gamma, eye)},
		"positive real": {positive, 0, testkit.Scale(-1, p.C), testkit.Scale(-1, testkit.Add(p.D, 1, p.D.T()))},
	}
}

func (f form) check(t *testing.T, s *algebraic.Solution, err error) {
	t.Helper()
	must(t, err)
	_, q := f.C.T().Dims()
	eq := testkit.Riccati{
		System: testkit.System{A: f.A, E: f.E, B: mat.DenseCopyOf(f.B), C: mat.DenseCopyOf(f.C)},
		Q:      testkit.Scale(f.weight, testkit.Eye(q)), R: f.m, S: f.offset.T(),
	}
	checkResidual(t, eq, s, 1e-10)
	if v := rightmost(closedLoop(t, eq, eq.Gain(full(s.X)))); real(v) >= 0 {
		t.Errorf("the closed loop has the eigenvalue %.4g", v)
	}
}

// collocated returns the system with the outputs scale·Bᵀx + D u, where D is not symmetric.
func collocated(a, e, b mat.Matrix, scale, feedthrough float64) algebraic.Problem {
	_, m := b.Dims()
	d := testkit.Scale(feedthrough, testkit.Eye(m))
	d.Set(0, m-1, feedthrough/2)
	return algebraic.Problem{A: a, E: e, B: b, C: testkit.Scale(scale, b.T()), D: d}
}

// chainWithTwoPorts is the triple chain, driven and observed in its velocities.
func chainWithTwoPorts(size int) algebraic.Problem {
	chain := models.TripleChain(size)
	n, _ := chain.B.Dims()
	b := mat.NewDense(n, 2, nil)
	b.Set(n/2, 0, 1)
	b.Set(n-1, 1, 1)
	return collocated(chain.A, chain.E, b, 1, 1)
}

// peakGain returns ‖D − C A⁻¹B‖, which bounds the H∞ norm of a symmetric collocated system.
func peakGain(p algebraic.Problem) float64 {
	return mat.Norm(testkit.Mul(p.C, testkit.Inverse(p.A), p.B), 2) + mat.Norm(p.D, 2)
}

func checkFourForms(t *testing.T, p algebraic.Problem, gamma float64, solvers []lorica.Solver) {
	for name, f := range fourForms(t, p, gamma) {
		t.Run(name, func(t *testing.T) {
			eachSolver(t, algebraic.Riccati, solvers, f.Problem, algebraic.Settings{Tol: 1e-10}, f.check)
		})
	}
}

func TestFourFormsOnTheSteelProfile(t *testing.T) {
	testkit.NotShort(t)
	steel := models.Steel(80)
	p := collocated(steel.A, steel.E, steel.B, 1e5, 0.1)
	checkFourForms(t, p, 1.1*peakGain(p), riccatiSolvers[1:])
}

func TestFourFormsOnATripleChain(t *testing.T) {
	testkit.NotShort(t)
	checkFourForms(t, chainWithTwoPorts(26), 100, riccatiSolvers[1:])
}

func TestFormsInFilterFormAreTheDuals(t *testing.T) {
	p := chainWithTwoPorts(14)
	dual := algebraic.Problem{A: p.A.T(), E: p.E.T(), B: p.C.T(), C: p.B.T(), D: p.D.T(), Form: lorica.Filter}
	control := fourForms(t, p, 100)
	bounded, _ := algebraic.BoundedReal(dual, 100)
	positive, _ := algebraic.PositiveReal(dual)
	lqg := algebraic.LQG(dual)
	dual.D = nil
	hinf, _ := algebraic.HInfinity(dual, 1, 100)
	for name, filter := range map[string]algebraic.Problem{"LQG": lqg, "H∞": hinf, "bounded real": bounded, "positive real": positive} {
		s, err := algebraic.Riccati(t.Context(), filter, algebraic.Settings{})
		control[name].check(t, s, err)
	}
}

func TestFormsRefuseBadInput(t *testing.T) {
	p := windy()
	oblong := p
	oblong.C = mat.NewDense(3, 64, nil)
	wrongR := p
	wrongR.R = testkit.Eye(2)
	failure := func(_ algebraic.Problem, err error) error { return err }
	for i, err := range []error{
		failure(algebraic.HInfinity(p, 2, 1)), failure(algebraic.HInfinity(p, 1, 0)), failure(algebraic.HInfinity(wrongR, 1, 1)),
		failure(algebraic.BoundedReal(p, math.NaN())), failure(algebraic.BoundedReal(algebraic.Problem{}, 1)),
		failure(algebraic.PositiveReal(oblong)), failure(algebraic.PositiveReal(algebraic.Problem{})),
	} {
		if !errors.Is(err, lorica.ErrInput) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}
