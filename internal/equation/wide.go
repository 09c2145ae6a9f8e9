package equation

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// Width says when the weights are left as sparse operators. Such an equation
// gives K, but not X.
type Width int

const (
	// Narrow always factors the weights, and refuses those that are too wide.
	Narrow Width = iota
	// WideAtNeed leaves alone the weights that Narrow refuses.
	WideAtNeed
	// WideIfFaster also leaves those with many more directions than there are inputs.
	WideIfFaster
	// WideIfCostly is WideIfFaster for a caller that factors them after all where X is cheap.
	WideIfCostly
)

func (k Width) leavesWide(w *weights) bool {
	// A basis needs some dozens of columns for each direction of a factored
	// weight, and about four times as many for each input with a wide one.
	many := w.directions() >= max(32, 8*w.b.Cols)
	return k >= WideIfFaster && many || k != Narrow && w.fits() != nil
}

func (w *weights) directions() int { return w.running.c.Rows + w.start.c.Rows }

// Wide is the weights of an equation, known by their products with states.
type Wide struct {
	// Running is CᵀQC, and Start is EᵀX(0)E.
	Running, Start Weight

	given *weights
	kind  Kind
	// steady and initial are random columns with about the row norms of the
	// weights' roots, in the user's units.
	steady, initial dense.Mat
}

// Weight is a symmetric operator from states to dual vectors, in working coordinates.
type Weight struct {
	quadratic
	ct *csr.Matrix
	op *operator.Op
}

// equation returns the equation of w for the pencil op.
func (w *weights) equation(ctx context.Context, op *operator.Op, kind Kind) (*Equation, error) {
	if !w.wide {
		return w.fold(ctx, op, kind)
	}
	wide := &Wide{given: w, kind: kind, Running: Weight{w.running, w.running.c.T(), op}, Start: Weight{w.start, w.start.c.T(), op}}
	e, err := wide.coupling().fold(ctx, op, kind)
	if err != nil {
		return nil, err
	}
	e.Wide, wide.initial, e.Start = wide, e.Start.L, lowrank.Zero(op.Dim())
	_, wide.steady, _, err = op.Reduce(ctx, dense.New(op.States(), 0), w.seen())
	return e, err
}

// seen returns columns, in the user's variables, that see what the running cost does.
func (w *weights) seen() dense.Mat {
	if w.wide {
		return w.running.probes().L
	}
	return Root(w.w)
}

// probes returns a random matrix of low rank whose diagonal is about the weight's.
func (w quadratic) probes() lowrank.Matrix {
	const count = 3
	rng, z := rand.New(rand.NewPCG(7, 8)), dense.New(w.q.Rows, count)
	for i := range z.Rows {
		size := math.Abs(w.q.At(i, i))
		if _, row := w.q.Row(i); size == 0 {
			size = floats.Norm(row, 2)
		}
		for j := range count {
			z.Set(i, j, math.Copysign(math.Sqrt(size/count), rng.NormFloat64()))
		}
	}
	return lowrank.Matrix{L: product(w.c.T(), z), D: dense.Eye(count)}
}

// coupling returns the part of the weights that involves the input. With
// x = x̂ + H u, where H u follows the input at once, and W = CᵀQC,
//
//	S ← S + CᵀQD + W H,  R ← R + DᵀQD − HᵀW H,
//
// since fold adds HᵀS and its transpose to R. Probes stand for the start, so that
// fold checks it.
func (w *Wide) coupling() *weights {
	given, running := w.given, w.Running
	narrow := *given
	narrow.outputs, narrow.d, narrow.r = nil, dense.New(0, given.b.Cols), given.r.Clone()
	weighted := product(running.q, given.d)
	narrow.r.AddScaled(1, dense.TMul(given.d, weighted))
	if direct := running.op.Direct(given.b); !direct.Empty() {
		outputs := product(running.c, direct)
		pull := product(running.q, outputs)
		narrow.r.AddScaled(-1, dense.TMul(outputs, pull))
		weighted.AddScaled(1, pull)
	}
	if w.Start.primal {
		narrow.initial = w.Start.probes()
	} else {
		narrow.terminal = w.Start.probes()
	}
	narrow.r.Symmetrize()
	if narrow.s = product(running.ct, weighted); !given.s.Empty() {
		narrow.s.AddScaled(1, given.s)
	}
	return &narrow
}

// Refusal returns why X cannot be had, or nil if [Wide.Factored] gives it.
func (w *Wide) Refusal() error { return w.given.fits() }

// Directions returns the number of columns that the factored weights would have.
func (w *Wide) Directions() int { return w.given.directions() }

// Factored returns the same equation with factored weights, on the same Op.
func (w *Wide) Factored(ctx context.Context) (*Equation, error) {
	whole := *w.given
	whole.d, whole.r = whole.d.Clone(), whole.r.Clone()
	if err := whole.factor(); err != nil {
		return nil, err
	}
	return whole.fold(ctx, w.Running.op, w.kind)
}

// Pull returns CᵀQ r in working coordinates and DᵀQ r, for references r to all
// the user's outputs. D is the total feedthrough.
func (w *Wide) Pull(ctx context.Context, r dense.Mat) (source, offset dense.Mat, err error) {
	kept := dense.New(len(w.given.outputs), r.Cols)
	for i, output := range w.given.outputs {
		copy(kept.Row(i), r.Row(output))
	}
	weighted := product(w.Running.q, kept)
	_, source, feed, err := w.Running.op.Reduce(ctx, w.given.b, product(w.Running.ct, weighted))
	if err != nil {
		return source, offset, err
	}
	offset = feed.T()
	offset.AddScaled(1, dense.TMul(w.given.d, weighted))
	return source, offset, nil
}

// Zero reports whether the weight is.
func (w Weight) Zero() bool { return w.c.NNZ() == 0 }

// Apply returns the weight times the consistent states x.
func (w Weight) Apply(ctx context.Context, x dense.Mat) (dense.Mat, error) {
	if w.Zero() || x.Empty() {
		return dense.New(x.Rows, x.Cols), nil
	}
	mul := product
	if w.op.Structure() != nil { // the energy of a smooth motion cancels heavily
		mul = secondorder.Precisely
	}
	given := func(x dense.Mat) dense.Mat { return product(w.ct, mul(w.q, mul(w.c, x))) }
	forward := w.op.Transposed()
	if w.primal {
		l, err := w.op.Restrict(ctx, given(forward.LiftDual(w.op.E(x))))
		if err != nil {
			return l, err
		}
		return w.op.ET(l), nil
	}
	_, g, _, err := w.op.Reduce(ctx, dense.New(w.op.States(), 0), given(forward.LiftPrimal(x)))
	return g, err
}

func product(a *csr.Matrix, x dense.Mat) dense.Mat {
	y := dense.New(a.Rows, x.Cols)
	a.Mul(y, x)
	return y
}
