package descriptor_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/algebraic"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/stored"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/internal/testkit/public"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/pencil"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func benchmarkSystem(t testing.TB, name string, horizon float64) lqr.Problem {
	v := public.Read(t, "data/descriptor/"+name+".mat", "A", "E", "J", "B", "C")
	return lqr.Problem{A: v["A"].Matrix, E: v["E"].Matrix, J: v["J"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix, Horizon: horizon}
}

func regulate(t testing.TB, p lqr.Problem, s lqr.Settings) *lqr.Solution {
	t.Helper()
	solution, err := lqr.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return solution
}

var references = []struct {
	name      string
	horizon   float64
	structure string
}{
	{"cavity_re200", 5, "index 2 (Stokes form): 602 dynamic states, 120 constraints"},
	{"cylinder_re100", 4, "index 2 (Stokes form): 5006 dynamic states, 806 constraints"},
	{"bips98_606", 10, "index 1 (semi-explicit): 606 dynamic states, 6529 algebraic variables"},
}

func TestReferenceGains(t *testing.T) {
	const steps = 20
	for _, c := range references {
		t.Run(c.name, func(t *testing.T) {
			tk.NotShort(t)
			p := benchmarkSystem(t, c.name, c.horizon)
			if got := pencil.StructureOf(must(pencil.NewConstrained(t.Context(), p.A, p.E, p.J))).String(); got != c.structure {
				t.Errorf("found %s", got)
			}
			if c.name != "cavity_re200" {
				tk.Long(t)
			}
			solution, reference := regulate(t, p, lqr.Settings{Steps: steps}), public.Read(t, "reference/"+c.name+"_exact.npz", "t", "K")
			var got, want []*mat.Dense
			K := reference["K"]
			for i, time := range reference["t"].Data {
				size := K.Shape[1] * K.Shape[2]
				got = append(got, solution.Gain(int(math.Round(time/c.horizon*steps))))
				want = append(want, mat.NewDense(K.Shape[1], K.Shape[2], K.Data[i*size:][:size]))
			}
			miss := tk.SeriesErr(got, want)
			if t.Logf("error %.1e, %+v", miss, solution.Stats); !(miss <= 1e-7) {
				t.Fail()
			}
		})
	}
}

func BenchmarkReferenceGains(b *testing.B) {
	for _, c := range references {
		b.Run(c.name, func(b *testing.B) {
			p := benchmarkSystem(b, c.name, c.horizon)
			for b.Loop() {
				regulate(b, p, lqr.Settings{Steps: 20})
			}
		})
	}
}

// chainBasis spans the positions and velocities of a chain whose two ends are tied together.
func chainBasis(t *testing.T, name string) dense.Mat {
	free := dense.From(tk.NullSpace(mat.DenseCopyOf(public.Read(t, "data/descriptor/"+name+".mat", "G")["G"].Matrix)))
	return dense.BlockDiag(free, free, dense.New(1, 0))
}

func TestConstrainedChainAgainstItsNullSpaceForm(t *testing.T) {
	tk.Long(t)
	const horizon, steps = 20, 4
	p, V := benchmarkSystem(t, "g600", horizon), chainBasis(t, "g600")
	right := func(m mat.Matrix) dense.Mat { return dense.Mul(dense.From(m), V) }
	left := func(m dense.Mat) *mat.Dense { return dense.TMul(V, m).Dense() }
	reduced := lqr.Problem{A: left(right(p.A)), E: left(right(p.E)), B: left(dense.From(p.B)), C: right(p.C).Dense(), Horizon: horizon}
	solution, reference := regulate(t, p, lqr.Settings{Steps: steps}), regulate(t, reduced, lqr.Settings{Steps: steps, Solver: lorica.Dense})
	var got, want []*mat.Dense
	for i := range solution.Times {
		got, want = append(got, right(solution.Gain(i)).Dense()), append(want, reference.Gain(i))
	}
	miss := tk.SeriesErr(got, want)
	if t.Logf("error %.1e, %+v", miss, solution.Stats); !(miss <= 1e-8) {
		t.Fail()
	}
}

// In a short time the control reaches only the masses near the ends, so the
// chain's length does not matter.
func TestLongChainHasTheGainsOfTheShortOne(t *testing.T) {
	tk.NotShort(t)
	nearEnds := func(name string) *mat.Dense {
		K := dense.From(regulate(t, benchmarkSystem(t, name, 20), lqr.Settings{Steps: 4}).Gain(0))
		n := K.Cols / 2
		return dense.HCat(K.ColRange(0, 50), K.ColRange(n-50, n+50), K.ColRange(2*n-50, 2*n+1)).Dense()
	}
	if miss := tk.RelErr(nearEnds("g6000"), nearEnds("g600")); !(miss <= 2e-8) {
		t.Errorf("the gains differ by %.1e", miss)
	}
}

// growth returns the factor by which a random state of the transposed system
// grows under the feedback K, over the second half of 80 time units.
func growth(t *testing.T, p lqr.Problem, K dense.Mat) float64 {
	const step = 0.1 // of the trapezoidal rule, which keeps stability and instability
	op := operator.New(must(pencil.NewConstrained(t.Context(), p.A, p.E, p.J)), lorica.Control)
	loop := must(must(op.Shifted(t.Context(), -2/step)).WithFeedback(dense.From(p.B), K.T()))
	x, halfway := must(op.Confine(t.Context(), dense.From(tk.Normal(tk.Rand(1), op.Dim(), 1)))), 0.0
	for i := range 800 {
		change, _, err := loop.SolveT(op.ET(x))
		if err != nil {
			t.Fatal(err)
		}
		if x.AddScaled(4/step, change); i == 400 {
			halfway = x.Norm()
		}
	}
	return x.Norm() / halfway
}

func TestRiccatiStabilizesTheCylinderWake(t *testing.T) {
	tk.Long(t)
	p := benchmarkSystem(t, "cylinder_re100", 0)
	n, m := p.B.Dims()
	if open := growth(t, p, dense.New(m, n)); open < 1e6 {
		t.Fatalf("without feedback the wake grows only by %g", open)
	}
	var gains []*mat.Dense
	for _, solver := range []lorica.Solver{lorica.Auto, lorica.ADI} {
		s, err := algebraic.Riccati(t.Context(), algebraic.Problem{A: p.A, E: p.E, J: p.J, B: p.B, C: p.C}, algebraic.Settings{Solver: solver})
		if err != nil {
			t.Fatalf("%v: %v", solver, err)
		}
		L, _ := s.X.Factors()
		J := must(csr.From(p.J))
		drift := dense.New(J.Rows, s.X.Rank())
		J.Mul(drift, dense.View(L))
		closed, off := growth(t, p, dense.View(s.K)), drift.Norm()/stored.AbsMul(J, dense.View(L)).Norm()
		if t.Logf("%v: growth %.1e, drift %.1e, %+v", solver, closed, off, s.Stats); !(closed < 1 && off < 1e-13) {
			t.Fail()
		}
		gains = append(gains, s.K)
	}
	if miss := tk.RelErr(gains[0], gains[1]); !(miss < 1e-6) {
		t.Errorf("the two gains differ by %.1e", miss)
	}
}
