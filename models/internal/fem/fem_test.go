package fem_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/models/internal/fem"
)

// ell is an L of area 0.75 whose left side, of length 1, is segment 0.
var ell = []fem.Corner{
	{At: fem.Point{0, 0}, Segment: fem.Insulated}, {At: fem.Point{1, 0}, Segment: 1},
	{At: fem.Point{1, 0.5}, Segment: fem.Insulated}, {At: fem.Point{0.5, 0.5}, Segment: fem.Insulated},
	{At: fem.Point{0.5, 1}, Segment: fem.Insulated}, {At: fem.Point{0, 1}, Segment: 0},
}

func TestLinearFieldsAreExact(t *testing.T) {
	for _, size := range []int{1, 60, 1100} {
		m := fem.Triangulate(ell, size)
		n := len(m.Nodes)
		A, E, B := m.Heat(3, 2, 2)
		field, one := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
		for i, p := range m.Nodes {
			field.SetVec(i, p[0]+2*p[1])
			one.SetVec(i, 1)
		}
		C := mat.NewDense(1, n, nil)
		m.Observe(C, [][]fem.Probe{{{At: fem.Point{0.3, 0.71}, Weight: 2}, {At: fem.Point{1, 0.2}, Weight: -1}}})
		form := func(x, y *mat.VecDense, nonzeros func(func(i, j int, v float64))) (sum float64) {
			nonzeros(func(i, j int, v float64) { sum += x.AtVec(i) * v * y.AtVec(j) })
			return sum
		}
		for name, c := range map[string][2]float64{
			"area":   {form(one, one, E.DoNonZero), 0.75},
			"moment": {form(one, field, E.DoNonZero), 3 * 0.3125},
			// 3·|∇f|²·area, and 2·∫f² over the two segments.
			"energy": {-form(field, field, A.DoNonZero), 3*5*0.75 + 2*(4.0/3+7.0/6)},
			"input":  {mat.Dot(B.ColView(1), field), 2 * 0.75},
			"output": {mat.Dot(C.RowView(0), field), 2*1.72 - 1.4},
		} {
			if math.Abs(c[0]-c[1]) > 1e-11 {
				t.Errorf("%d nodes: the %s is %v, want %v", n, name, c[0], c[1])
			}
		}
	}
}
