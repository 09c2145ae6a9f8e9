package flow

import (
	"math"
	"testing"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
)

// oscillators returns lightly damped ones in mixed units. If hidden is positive, the
// cost sees that much of one more mode, which grows and matters in the end.
func oscillators(start, hidden float64) *equation.Small {
	const pairs = 25
	k, rng := 2*pairs+1, tk.Rand(4)
	a, b, c := dense.New(k, k), dense.From(tk.Normal(rng, k, 2)), dense.From(tk.Normal(rng, 1, k))
	for i := range pairs {
		omega, unit := 10*float64(i+1), math.Pow(10, float64(i%5-2))
		copy(a.Row(2 * i)[2*i:], []float64{-0.1, omega * unit})
		copy(a.Row(2*i + 1)[2*i:], []float64{-omega / unit, -0.002 * omega})
		b.RowRange(2*i, 2*i+1).Scale(unit)
		c.ColRange(2*i, 2*i+1).Scale(1 / unit)
	}
	c.Set(0, k-1, hidden)
	if a.Set(k-1, k-1, -1); hidden > 0 {
		a.Set(k-1, k-1, 12)
	}
	r := dense.Diag([]float64{20, 50})
	return &equation.Small{
		A: a, W: dense.TMul(c, c), B: b, S: dense.New(k, 0), R: r, Rinv: dense.Diag([]float64{1.0 / 20, 1.0 / 50}),
		Start: dense.TMul(c, c).Scaled(start),
	}
}

func TestBurstsAgreeWithTheLadder(t *testing.T) {
	plan := course.Plan{Horizon: 2, Tol: 1e-8}
	for name, c := range map[string]struct {
		small *equation.Small
		new   func(*equation.Small, course.Plan) (*Flow, error)
	}{
		"from zero":      {oscillators(0, 0), New},
		"from a value":   {oscillators(0.1, 0), New},
		"aligned":        {oscillators(0, 0), NewAligned},
		"a growing seed": {oscillators(0, 1e-9), New},
	} {
		f, err := c.new(c.small, plan)
		if err != nil {
			t.Fatal(err)
		}
		measure := func(p course.Point) dense.Mat { return p.Kt }
		scale := f.Largest(t.Context(), measure)
		var points []course.Point
		if err := f.Resolve(t.Context(), Resolution{Degree: 1, Tol: 2e-4, Scale: scale, Measure: measure, GainOnly: true}, func(p course.Point) error {
			points = append(points, p)
			return nil
		}); err != nil {
			t.Fatal(err)
		}
		bare := 0
		for i, p := range points {
			if p.Y.Empty() {
				bare++
			}
			if i%41 != 0 {
				continue
			}
			want, err := f.At(t.Context(), p.T)
			if miss := dense.Sub(p.Kt, want.Kt).Norm() / scale; err != nil || !(miss < 1e-9) {
				t.Fatalf("%s: the gain at %g is off by %.1e (%v)", name, p.T, miss, err)
			}
		}
		if last := points[len(points)-1]; 2*bare < len(points) || last.T != plan.Horizon {
			t.Errorf("%s: %d of %d points came from bursts, and the last is at %g", name, bare, len(points), last.T)
		}
	}
}
