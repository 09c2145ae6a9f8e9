// Package window solves an equation with time-varying data by Galerkin projection,
// on a basis that slides along with the solution.
//
// Each step is checked by its residual. Solved with one pencil of the step at a few
// poles, that estimates the error and gives the next columns, with which the step is
// taken again. Between steps the basis is pruned to the range of the latest values.
package window

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/operator"
)

const eps = 0x1p-52

// Problem is what a Model is for.
type Problem struct {
	Line    *timeline.Timeline
	Horizon float64
	// Kinks are the rising times at which the data are not smooth.
	Kinks []float64
	// Whole, if set, spans every state and is the only basis.
	Whole *equation.FullFrame
}

// Work is what the solves of a problem have done.
type Work struct {
	// Basis is the largest size of a basis.
	Basis          int
	Decompositions int
	// Level is the largest relative error that rounding has forced a basis to leave, and
	// Stiffness the largest norm of a projected A.
	Level, Stiffness float64
	// Skew says that a basis has met an A or E that is not symmetric, or an E that varies.
	Skew bool
}

// Model is the equation projected on the present basis.
type Model struct {
	line    *timeline.Timeline
	horizon float64
	whole   bool
	// steady says that one rational Krylov space holds the solution at all times.
	steady bool
	work   *Work
	// level is the relative error that the basis may leave.
	level float64
	rng   *rand.Rand

	basis  *basis
	a, e   *family
	recent []*instant // newest first
	// outside holds random test vectors with entries of variance 1 in any orthonormal basis.
	// inside is VᵀE times them.
	outside, inside dense.Mat
	// corners are the kinks and the ends of the horizon, and atCorners holds A there.
	corners   []float64
	atCorners map[float64][]share
	// wanted is the next time at which the solution must be accurate, or any earlier one.
	wanted float64

	// The step runs from from to until, and the basis last grew in one that began at grown.
	from, until, grown float64
	// frozen is the pencil of the time frozenAt, in or near the step.
	frozen   *operator.Op
	frozenAt float64
	// lean is the size of the basis when it was last pruned, and calm says that the
	// last step did not grow it.
	lean int
	calm bool

	solver collocation.Solver
	// largest is the largest size of the solution so far, and floor one that it is
	// about to reach.
	largest, floor collocation.Size
}

// NewModel returns the model at time 0, and X there.
func NewModel(ctx context.Context, p Problem, level float64, work *Work) (*Model, lowrank.Matrix, error) {
	m := &Model{
		line: p.Line, horizon: p.Horizon, whole: p.Whole != nil, work: work, level: max(level, 1e-15),
		// Solves at different levels share no random vector, and so no blind spot.
		rng: rand.New(rand.NewPCG(1, math.Float64bits(level))),
	}
	m.corners = slices.Concat([]float64{0}, p.Kinks, []float64{p.Horizon})
	first := p.Line.First
	l, err := first.Op.SolveET(ctx, first.Start.L)
	if err != nil {
		return nil, lowrank.Matrix{}, err
	}
	x := lowrank.Matrix{L: l, D: first.Start.D}
	if m.whole {
		b := &basis{op: first.Op, v: columns{Mat: p.Whole.V}, t: columns{Mat: p.Whole.T}}
		if b.definite = &b.v.Data[0] == &b.t.Data[0]; !b.definite {
			if b.t.Mat, err = b.applicable(ctx, b.t.Mat); err != nil {
				return nil, x, err
			}
		}
		return m, x, m.use(ctx, b)
	}
	if m.steady, err = steady(ctx, p); err != nil {
		return nil, x, err
	}
	l = l.Clone()
	l.Normalize()
	return m, x, m.restart(ctx, first.Op, l)
}

// restart makes a new basis of the columns of l, for the E of op.
func (m *Model) restart(ctx context.Context, op *operator.Op, l dense.Mat) error {
	if m.line.Mass == equation.FixedMass && !op.Constrained() {
		op = m.line.First.Op
	}
	b, err := newBasis(ctx, op)
	if err == nil {
		err = b.hold(ctx, l)
	}
	if err != nil {
		return err
	}
	return m.use(ctx, b)
}

func (m *Model) use(ctx context.Context, b *basis) error {
	n := b.op.Dim()
	probe, err := b.op.Confine(ctx, dense.Normal(m.rng, n, 2))
	if err != nil {
		return err
	}
	if m.outside = probe.Clone(); b.definite {
		m.outside.Scale(math.Sqrt(float64(2*b.op.Order()) / dense.Dot(probe, b.op.ET(probe))))
	} else if m.outside, err = b.applicable(ctx, dense.Normal(m.rng, n, 2)); err != nil {
		return err
	}
	// The slow modes of a stiff matrix feel an error far more than its entries show.
	tol := max(1e-4*m.level, 64*eps)
	m.a = &family{b, (*operator.Op).AT, (*operator.Op).A, func(op *operator.Op) bool { return op.Traits().SymmetricA }, probe, tol, nil}
	m.e = &family{b, (*operator.Op).ET, (*operator.Op).E, func(op *operator.Op) bool { return op.Traits().SymmetricE }, probe, tol, nil}
	m.inside, m.atCorners = dense.New(0, 2), map[float64][]share{}
	m.basis, m.recent, m.work.Basis = b, nil, max(m.work.Basis, b.size())
	m.solver.Reset()
	return nil
}

// decay is how far below its largest size a solution keeps its relative accuracy.
const decay = 1e-6

// scale returns the size that errors of the relative size tol are measured against.
// A gain that is small beside Y has fewer digits.
func (m *Model) scale(size collocation.Size, reach, tol float64) collocation.Size {
	y := max(size.Y, decay*m.largest.Y, m.floor.Y)
	return collocation.Size{Y: y, Gain: max(size.Gain, decay*m.largest.Gain, m.floor.Gain, 16*eps*reach*y/tol)}
}

// over returns the larger of the two quotients, with 0/0 = 0.
func over(size, scale collocation.Size) float64 {
	return max(course.Quotient(size.Y, scale.Y), course.Quotient(size.Gain, scale.Gain))
}

func larger(a, b collocation.Size, factor float64) collocation.Size {
	return collocation.Size{Y: max(a.Y, factor*b.Y), Gain: max(a.Gain, factor*b.Gain)}
}

// state is X at some time.
type state struct {
	t float64
	x lowrank.Matrix
}

// collocate takes one step on the basis as it is.
func (m *Model) collocate(ctx context.Context, from state, to float64, guess *collocation.Curve, tol float64) (*collocation.Curve, []*instant, error) {
	start, err := m.at(ctx, from.t)
	if err != nil {
		return nil, nil, err
	}
	step := collocation.Step{From: from.t, To: to, Start: start.express(from.x), Guess: guess, Equations: make([]*collocation.Equation, collocation.Stages)}
	times, stages, reach := collocation.Times(from.t, to), make([]*instant, collocation.Stages), 0.0
	for _, i := range []int{6, 3, 0, 5, 2, 4, 1} { // members that lie far apart need small weights
		if stages[i], err = m.at(ctx, times[i]); err != nil {
			return nil, nil, err
		}
		step.Equations[i], reach = stages[i].small, max(reach, stages[i].reach())
	}
	tol = max(tol, 64*eps)
	step.Enough = func(size, change collocation.Size) float64 { return over(change, m.scale(size, reach, tol/16)) / tol }
	before := m.solver.Decompositions
	curve, err := m.solver.Solve(ctx, step)
	m.work.Decompositions += m.solver.Decompositions - before
	return curve, stages, err
}
