package cli

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
)

func gainsOf(t *testing.T, system string) []*mat.Dense {
	t.Helper()
	succeed(t, "lqr --horizon 1 --steps 3 -o k.npz "+system)
	return read(t, "k.npz").gains()
}

func sameGains(t *testing.T, system, reference string) {
	t.Helper()
	below(t, system, testkit.SeriesErr(gainsOf(t, system), gainsOf(t, reference)), 1e-10)
}

func TestEveryFormOfSystem(t *testing.T) {
	s, m := plant(t)
	m.save(t, "plant.npz")
	m.save(t, "folder")
	matrices{"a": s.A, "e": s.E, "b": s.B, "c": s.C, "other": number(math.NaN())}.save(t, "lower.mat")
	for name, ext := range map[string]string{"A": ".mtx", "E": ".npy", "B": ".csv", "C": ".mat"} {
		matrices{name: m[name]}.save(t, "part_"+name+ext)
	}
	empty := func(name string) matio.Variable { return matio.Variable{Name: name, Shape: []int{0, 0}} }
	m.save(t, "empty.mat", empty("D"), empty("Q"), empty("R"), empty("S"), empty("Qf"), empty("J"), empty("yref"))
	m.with(matrices{"times": s.C, "L0": s.C, "x0": s.C}).save(t, "unused.mat")
	for _, system := range []string{"plant.npz", "folder", "folder/", "lower.mat", "part", "empty.mat", "unused.mat"} {
		sameGains(t, system, "plant.mat")
	}
}

func TestSet(t *testing.T) {
	s, m := plant(t)
	R := testkit.Definite(testkit.Rand(1), 2)
	m.with(matrices{"R": R}).save(t, "weighted.mat")
	m.with(matrices{"Q": testkit.Scale(3, testkit.Eye(3)), "Qf": testkit.Eye(3)}).save(t, "multiples.mat")
	m.with(matrices{"R": s.A, "S": s.A, "D": s.A, "J": s.B, "Qf": s.A}).save(t, "foreign.mat")
	m.with(matrices{"C": nil}).save(t, "state.mat")
	matrices{"R": R}.save(t, "weight.csv")
	matrices{"cost": R, "other": s.A}.save(t, "two.npz")
	for system, reference := range map[string]string{
		"plant.mat --set R=weight.csv":                                     "weighted.mat",
		"plant.mat --set r=weighted.mat":                                   "weighted.mat",
		"plant.mat --set R=two.npz:cost":                                   "weighted.mat",
		"plant.mat --set Q=3 --set Qf=1":                                   "multiples.mat",
		"foreign.mat --set R=1 --set S=0 --set D=0 --set J=0 --set Qf=0":   "plant.mat",
		"foreign.mat --set R=[] --set S=0 --set D=0 --set J=0 --set Qf=[]": "plant.mat",
		"plant.mat --set C=1":                                              "state.mat",
		"plant.mat --set C=2 --set Q=0.25":                                 "state.mat",
		"plant.mat --set Cf=0":                                             "plant.mat",
	} {
		sameGains(t, system, reference)
	}
	summary := succeed(t, "lyap foreign.mat --set J=0 --set R=1")
	if notes := fmt.Sprint(summary["notes"]); !strings.Contains(notes, "--set R has no effect") {
		t.Errorf("the notes are %s", notes)
	}
	for flag, phrase := range map[string]string{
		"R": "no value", "R=": "no value", "Z=1": "names no variable", "S_1=0": "names no variable", "A_0=1": "names no variable",
		"R=nan": "not a finite", "R=1e999": "not a finite", "R=0,5": "neither a number", "R=two.npz": "two.npz:VARIABLE",
		"R=two.npz:none": "no variable none", "S=1": "6×2", "R=-1": "--set R=-1: R is not positive definite",
		"Q=weight.csv": "weight.csv: Q is 2×2 but must be 3×3",
	} {
		refuse(t, 2, "lqr plant.mat --horizon 1 --set "+flag, phrase)
	}
	refuse(t, 2, "dre plant.mat --horizon 1 --set D0=2", "without L0")
}

func TestVectorsEitherWay(t *testing.T) {
	s, m := plant(t)
	b, c := mat.DenseCopyOf(s.B.Slice(0, 6, 0, 1)), mat.DenseCopyOf(s.C.Slice(0, 1, 0, 6))
	small := testkit.Scale(0.01, b)
	m.with(matrices{"B": b, "C": c, "S": small, "Cf": c}).save(t, "proper.mat")
	m.with(matrices{"B": b.T(), "C": c.T(), "S": small.T(), "Cf": c.T()}).save(t, "turned.mat")
	m.with(matrices{"B": nil, "C": nil}).save(t, "flat.npz",
		vector("B", mat.Col(nil, 0, b)), vector("C", c.RawRowView(0)), vector("S", mat.Col(nil, 0, small)),
		vector("Cf", c.RawRowView(0)), scalar("R", 1))
	sameGains(t, "turned.mat", "proper.mat")
	sameGains(t, "flat.npz", "proper.mat")

	d := row(1, 2, 3)
	m.with(matrices{"B": b, "D": d.T()}).save(t, "proper.mat")
	m.with(matrices{"B": b, "D": d}).save(t, "turned.mat")
	sameGains(t, "turned.mat", "proper.mat")
}

func TestFaultsAreNamed(t *testing.T) {
	s, m := plant(t)
	spoilt := mat.DenseCopyOf(s.A)
	spoilt.Set(1, 2, math.Inf(1))
	for _, c := range []struct {
		change  matrices
		phrases []string
	}{
		{matrices{"R": s.A, "S": s.A, "D": s.A}, []string{"bad.mat: D is 6×6", "R is 6×6", "S is 6×6", "--set D=0 --set R=1 --set S=0"}},
		{matrices{"B": s.B.T(), "Q": s.A}, []string{"B is 2×6", "transposed", "Q is 6×6 but must be 3×3"}},
		{matrices{"C": s.C.T()}, []string{"C is 6×3", "transposed"}},
		{matrices{"R": number(0.5)}, []string{"R is 1×1 but must be 2×2", "--set R=0.5"}},
		{matrices{"Q": row(1, 1, 1)}, []string{"Q is 1×3"}},
		{matrices{"A": s.B}, []string{"A is 6×2 but must be square"}},
		{matrices{"E": s.B, "J": s.B}, []string{"E is 6×2", "J is 6×2"}},
		{matrices{"A": nil, "F": s.A}, []string{"bad.mat: A is missing", "F"}},
		{matrices{"B": nil}, []string{"B is missing", "--set B=FILE"}},
		{matrices{"A": spoilt}, []string{"bad.mat: A has +Inf in row 2, column 3"}},
		{matrices{"R": mat.NewDense(2, 2, []float64{2, 1, 0, 2})}, []string{"bad.mat: R is not symmetric"}},
		{matrices{"yref": s.C}, []string{"yref is 3×6", "needs times"}},
		{matrices{"q": number(3)}, []string{"Q (spelt q) is 1×1", "--set Q=3", "--set Q=1"}},
		{matrices{"A_1": s.A}, []string{"A_1", "times is missing"}},
		{matrices{"A_1": s.A, "A_3": s.A, "times": row(0, 1, 2)}, []string{"A_2 is missing"}},
		{matrices{"A_1": s.A, "A_2": s.A, "A_3": s.A, "times": row(0, 1)}, []string{"A_3 has no time"}},
		{matrices{"B_1": s.B, "B_2": s.A, "times": row(0, 1)}, []string{"B_2 is 6×6"}},
		{matrices{"A_1": s.A, "A_2": s.A, "times": row(1, 0)}, []string{"times must rise"}},
	} {
		m.with(c.change).save(t, "bad.mat")
		refuse(t, 2, "lqr bad.mat --horizon 1 -o k.npz", c.phrases...)
	}
	m.with(matrices{"C": nil}).save(t, "bad.mat", matio.Variable{Name: "C", Shape: []int{0, 6}})
	refuse(t, 2, "care bad.mat", "C is 0×6", "--set C=0")
	m.save(t, "bad.mat", matio.Variable{Name: "Q", Shape: []int{2, 3, 3}, Data: make([]float64, 18)})
	refuse(t, 2, "care bad.mat", "Q has 3 dimensions")
	m.with(matrices{"S": s.A}).save(t, "bad")
	writeText(t, "bad/R.mtx", "%%MatrixMarket matrix array complex general\n1 1\n1 1\n")
	refuse(t, 2, "care bad", "R.mtx", "complex", "S.mtx: S is 6×6", "--set R=1 --set S=0")
	succeed(t, "lyap bad")
	expectFiles(t, "plant.mat", "bad.mat", "bad")
}

func TestNamesStayText(t *testing.T) {
	_, m := plant(t)
	const name = "\x1b[2J\u202e\xff"
	m.save(t, "folder")
	writeText(t, "folder/"+"\x1b[2J\u202e"+".csv", "1\n")
	for _, line := range []string{
		"info folder", "info folder --json", "convert folder all.npz", "care " + name, "care model:" + name,
		"care folder --solver " + name, "care folder --set " + name + "=1", "care folder --" + name, "care folder -o \x1b[2J.npz",
	} {
		got := command(t.Context(), noBar, line)
		if text := got.stdout + got.stderr; !strings.Contains(text, "[2J") || strings.ContainsAny(text, "\x1b\u202e\ufffd") {
			t.Errorf("%q printed %q", line, text)
		}
	}
}
