package lqr_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/internal/testkit/public"
	"github.com/lorica-go/lorica/lqr"
)

func TestReferenceGains(t *testing.T) {
	testkit.NotShort(t)
	for _, c := range []struct {
		reference, system string
		horizon           float64
		steps             int
		r                 mat.Matrix
	}{
		{"rail_371_exact", "steel/rail_371", 4500, 45, nil},
		{"rail_371_exact_cheap", "steel/rail_371", 4500, 45, testkit.Scale(1e-4, testkit.Eye(7))},
		{"rail_1357_exact", "steel/rail_1357", 4500, 45, nil},
		{"rail_5177_exact", "steel/rail_5177", 4500, 45, nil},
		{"rail_20209_exact", "steel/rail_20209", 4500, 45, nil},
		{"rail_79841_exact", "steel/rail_79841", 4500, 45, nil},
		{"cdplayer_exact", "slicot/CDplayer", 2, 20, nil},
	} {
		t.Run(c.reference, func(t *testing.T) {
			v := public.Read(t, "data/"+c.system+".mat", "A", "E", "B", "C")
			ref := public.Read(t, "reference/"+c.reference+".npz", "t", "K")
			p := lqr.Problem{A: v["A"].Matrix, E: v["E"].Matrix, B: v["B"].Matrix, C: v["C"].Matrix, R: c.r, Horizon: c.horizon}
			sol, err := lqr.Solve(t.Context(), p, lqr.Settings{Steps: c.steps})
			if err != nil {
				t.Fatal(err)
			}
			var got, want []*mat.Dense
			m, n := ref["K"].Shape[1], ref["K"].Shape[2]
			for i, at := range ref["t"].Data {
				got = append(got, sol.Gain(slices.IndexFunc(sol.Times, func(s float64) bool { return math.Abs(s-at) < 1e-9 })))
				want = append(want, mat.NewDense(m, n, ref["K"].Data[i*m*n:][:m*n]))
			}
			miss := testkit.SeriesErr(got, want)
			t.Logf("error %.1e, %+v", miss, sol.Stats)
			if miss > 1e-8 {
				t.Errorf("K is off by %.1e", miss)
			}
		})
	}
}
