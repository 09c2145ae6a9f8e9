package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
)

func TestScalarRegulator(t *testing.T) {
	t.Chdir(t.TempDir())
	matrices{"A": number(0), "B": number(1)}.save(t, "s.npz")
	for flags, gain := range map[string]func(toGo float64) float64{
		"--steps 8":            math.Tanh,
		"":                     math.Tanh,
		"--set Q=0 --set Qf=4": func(s float64) float64 { return 1 / (0.25 + s) },
		"--set q=0 --set cf=2": func(s float64) float64 { return 1 / (0.25 + s) },
		"--set R=9 --set R=4":  func(s float64) float64 { return math.Tanh(s/2) / 2 },
		"--set E=2 --set B=2":  math.Tanh,
	} {
		succeed(t, "lqr s.npz --horizon 2 -o k.npz "+flags)
		r := read(t, "k.npz")
		times := r["t"].Data
		if times[0] != 0 || times[len(times)-1] != 2 || !slices.IsSorted(times) {
			t.Errorf("%s: t = %v", flags, times)
		}
		for i, at := range times {
			below(t, flags, r["K"].Data[i]-gain(2-at), 4e-8)
		}
	}
}

// weighted adds full weights to the plant.
func weighted(s testkit.System, m matrices) (testkit.Riccati, matrices) {
	rng := testkit.Rand(2)
	p := testkit.Riccati{System: s, Q: testkit.Definite(rng, 3), R: testkit.Definite(rng, 2), S: testkit.Scale(0.05, testkit.Normal(rng, 6, 2))}
	return p, m.with(matrices{"Q": p.Q, "R": p.R, "S": p.S})
}

// dual returns the equation in control form that the plant's filter form is.
func dual(s testkit.System) testkit.Riccati {
	return testkit.Riccati{System: testkit.System{A: s.A.T(), E: s.E.T(), B: mat.DenseCopyOf(s.C.T()), C: mat.DenseCopyOf(s.B.T())}}
}

func withoutInput(p testkit.Riccati) testkit.Riccati {
	n, _ := p.A.Dims()
	p.B, p.R, p.S = mat.NewDense(n, 1, nil), nil, nil
	return p
}

func TestRegulatorInEveryLayout(t *testing.T) {
	p, m := weighted(plant(t))
	Cf := testkit.Normal(testkit.Rand(3), 2, 6)
	m.with(matrices{"Cf": Cf}).save(t, "s.npz")
	_, want := p.Flow(testkit.Mul(Cf.T(), Cf), 1.5, 5)
	slices.Reverse(want)
	for _, flags := range []string{"-o k.npz", "-o k.mat", "--factored -o f.npz", "--factored -o f.MAT", "--solver projection -o p.npz"} {
		succeed(t, "lqr s.npz --horizon 1.5 --steps 5 "+flags)
		r := read(t, flags[strings.LastIndex(flags, " ")+1:])
		below(t, flags, testkit.SeriesErr(r.gains(), want), 1e-8)
		_, whole := r["K"]
		if whole == strings.Contains(flags, "factored") || r["format_version"].Data[0] != 1 {
			t.Errorf("%s wrote K: %v, and format_version %v", flags, whole, r["format_version"].Data)
		}
	}
}

func TestForwardEquations(t *testing.T) {
	s, m := plant(t)
	p, full := weighted(s, m)
	L0, D0 := testkit.Normal(testkit.Rand(4), 6, 2), mat.NewDiagDense(2, []float64{2, 0.5})
	full.with(matrices{"L0": L0, "D0": D0}).save(t, "s.mat")
	start := testkit.Mul(s.E.T(), L0, D0, L0.T(), s.E)
	for _, c := range []struct {
		line  string
		p     testkit.Riccati
		start mat.Matrix
	}{
		{"dre s.mat", p, start},
		{"dre s.mat --factored", p, start},
		{"dle s.mat", withoutInput(p), start},
		{"dre plant.mat --form filter", dual(s), nil},
		{"dle plant.mat --form filter", withoutInput(dual(s)), nil},
	} {
		succeed(t, c.line+" --horizon 1 --steps 4 -o x.npz")
		r := read(t, "x.npz")
		xs, ks := c.p.Flow(c.start, 1, 4)
		below(t, c.line+": X", testkit.RelErr(r.solution(), xs[4]), 1e-8)
		if strings.HasPrefix(c.line, "dre") {
			below(t, c.line+": K", testkit.SeriesErr(r.gains(), ks), 1e-8)
		} else if _, ok := r["K"]; ok {
			t.Errorf("%s wrote K", c.line)
		}
	}
}

func TestAlgebraicEquations(t *testing.T) {
	s, m := plant(t)
	p, full := weighted(s, m)
	full.save(t, "s.mat")
	for _, c := range []struct {
		line, own string
		p         testkit.Riccati
	}{
		{"care s.mat", "radi", p},
		{"care plant.mat --form filter", "radi", dual(s)},
		{"lyap s.mat", "smith", withoutInput(p)},
		{"lyap plant.mat --form filter", "smith", withoutInput(dual(s))},
	} {
		for _, solver := range []string{"auto", "dense", "adi", "eksm", "rksm", c.own} {
			line := c.line + " --tol 1e-10 -o x.mat --solver " + solver
			summary, r := succeed(t, line), read(t, "x.mat")
			X := r.solution()
			below(t, line, mat.Norm(c.p.Residual(X), 2)/mat.Norm(c.p.Residual(mat.NewDense(6, 6, nil)), 2), 1e-10)
			if K, ok := r["K"]; ok != (c.own == "radi") {
				t.Errorf("%s wrote K: %v", line, ok)
			} else if ok {
				below(t, line+": K", testkit.RelErr(K.Matrix, c.p.Gain(X)), 1e-9)
			}
			if solver != "auto" && summary["solver"] != solver {
				t.Errorf("%s used %v", line, summary["solver"])
			}
		}
	}
}

func TestSummaryFields(t *testing.T) {
	plant(t)
	for line, accuracy := range map[string]string{
		"lqr plant.mat --horizon 1": "error_estimate", "dre plant.mat --horizon 1": "error_estimate",
		"dle plant.mat --horizon 1": "error_estimate", "care plant.mat": "residual", "lyap plant.mat": "residual",
	} {
		summary := succeed(t, line)
		for _, key := range []string{"n", "rank", "seconds", "factorizations", accuracy} {
			if _, ok := summary[key].(float64); !ok {
				t.Errorf("%s: %s is %v", line, key, summary[key])
			}
		}
		if method, _ := summary["method"].(string); method == "" || summary["solver"] != "dense" || summary["n"] != 6.0 {
			t.Errorf("%s: %v", line, summary)
		}
		if got := command(t.Context(), noBar, line); !strings.Contains(got.stdout, "6 states") || got.stderr != "" {
			t.Errorf("%s: %+v", line, got)
		}
	}
	expectFiles(t, "plant.mat")
}

func TestZeroSolution(t *testing.T) {
	plant(t)
	for _, ext := range []string{".npz", ".mat"} {
		for _, line := range []string{
			"lqr --horizon 1 --steps 2", "lqr --horizon 1 --factored", "dre --horizon 1", "dle --horizon 1", "care", "lyap",
		} {
			summary, r := succeed(t, line+" plant.mat --set C=0 -o x"+ext), read(t, "x"+ext)
			if summary["rank"] != 0.0 {
				t.Errorf("%s: rank %v", line, summary["rank"])
			}
			if shapes := fmt.Sprint(r["L"].Shape, r["D"].Shape); !strings.HasPrefix(line, "lqr") && shapes != "[6 0] [0 0]" {
				t.Errorf("%s: L and D are %s", line, shapes)
			}
			for _, v := range append(r["K"].Data, r["Ks"].Data...) {
				below(t, line+": K", v, 0)
			}
		}
	}
}

func TestNumericalFailuresLeaveOutAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	matrices{"A": number(0), "B": number(1), "R": number(-1)}.save(t, "tangent.mat")
	matrices{"A": mat.NewDiagDense(2, []float64{1, -1}), "B": row(0, 1)}.save(t, "stuck.mat")
	matrices{"A": number(7)}.save(t, "old.npz")
	refuse(t, 1, "dre tangent.mat --horizon 2 -o old.npz", "finite escape", "1.57")
	refuse(t, 1, "care stuck.mat -o old.npz", "no stabilising solution")
	refuse(t, 1, "lyap stuck.mat -o new.npz", "singular")
	refuse(t, 1, "lqr stuck.mat --horizon 1 --tol 1e-30 -o new.npz", "raise --tol")
	if r := read(t, "old.npz"); len(r) != 1 || r["A"].Data[0] != 7 {
		t.Errorf("old.npz became %v", r)
	}
	expectFiles(t, "tangent.mat", "stuck.mat", "old.npz")
}

// The Lyapunov equation x′ = 1 − 2x has a step in closed form for the simplest schemes.
func TestMethodsAreTheNamedOnes(t *testing.T) {
	t.Chdir(t.TempDir())
	matrices{"A": number(-1)}.save(t, "s.npz")
	const h = 0.1
	known := map[string]float64{"bdf1": 1 / (1 + 2*h), "ros1": 1 / (1 + 2*h), "midpoint": (1 - h) / (1 + h), "trapezoid": (1 - h) / (1 + h)}
	for _, scheme := range schemes() {
		name := scheme.String()
		summary := succeed(t, "dle s.npz --horizon 1 --steps 10 -o x.npz --method "+name)
		x := read(t, "x.npz").solution().At(0, 0)
		if summary["method"] != name {
			t.Errorf("--method %s used %v", name, summary["method"])
		}
		if decay, ok := known[name]; ok {
			below(t, name, x-(1-math.Pow(decay, 10))/2, 1e-8)
		}
		succeed(t, "dle s.npz --horizon 1 --steps 10 --rtol 1e-4 -o x.npz --method "+name)
		below(t, name+" with --rtol", read(t, "x.npz").solution().At(0, 0)-(1-math.Exp(-2))/2, 5e-4)
	}
}

func TestSnapshots(t *testing.T) {
	t.Chdir(t.TempDir())
	// With A = 0 and B = 0, X is the integral of Q, which rises from 1 to 3 and falls to 0.
	m := matrices{"A": number(0), "B": number(0), "times": row(0, 1, 3), "Q_1": number(1), "q_2": number(3), "Q_3": number(0)}
	m.with(matrices{"Q": number(100)}).save(t, "s.mat")
	for line, want := range map[string]float64{
		"dle s.mat --horizon 3": 5, "dre s.mat --horizon 2": 4.25, "dle s.mat --horizon 3 --set Q_3=3": 8, "dle s.mat --horizon 4 --set Q=2": 8,
	} {
		succeed(t, line+" -o x.npz")
		below(t, line, read(t, "x.npz").solution().At(0, 0)-want, 1e-7)
	}
	// With only the terminal cost, 1/X(t) = 1 + ∫ B² over [t, T], and B = t.
	matrices{"A": number(0), "Q": number(0), "Qf": number(1), "times": row(0, 2), "B_1": number(0), "B_2": number(2)}.save(t, "b.npz")
	succeed(t, "lqr b.npz --horizon 2 --steps 4 -o k.npz")
	r := read(t, "k.npz")
	for i, at := range r["t"].Data {
		below(t, "K", r["K"].Data[i]-at/(1+(8-at*at*at)/3), 2e-8)
	}
	if summary := succeed(t, "info b.npz"); summary["time_varying"] != true || summary["method"] == "flow" {
		t.Errorf("info: %v", summary)
	}
	refuse(t, 2, "lqr b.npz --horizon 3", "b.npz: times runs from 0 to 2")
	refuse(t, 2, "lqr b.npz --horizon 2 --method flow", "--method", "constant")
	refuse(t, 2, "care b.npz", "B is given only as snapshots")
	if notes := fmt.Sprint(succeed(t, "lyap s.mat --set A=-1")["notes"]); !strings.Contains(notes, "Q_1") {
		t.Errorf("the notes are %s", notes)
	}
	m.save(t, "s.mat")
	refuse(t, 2, "lyap s.mat --set A=-1", "Q is given only as snapshots")
	m.with(matrices{"q_2": number(math.NaN())}).save(t, "s.mat")
	refuse(t, 2, "dle s.mat --horizon 3", "s.mat: Q_2 (spelt q_2) has NaN")
}

// With A = 0 and unit weights, u = −K (x − yref) for a constant reference. For
// yref = t the feedforward term is t tanh s + 1 − 1/cosh s, with s = T − t.
func TestTracking(t *testing.T) {
	t.Chdir(t.TempDir())
	m := matrices{"A": number(0), "B": number(1)}
	m.with(matrices{"yref": number(3)}).save(t, "constant.mat")
	m.save(t, "ramp.npz", vector("times", []float64{0, 1, 2}), vector("yref", []float64{0, 1, 2}))
	for system, want := range map[string]func(t, s float64) float64{
		"constant.mat":          func(_, s float64) float64 { return 3 * math.Tanh(s) },
		"ramp.npz":              func(t, s float64) float64 { return t*math.Tanh(s) + 1 - 1/math.Cosh(s) },
		"ramp.npz --set yref=0": func(_, _ float64) float64 { return 0 },
		"constant.mat --set Q=0 --set Qf=1 --set yf=-2": func(_, s float64) float64 { return -2 / (1 + s) },
	} {
		succeed(t, "lqr --horizon 2 --steps 5 -o k.mat "+system)
		r := read(t, "k.mat")
		if shape := r["f"].Shape; !slices.Equal(shape, []int{6, 1}) {
			t.Fatalf("%s: f has the shape %v", system, shape)
		}
		for i, at := range r["t"].Data {
			below(t, system, r["f"].Data[i]-want(at, 2-at), 1e-7)
		}
	}
}
