package flow

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
)

func TestIncrementsAgreeWithThePlainFlowOrStandAside(t *testing.T) {
	const k, steps, horizon = 60, 70, 7
	plan := course.Plan{Horizon: horizon, Tol: 1e-8}
	for i := range steps + 1 {
		plan.Times = append(plan.Times, horizon*float64(i)/steps)
	}
	for name, c := range map[string]struct {
		start, hidden float64
		taken         bool
	}{
		"from zero":      {taken: true},
		"from a value":   {start: 0.1, taken: true},
		"a growing seed": {hidden: 1e-9},
	} {
		sys := tk.RandomSystem(3, k, 2, 1)
		a := tk.Mul(tk.Inverse(sys.E), sys.A)
		if c.hidden > 0 { // an unstable mode that truncation would drop, and that matters in the end
			a.SetRow(0, make([]float64, k))
			a.SetCol(0, make([]float64, k))
			a.Set(0, 0, 3)
			sys.C.Set(0, 0, c.hidden)
		}
		sys.A, sys.E = a, nil
		start := tk.Scale(c.start, tk.Mul(sys.B, sys.B.T()))
		f, err := New(&equation.Small{
			A: dense.From(a), W: dense.From(tk.Mul(sys.C.T(), sys.C)), B: dense.From(sys.B), S: dense.New(k, 0),
			R: dense.Eye(2), Rinv: dense.Eye(2), Start: dense.From(start),
		}, plan)
		if err != nil {
			t.Fatal(err)
		}
		var got []*mat.Dense
		if err := f.Run(t.Context(), func(p course.Point) error {
			if math.Abs(p.T-plan.Times[len(got)]) > 0 {
				t.Errorf("%s: point %d is at %g", name, len(got), p.T)
			}
			got = append(got, p.Y.Dense())
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		want, _ := tk.Riccati{System: sys}.Flow(start, horizon, steps)
		if miss := tk.SeriesErr(got, want); !(miss < 1e-10) {
			t.Errorf("%s: Y is off by %.1e", name, miss)
		}
		s, err := f.advanceBy(t.Context(), f.foot(), 1)
		if points, _ := f.byIncrements(t.Context(), s, 64); err != nil || (points != nil) != c.taken {
			t.Errorf("%s: increments gave %d points (%v)", name, len(points), err)
		}
	}
}
