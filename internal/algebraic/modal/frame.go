package modal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// A mode has no mass if the square of its frequency exceeds the top shift by
// 1/massless, and then no damping either if it relaxes that much faster than the
// shift's root.
const massless = 1e-6

type pair = secondorder.Pair

// Frame is an equation.Frame in energy coordinates: frequency times displacement,
// and velocity, of each mode. Frames of different sizes have unrelated coordinates.
//
// The coordinates ξ stand for the canonical state (V·right.Q·ξ, V·right.V·ξ), and
// are read from a state by the weights (N V·left.Q, V·left.V) on its equations.
// N = M + K/top serves in the place of M, which may be singular. K alone would
// serve too, but a product with it is mostly rounding error.
type Frame struct {
	// A is the projected A, in the operator's form.
	A dense.Mat

	op          *operator.Op
	s           *secondorder.System
	top         float64
	v           dense.Mat
	left, right pair
	// The modes without mass follow the forces f at once, by the state that
	// instant.right·instant.leftᵀf stands for.
	instant struct{ left, right pair }
	// rigid counts the rigid modes, and tells where their coordinates begin.
	rigid  struct{ count, position, velocity int }
	metric equation.Metric
}

// frame rotates the basis to its modes, and returns their frame.
func (v *space) frame() (*Frame, error) {
	if err := v.rotate(); err != nil {
		return nil, err
	}
	u, masses, err := v.modes()
	if err != nil {
		return nil, err
	}
	heavy := 0
	for heavy < v.size && masses[heavy] > massless/v.top {
		heavy++
	}
	damped := v.sortMassless(u, heavy)
	m, d, k := v.matrices(u)

	// The differential unknowns are the displacements of the heavy and the damped
	// modes and the velocities of the heavy; the algebraic ones follow.
	size, order := v.size, heavy+damped
	unit, none := dense.Eye(size), func(cols int) dense.Mat { return dense.New(size, cols) }
	lower, ok := dense.Cholesky(m.Slice(0, heavy, 0, heavy))
	speeds := unit.ColRange(0, heavy).Clone()
	inertia := m.Clone()
	inertia.AddDiag(1 / v.top)
	inertia.AddScaled(-v.shift/v.top, m)
	weigh, regular := dense.FactorLU(inertia)
	if !ok || !regular {
		return nil, errUndetermined
	}
	dense.SolveRight(dense.Triangle{Trans: true}, lower, speeds)
	right := pair{
		Q: dense.HCat(unit.ColRange(0, damped), none(damped), unit.ColRange(damped, size)),
		V: dense.HCat(none(damped), speeds, unit.ColRange(heavy, damped), none(size-damped)),
	}
	left := pair{
		Q: dense.HCat(unit.ColRange(0, damped), none(size)),
		V: dense.HCat(none(damped), speeds, unit.ColRange(heavy, size)),
	}
	force := dense.Mul(k, right.Q)
	dense.Gemm(false, false, 1, d, right.V, 1, force)
	a := dense.TMul(left.Q, right.V)
	dense.Gemm(true, false, -1, left.V, force, 1, a)
	weigh.Solve(left.Q, false)

	f := &Frame{op: v.op, s: v.s, top: v.top, v: v.basis()}
	if !f.eliminate(a, order, mulPair(u, left), mulPair(u, right)) {
		return nil, errUndetermined
	}
	f.rigid.position, f.rigid.count = v.countRigid(masses[:heavy])
	f.rigid.velocity = damped + f.rigid.position
	if f.filter() {
		f.A = f.A.T()
	}
	f.measure(math.Sqrt(v.slowest))
	return f, nil
}

var errUndetermined = fmt.Errorf("%w: the equations do not determine the motions that have no mass", lorica.ErrSingular)

// sortMassless rotates the modes from heavy on so that the damped come first, and
// returns where they end.
func (v *space) sortMassless(u dense.Mat, heavy int) int {
	light := u.ColRange(heavy, v.size)
	_, d, _ := v.matrices(light)
	d.Symmetrize()
	values, vectors, ok := dense.SymEig(d.Scaled(-1))
	if !ok {
		return heavy
	}
	light.CopyFrom(dense.Mul(light, vectors))
	damped := heavy
	for _, value := range values {
		if -value > massless/math.Sqrt(v.top) {
			damped++
		}
	}
	return damped
}

// eliminate sets A, left and right to their Schur complements in the first order
// unknowns.
func (f *Frame) eliminate(a dense.Mat, order int, left, right pair) bool {
	all := a.Rows
	f.A, f.left, f.right = a.Slice(0, order, 0, order).Clone(), colsOf(left, 0, order), colsOf(right, 0, order)
	lu, ok := dense.FactorLU(a.Slice(order, all, order, all))
	if !ok {
		return false
	}
	inverse := lu.Inverse().Scaled(-1)
	follow, feed := dense.Mul(inverse, a.Slice(order, all, 0, order)), dense.Mul(a.Slice(0, order, order, all), inverse)
	dense.Gemm(false, false, 1, a.Slice(0, order, order, all), follow, 1, f.A)
	left, right = colsOf(left, order, all), colsOf(right, order, all)
	dense.Gemm(false, false, 1, right.Q, follow, 1, f.right.Q)
	dense.Gemm(false, false, 1, right.V, follow, 1, f.right.V)
	dense.Gemm(false, true, 1, left.V, feed, 1, f.left.V)
	f.instant.left, f.instant.right = left, pairMul(right, inverse)
	return true
}

func mulPair(u dense.Mat, p pair) pair { return pair{Q: dense.Mul(u, p.Q), V: dense.Mul(u, p.V)} }
func pairMul(p pair, c dense.Mat) pair { return pair{Q: dense.Mul(p.Q, c), V: dense.Mul(p.V, c)} }
func colsOf(p pair, lo, hi int) pair   { return pair{Q: p.Q.ColRange(lo, hi), V: p.V.ColRange(lo, hi)} }
func (f *Frame) filter() bool          { return f.op.Form() == lorica.Filter }

// Metric implements equation.Frame.
func (f *Frame) Metric() equation.Metric { return f.metric }

// inertia returns N x.
func (f *Frame) inertia(x dense.Mat) dense.Mat {
	y := times(f.s.M, x)
	y.AddScaled(1/f.top, times(f.s.K, x))
	return y
}

// canonical returns the states that c stands for, or else its weights on the equations.
func (f *Frame) canonical(c dense.Mat, states bool) pair {
	if states {
		return mulPair(f.v, pairMul(f.right, c))
	}
	w := mulPair(f.v, pairMul(f.left, c))
	return pair{Q: f.inertia(w.Q), V: w.V}
}

// primal returns the working vectors of the canonical states or weights.
func (f *Frame) primal(p pair, states bool) dense.Mat {
	op, user := f.op, f.s.UserWeights
	if states {
		user = f.s.UserStates
	}
	if states != f.filter() {
		op = op.Transposed()
	}
	x, err := op.Restrict(context.Background(), user(p))
	return orNaN(x, err, op.Dim(), p.Q.Cols)
}

// dual returns Eᵀ times the same, for the operator's own form.
func (f *Frame) dual(p pair) dense.Mat {
	if f.filter() {
		return f.op.ET(f.primal(p, true))
	}
	// The primal vectors may have gone through a solve with K, which Eᵀ would undo badly.
	_, g, _, err := f.op.Reduce(context.Background(), dense.New(f.op.States(), 0), f.s.UserOutputs(pair{Q: p.Q, V: times(f.s.M, p.V)}))
	return orNaN(g, err, f.op.Dim(), p.Q.Cols)
}

func orNaN(x dense.Mat, err error, rows, cols int) dense.Mat {
	if err != nil {
		return dense.New(rows, cols).Scaled(math.NaN())
	}
	return x
}

// Primal implements equation.Frame. If a solve fails, the result is NaN.
func (f *Frame) Primal(c dense.Mat) dense.Mat {
	return f.primal(f.canonical(c, f.filter()), f.filter())
}

// Dual implements equation.Frame. If a solve fails, the result is NaN.
func (f *Frame) Dual(c dense.Mat) dense.Mat { return f.dual(f.canonical(c, f.filter())) }

// Test returns T c, for the test basis T of Coordinates. In control form these are
// the working states that c stands for.
func (f *Frame) Test(c dense.Mat) dense.Mat {
	return f.primal(f.canonical(c, !f.filter()), !f.filter())
}

// pairing returns the products of working vectors with the states of a basis, if
// they are outputs, or else with its weights.
func (f *Frame) pairing(g dense.Mat, outputs bool, left, right pair) dense.Mat {
	p, small := canonicalDual(f.op, g, outputs), right
	if !outputs {
		p.Q, small = f.inertia(p.Q), left
	}
	c := dense.TMul(small.Q, dense.TMul(f.v, p.Q))
	dense.Gemm(true, false, 1, small.V, dense.TMul(f.v, p.V), 1, c)
	return c
}

// canonicalDual returns the canonical form of working outputs, or else of forces.
func canonicalDual(op *operator.Op, g dense.Mat, outputs bool) pair {
	if outputs != (op.Form() == lorica.Control) {
		op = op.Transposed()
	}
	if outputs {
		return op.Structure().Outputs(op.LiftDual(g))
	}
	return op.Structure().Forces(op.LiftDual(g))
}

// Coordinates implements equation.Frame.
func (f *Frame) Coordinates(g dense.Mat) dense.Mat { return f.pairing(g, !f.filter(), f.left, f.right) }

// Inputs implements equation.Frame.
func (f *Frame) Inputs(b dense.Mat) dense.Mat { return f.pairing(b, f.filter(), f.left, f.right) }

// Feedthrough returns the part of gᵀx that follows the inputs b at once, through
// motions without mass.
func (f *Frame) Feedthrough(g, b dense.Mat) dense.Mat {
	left, right := f.instant.left, f.instant.right
	if left.V.Empty() {
		return dense.New(g.Cols, b.Cols)
	}
	return dense.TMul(f.pairing(g, !f.filter(), left, right), f.pairing(b, f.filter(), left, right))
}

// Folded returns eq with the feedthrough folded into its cost, or eq itself if there
// is none.
func (f *Frame) Folded(eq *equation.Equation) *equation.Equation {
	if f.instant.left.V.Empty() || eq.Inputs() == 0 {
		return eq
	}
	feed, e := f.Feedthrough(eq.W.L, eq.B), *eq
	e.D, e.R, e.S = eq.D.Clone(), eq.R.Clone(), dense.Mul(eq.W.L, dense.Mul(eq.W.D, feed))
	e.D.AddScaled(1, feed)
	e.R.AddScaled(1, dense.TCongruence(feed, eq.W.D))
	if !eq.S.Empty() {
		e.S.AddScaled(1, eq.S)
		e.R.AddScaled(2, f.Feedthrough(eq.S, eq.B))
		e.R.Symmetrize()
	}
	e.Rinv = e.R.Scaled(math.NaN())
	if lu, ok := dense.FactorLU(e.R); ok {
		e.Rinv = lu.Inverse()
		e.Rinv.Symmetrize()
	}
	return &e
}

// Project returns the folded eq in the frame.
func (f *Frame) Project(eq *equation.Equation) *equation.Small {
	folded := f.Folded(eq)
	s := folded.Project(f, f.A)
	if folded != eq {
		s.Feed = dense.Sub(folded.D, eq.D)
	}
	return s
}

// measure sets the metric. In natural units each unknown has a mass of 1, and the
// unit of time is the reciprocal of rate.
func (f *Frame) measure(rate float64) {
	roots := f.s.Diagonal(f.top)
	inverse := make([]float64, len(roots))
	for i, d := range roots {
		roots[i] = math.Sqrt(d / f.top)
		inverse[i] = 1 / roots[i]
	}
	positions, factor := inverse, 1/rate
	if f.filter() {
		positions, factor = roots, rate
	}
	natural := func(q, v dense.Mat, velocities []float64) dense.Mat {
		both := dense.VCat(q, v)
		both.ScaleRows(slices.Concat(positions, velocities))
		both.RowRange(0, q.Rows).Scale(factor)
		return both
	}
	part := func(p pair) equation.Metric {
		if f.s.Singular { // X means nothing along motions without mass, so EᵀXE stands in
			dual, momenta := f.dual(p), natural(p.Q, times(f.s.M, p.V), inverse)
			return equation.SketchedMetric(f.op, dual, dual).WithNatural(momenta, momenta)
		}
		return equation.SketchedMetric(f.op, f.primal(p, f.filter()), f.dual(p)).
			WithNatural(natural(p.Q, p.V, roots), natural(p.Q, times(f.s.M, p.V), inverse))
	}
	// The metrics of V as positions and as velocities combine to that of the frame.
	empty := dense.New(f.v.Rows, 0)
	ofQ := part(pair{Q: empty, V: empty})
	ofV := ofQ
	inChunks(0, f.v.Cols, 4*f.v.Rows, func(lo, hi int) {
		v, none := f.v.ColRange(lo, hi), dense.New(f.v.Rows, hi-lo)
		if ofV = ofV.Append(part(pair{Q: none, V: v})); !f.filter() {
			v = f.inertia(v)
		}
		ofQ = ofQ.Append(part(pair{Q: v, V: none}))
	})
	small := f.left
	if f.filter() {
		small = f.right
	}
	f.metric = ofQ.Append(ofV).Times(dense.VCat(small.Q, small.V))
}
