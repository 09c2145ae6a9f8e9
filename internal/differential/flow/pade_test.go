package flow

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	tk "github.com/lorica-go/lorica/internal/testkit"
)

func TestMapsMatchTheExponentialAtEveryDegree(t *testing.T) {
	for _, k := range []int{1, 5, 37} {
		rng := tk.Rand(uint64(k))
		a := dense.From(tk.Normal(rng, k, k))
		h := dense.VCat(dense.HCat(a.Scaled(-1), dense.From(tk.Definite(rng, k))), dense.HCat(dense.From(tk.Definite(rng, k)), a.T()))
		for _, limit := range padeLimits {
			step := 0.999 * limit.norm / h.Norm1()
			m, ok := newMap(h, step, false)
			var p mat.Dense
			p.Exp(h.Scaled(step).Dense())
			f := tk.Inverse(p.Slice(0, k, 0, k))
			miss := max(
				tk.RelErr(tk.Add(tk.Eye(k), 1, m.phi.Dense()), f),
				tk.RelErr(m.g.Dense(), tk.Mul(f, p.Slice(0, k, k, 2*k))),
				tk.RelErr(m.w.Dense(), tk.Mul(p.Slice(k, 2*k, 0, k), f)))
			if !ok || !(miss < 1e-14) {
				t.Errorf("order %d, degree %d: the map is off by %.1e", k, limit.degree, miss)
			}
		}
	}
}
