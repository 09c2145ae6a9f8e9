package multifrontal

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/testkit"
)

type triplets struct {
	i, j []int
	v    []float64
}

func (t *triplets) add(i, j int, v float64) {
	t.i, t.j, t.v = append(t.i, i), append(t.j, j), append(t.v, v)
}

func (t *triplets) matrix(rows, cols int) *csr.Matrix {
	return csr.FromTriplets(rows, cols, t.i, t.j, t.v)
}

// grid returns the central differences of Δ − wind·∇ on a box.
func grid(wind float64, sides ...int) *csr.Matrix {
	n := 1
	for _, side := range sides {
		n *= side
	}
	var t triplets
	for i := range n {
		step := 1
		for _, side := range sides {
			t.add(i, i, -2)
			if i/step%side > 0 {
				t.add(i, i-step, 1+wind)
				t.add(i-step, i, 1-wind)
			}
			step *= side
		}
	}
	return t.matrix(n, n)
}

// gradient returns the differences along the edges of a square grid.
func gradient(side int) *csr.Matrix {
	var t triplets
	edges := 0
	for i := range side * side {
		for _, step := range []int{1, side} {
			if i/step%side > 0 {
				t.add(edges, i, 1)
				t.add(edges, i-step, -1)
				edges++
			}
		}
	}
	return t.matrix(edges, side*side)
}

func random(rng *rand.Rand, rows, cols, entries int) *csr.Matrix {
	var t triplets
	for range entries {
		t.add(rng.IntN(rows), rng.IntN(cols), rng.NormFloat64())
	}
	return t.matrix(rows, cols)
}

// units returns a diagonal matrix with entries from 10^−decades to 10^decades.
func units(rng *rand.Rand, n int, decades float64) *csr.Matrix {
	d := csr.Identity(n)
	for i := range d.Value {
		d.Value[i] = math.Pow(10, decades*(2*rng.Float64()-1))
	}
	return d
}

func upTo(n int) []int { return widen(sequence(n)) }

// saddle returns [A Jᵀ; J 0] and [E 0; 0 0].
func saddle(a, e, j *csr.Matrix) (bigA, bigE *csr.Matrix) {
	return csr.Block([][]*csr.Matrix{{a, j.T()}, {j, nil}}),
		csr.Block([][]*csr.Matrix{{e, nil}, {nil, csr.Zero(j.Rows, j.Rows)}})
}

// rightHandSide returns k random columns, as a view with NaN beside it.
func rightHandSide(seed uint64, n, k int, isComplex bool) columns {
	rng := testkit.Rand(seed)
	part := func() dense.Mat {
		wide := dense.New(n, k+3)
		for p := range wide.Data {
			wide.Data[p] = math.NaN()
			if j := p % (k + 3); j >= 1 && j <= k {
				wide.Data[p] = rng.NormFloat64()
			}
		}
		return wide.ColRange(1, k+1)
	}
	if isComplex {
		return columns{part(), part()}
	}
	return columns{re: part()}
}

func (c columns) at(i, j int) complex128 {
	if c.im.Empty() {
		return complex(c.re.At(i, j), 0)
	}
	return complex(c.re.At(i, j), c.im.At(i, j))
}

// entrywiseError returns the largest |b − Mx|ᵢ / (|M||x| + |b|)ᵢ for M = αA + βE.
func entrywiseError(a, e *csr.Matrix, alpha float64, beta complex128, x, b columns) (worst float64) {
	for i := range a.Rows {
		for k := range b.re.Cols {
			r := b.at(i, k)
			sum := cmplx.Abs(r)
			subtract := func(m *csr.Matrix, factor complex128) {
				index, value := m.Row(i)
				for p, j := range index {
					term := factor * complex(value[p], 0) * x.at(int(j), k)
					r -= term
					sum += math.Abs(real(term)) + math.Abs(imag(term))
				}
			}
			subtract(a, complex(alpha, 0))
			subtract(e, beta)
			worst = max(worst, cmplx.Abs(r)/sum)
		}
	}
	return worst
}
