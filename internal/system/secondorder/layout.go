package secondorder

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Layout ties the user's equations and variables to the canonical ones. With
// q = x[position] and v = speed∘x[velocity], the user's rows read
//
//	kinematic:  N q̇ = N v
//	dynamic:    (L q̇ + M v̇ = −K q − (D − L) v) / scale.
//
// Multipliers, supports and the rows that belong to them are ignored on the way in,
// and zero on the way out.
type Layout struct {
	states             int
	position, velocity []int
	kinematic, dynamic []int
	// The rows of constraints, and the columns of their multipliers.
	constraints, multipliers []int
	speed, scale             []float64
	n, l                     *stored.Operator
	nFactors                 stored.Factors
	supports                 []support
	diagonal                 []float64 // of N, if that is all of it
}

// Pair is a canonical block: its rows for q, and those for v.
type Pair struct{ Q, V dense.Mat }

// Outputs returns the c for which cᵀ(q, v) = gᵀx.
func (l *Layout) Outputs(g dense.Mat) Pair {
	c := Pair{g.Gather(l.position), g.Gather(l.velocity)}
	c.V.ScaleRows(dense.Reciprocals(l.speed))
	return c
}

// UserOutputs undoes Outputs.
func (l *Layout) UserOutputs(c Pair) dense.Mat {
	g := dense.New(l.states, c.Q.Cols)
	scatter(g, c.Q, l.position, nil)
	scatter(g, c.V, l.velocity, l.speed)
	return g
}

// States returns the (q, v) of x.
func (l *Layout) States(x dense.Mat) Pair {
	s := Pair{x.Gather(l.position), x.Gather(l.velocity)}
	s.V.ScaleRows(l.speed)
	return s
}

// UserStates undoes States.
func (l *Layout) UserStates(s Pair) dense.Mat {
	x := dense.New(l.states, s.Q.Cols)
	scatter(x, s.Q, l.position, nil)
	scatter(x, s.V, l.velocity, dense.Reciprocals(l.speed))
	return x
}

// Forces returns the canonical right-hand sides for the user's b.
func (l *Layout) Forces(b dense.Mat) Pair {
	f := Pair{b.Gather(l.kinematic), b.Gather(l.dynamic)}
	l.divide(f.Q, false)
	f.V.ScaleRows(l.scale)
	f.V.AddScaled(-1, l.l.Mul(f.Q, false))
	return f
}

// UserForces undoes Forces.
func (l *Layout) UserForces(f Pair) dense.Mat {
	b, force := dense.New(l.states, f.Q.Cols), l.l.Mul(f.Q, false)
	force.AddScaled(1, f.V)
	scatter(b, l.n.Mul(f.Q, false), l.kinematic, nil)
	scatter(b, force, l.dynamic, dense.Reciprocals(l.scale))
	return b
}

// UserWeights returns the y for which yᵀb = wᵀ·Forces(b).
func (l *Layout) UserWeights(w Pair) dense.Mat {
	y, top := dense.New(l.states, w.Q.Cols), dense.Sub(w.Q, l.l.Mul(w.V, true))
	l.divide(top, true)
	scatter(y, top, l.kinematic, nil)
	scatter(y, w.V, l.dynamic, l.scale)
	return y
}

// divide overwrites x with N⁻¹x or N⁻ᵀx, or with NaN if the solve fails.
func (l *Layout) divide(x dense.Mat, trans bool) {
	switch {
	case x.Empty() || x.MaxAbs() == 0:
	case l.diagonal != nil:
		x.ScaleRows(dense.Reciprocals(l.diagonal))
	case l.nFactors.Solve(x, dense.Mat{}, trans) != nil:
		x.Scale(math.NaN())
	}
}

// scatter writes the rows of part into m, times their factors if there are any.
func scatter(m, part dense.Mat, rows []int, factors []float64) {
	if m.Cols == 0 {
		return
	}
	for r, i := range rows {
		factor, row := 1.0, m.Row(i)
		if factors != nil {
			factor = factors[r]
		}
		for j, v := range part.Row(r) {
			row[j] = factor * v
		}
	}
}

// where lists the numbers below n that pass the test.
func where(n int, test func(int) bool) []int {
	var list []int
	for i := range n {
		if test(i) {
			list = append(list, i)
		}
	}
	return list
}

// marks returns which numbers below n the lists hold.
func marks(n int, lists ...[]int) []bool {
	marked := make([]bool, n)
	for _, i := range slices.Concat(lists...) {
		marked[i] = true
	}
	return marked
}

func pick[T int | float64](from []T, places []int) []T {
	picked := make([]T, len(places))
	for k, i := range places {
		picked[k] = from[i]
	}
	return picked
}

func count(m *csr.Matrix, row int) int { return m.Start[row+1] - m.Start[row] }
