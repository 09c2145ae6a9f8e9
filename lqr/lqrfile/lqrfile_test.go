package lqrfile_test

import (
	"errors"
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	tk "github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/lqr/lqrfile"
	"github.com/lorica-go/lorica/matio"
)

func TestALoadedControllerIsTheSavedOne(t *testing.T) {
	for name, sys := range map[string]tk.System{
		"whole.npz":    tk.RandomSystem(1, 4, 2, 3),
		"scalar.mat":   tk.RandomSystem(1, 1, 1, 1),
		"factored.mat": tk.Grid{Side: 14, Wind: 5, Skew: 0.2}.System(1, 2, 2),
	} {
		n, m := sys.B.Dims()
		q, _ := sys.C.Dims()
		p := lqr.Problem{A: sys.A, E: sys.E, B: sys.B, C: sys.C, Yref: tk.Normal(tk.Rand(1), q, 1), Horizon: 0.7}
		sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Tol: 1e-6})
		if err != nil {
			t.Fatal(err)
		}
		saved, err := sol.Controller(t.Context(), lqr.ControllerSettings{})
		if err != nil {
			t.Fatal(err)
		}
		path := filepath.Join(t.TempDir(), name)
		if err := lqrfile.Save(t.Context(), path, saved); err != nil {
			t.Fatal(err)
		}
		loaded, err := lqrfile.Load(t.Context(), path)
		if err != nil {
			t.Fatal(err)
		}
		x := tk.Normal(tk.Rand(2), n, 1).RawMatrix().Data
		table := func(c *lqr.Controller) *mat.Dense {
			rows := mat.NewDense(24, m+1, nil)
			for i := range 24 {
				at, row := 0.7*float64(i)/23, rows.RawRowView(i)
				row[m], err = c.CostToGo(at, x)
				if err := errors.Join(err, c.Control(row[:m], at, x)); err != nil {
					t.Fatal(name, err)
				}
			}
			return rows
		}
		if miss := tk.RelErr(table(loaded), table(saved)); !(miss < 1e-10) || loaded.Accuracy() != saved.Accuracy() {
			t.Errorf("%s: the loaded law is off by %.1e, and claims %g", name, miss, loaded.Accuracy())
		}
		p.B = tk.Scale(2, sys.B)
		if _, err := lqr.Simulate(t.Context(), p, loaded, x, lqr.SimulationSettings{}); !errors.Is(err, lqr.ErrOtherSystem) {
			t.Errorf("%s: another system gave %v", name, err)
		}
	}
}

func TestPlainTablesAreJoinedByStraightLines(t *testing.T) {
	path := filepath.Join(t.TempDir(), "gains.npz")
	load := func(times ...float64) (*lqr.Controller, error) {
		if err := matio.WriteFile(t.Context(), path,
			matio.Variable{Name: "t", Shape: []int{len(times)}, Data: times},
			matio.Variable{Name: "K", Shape: []int{3, 1, 2}, Data: []float64{1, 0, 3, 2, 0, 0}}); err != nil {
			t.Fatal(err)
		}
		return lqrfile.Load(t.Context(), path)
	}
	c, err := load(0, 1, 3)
	if err != nil {
		t.Fatal(err)
	}
	u := []float64{0}
	if err := c.Control(u, 0.25, []float64{1, 10}); err != nil || math.Abs(u[0]+6.5) > 1e-14 {
		t.Errorf("u is %v, want −6.5 (%v)", u, err)
	}
	for _, times := range [][]float64{{0, 1}, {0, 2, 1}, {0, math.NaN(), 1}} {
		if _, err := load(times...); !errors.Is(err, lorica.ErrInput) {
			t.Errorf("the times %v gave %v", times, err)
		}
	}
	if err := lqrfile.Save(t.Context(), path, nil); !errors.Is(err, lorica.ErrInput) {
		t.Errorf("saving nothing gave %v", err)
	}
}
