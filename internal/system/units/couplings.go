package units

import (
	"math"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// couplings are the logarithms of the entries of A and E, with each row divided by
// its diagonal entry of E. The units of the equations have then dropped out, and
// in the scales x of the states the entry (i, j) is its value plus xⱼ − xᵢ.
type couplings struct {
	a, e network
}

// network is one of the two matrices.
type network struct {
	*csr.Matrix
	// mutual holds, for each entry, the mean of it and its mirror image, which no
	// scale changes. own is the diagonal.
	mutual, own []float64
	// rate is the largest mutual entry of each row: the yardstick for the others.
	rate []float64
}

var nothing = math.Inf(-1)

const (
	// An entry is inflated if it is twice the rates of its states, and weak
	// if it is a thousandth of them.
	inflation = math.Ln2
	weakness  = -3 * math.Ln10
)

func newCouplings(s System, mass []float64) *couplings {
	return &couplings{a: newNetwork(s.A, mass, math.Log(s.Slowest)), e: newNetwork(s.E, mass, 0)}
}

func newNetwork(m *csr.Matrix, mass []float64, leastRate float64) network {
	w := network{
		Matrix: mapped(m, func(i, _ int, v float64) float64 { return math.Log(math.Abs(v) / mass[i]) }),
		mutual: make([]float64, m.NNZ()), own: make([]float64, m.Rows), rate: make([]float64, m.Rows),
	}
	mirror := w.T()
	for i := range w.Rows {
		w.own[i], w.rate[i] = nothing, leastRate
		index, value := mirror.Row(i)
		for p := w.Start[i]; p < w.Start[i+1]; p++ {
			for len(index) > 0 && index[0] < w.Index[p] {
				index, value = index[1:], value[1:]
			}
			if w.mutual[p] = nothing; len(index) > 0 && index[0] == w.Index[p] {
				w.mutual[p] = (w.Value[p] + value[0]) / 2
			}
			if w.rate[i] = max(w.rate[i], w.mutual[p]); int(w.Index[p]) == i {
				w.own[i] = w.Value[p]
			}
		}
	}
	return w
}

// each visits the entries off the diagonal, with their places in Value.
func (w *network) each(visit func(i, j, p int)) {
	for i := range w.Rows {
		for p := w.Start[i]; p < w.Start[i+1]; p++ {
			if j := int(w.Index[p]); j != i && w.Value[p] > nothing {
				visit(i, j, p)
			}
		}
	}
}

// excess returns how far entry p, at (i, j), exceeds the rates of its states.
func (w *network) excess(x []float64, i, j, p int) float64 {
	return w.Value[p] + x[j] - x[i] - max(w.rate[i], w.rate[j])
}

// ties reports whether entry p and its mirror image are strong enough to fix the
// ratio of their states' scales.
func (w *network) ties(i, j, p int) bool { return w.mutual[p] > weakness+(w.own[i]+w.own[j])/2 }

func (c *couplings) networks() [2]*network { return [2]*network{&c.e, &c.a} }

// worst returns the largest excess of an entry in the scales x.
func (c *couplings) worst(x []float64) float64 {
	worst := nothing
	for _, w := range c.networks() {
		w.each(func(i, j, p int) {
			if excess := w.excess(x, i, j, p); excess > worst {
				worst = excess
			}
		})
	}
	return worst
}

// circuits returns the groups within which every state reaches every other, by
// entries that are not weak in the scales x, or by any if all is set.
func (c *couplings) circuits(x []float64, all bool) groups {
	var from, to []int
	for _, w := range c.networks() {
		w.each(func(i, j, p int) {
			if all || w.Value[p]+x[j]-x[i] > weakness+(w.rate[i]+w.rate[j])/2 {
				from, to = append(from, i), append(to, j)
			}
		})
	}
	return strongComponents(graphOf(len(x), from, to))
}
