package simd

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// arena hands out operands that lie in one array, with NaN between their rows. A
// read outside an operand spoils the result, and a write shows in the array.
type arena struct {
	*rand.Rand
	memory []float64
}

func (a *arena) block(rows, cols int) Block {
	start, stride := len(a.memory), cols+a.IntN(3)
	for i := range rows*stride + 8 {
		v := math.NaN()
		if i < rows*stride && i%stride < cols {
			v = a.Float64() - 0.5
		}
		a.memory = append(a.memory, v)
	}
	return Block{Rows: rows, Cols: cols, Stride: stride, Data: a.memory[start:]}
}

func (a *arena) vector(n int) []float64 { return a.block(1, n).Data[:n] }

func (a *arena) keep(results ...float64) { a.memory = append(a.memory, results...) }

// cases runs each kernel on m rows of n entries.
var cases = map[string]func(a *arena, m, n int){
	"Panel": func(a *arena, m, n int) {
		n, depth := 1+n%8, 1+a.IntN(9)
		x, y, c := a.block(m, depth), a.block(depth, n), a.block(m, n)
		p := Panel{
			Rows: m, Cols: n, Depth: depth, Alpha: -0.7, Beta: float64(a.IntN(3)) / 2, Ahead: y.Data,
			A: x.Data, ARow: x.Stride, ADepth: 1, B: y.Data, BStride: y.Stride, C: c.Data, CStride: c.Stride,
		}
		if a.IntN(2) == 0 {
			x = a.block(depth, m)
			p.A, p.ARow, p.ADepth = x.Data, 1, x.Stride
		}
		if p.Beta == 0 {
			c.Data[0] = math.NaN()
		}
		p.Multiply()
	},
	"entrywise": func(a *arena, m, n int) {
		Scale(a.block(m, n), 0.3, a.block(m, n))
		AddScaled(a.block(m, n), 0.3, a.block(m, n))
		Multiply(a.block(m, n), a.block(m, n))
		AddSquares(a.block(m, n), a.block(m, n))
		AddAbs(Block{Rows: m, Cols: n, Data: a.vector(n)}, a.block(m, n))
		Transpose(a.block(n, m), a.block(m, n))
	},
	"reductions": func(a *arena, m, n int) {
		x := a.block(m, n)
		a.keep(Inner(x, a.block(m, n)), Dot(a.vector(n), a.vector(n)))
		a.keep(Magnitudes(x))
		x.row(a.IntN(m))[a.IntN(n)] = math.NaN()
		a.keep(Magnitudes(x))
	},
	"rows": func(a *arena, m, n int) {
		Dots(a.vector(m), a.block(m, n), a.vector(n))
		AddRows(a.vector(n), 0.3, a.block(m, n), a.vector(m))
		Rotate(a.vector(n), a.vector(n), 0.6, 0.8)
		Swap(a.vector(n), a.vector(n))
	},
	"Substitute": func(a *arena, m, n int) {
		var l [TriangleOrder][TriangleOrder]float64
		for i := range l {
			copy(l[i][:], a.vector(i+1))
			l[i][i]++
		}
		Substitute(&l, a.IntN(2) == 0, a.IntN(2) == 0, a.block(1+m%TriangleOrder, n))
	},
	"Reflect": func(a *arena, m, n int) {
		run, x := make([]Reflector, m), a.block(m+2, n)
		for i := range run {
			v := a.vector(5)
			run[i] = Reflector{v[0], v[1], v[2], v[3], v[4]}
		}
		Reflect(run, x.Data, x.Stride, n)
	},
	"UpdateSymmetric": func(a *arena, _, n int) {
		n = 8 * (1 + n%4)
		x, first, v, w, u := a.block(n, n), a.IntN(n), a.vector(n), a.vector(n), a.vector(n)
		clear(v[:first])
		clear(w[:first])
		clear(u[:first])
		for i := range first { // rows that are done with may be changed
			clear(x.row(i))
		}
		UpdateSymmetric(x, first, v, w, u, a.vector(n), make([]float64, n))
	},
	"poles": func(a *arena, _, n int) {
		d, point := a.vector(n), Point{Origin: 0.25, Offset: -0.25}
		floats.AddConst(2, d)
		a.keep(point.PoleSums(d, a.vector(n)))
		point.PoleQuotients(a.vector(n), d, a.vector(n))
		point.PoleRatios(a.vector(n), d, 0)
	},
}

func TestEveryLevelAgreesWithPortableGo(t *testing.T) {
	same := func(x, y float64) bool { return math.Abs(x-y) <= 1e-12 || math.IsNaN(x) && math.IsNaN(y) }
	for name, run := range cases {
		for trial := range 14 * 40 {
			m, n := 1+trial%14, 1+trial/14
			var want []float64
			Each(func(l Level) {
				a := &arena{rand.New(rand.NewPCG(uint64(trial), 1)), make([]float64, 0, 1<<13)}
				if run(a, m, n); l == Portable {
					want = a.memory
				} else if !floats.EqualFunc(a.memory, want, same) {
					t.Fatalf("%s: %v differs for %d×%d", name, l, m, n)
				}
			})
		}
	}
}
