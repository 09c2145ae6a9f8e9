package krylov

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// mark is a watch and its basis at one size, both frozen.
type mark struct {
	basis  Basis
	stages []stage
	steps  int
}

// marks are the last two sizes at which a solve compared its answers.
type marks []*mark

// Size implements operator.Basis.
func (m marks) Size() int { return m[len(m)-1].basis.Size() }

// Open returns a watch over a basis whose dual spans start. The demand's vectors are at
// full length, and lie in that span.
//
// A basis does not depend on the weights or the horizon, only the size that it needs
// does. So if op has a shelved one whose start spans this start, Open returns that, at
// the first of its marks.
func Open(ctx context.Context, op *operator.Op, start dense.Mat, d Demand) (*Watch, error) {
	w := new(Watch)
	if shelved, ok := op.Shelved().(marks); ok && shelved[0].basis.origin(op).spans(start) {
		w.basis, w.shelved = &Basis{op: op}, shelved
		w.resume(shelved[0])
	} else {
		var err error
		if w.basis, err = New(ctx, op, start); err != nil {
			return nil, err
		}
	}
	origin := w.basis.origin(op)
	d.Steady, d.Initial = origin.Coordinates(d.Steady), origin.Coordinates(d.Initial)
	w.demand = w.basis.Watch(d).demand
	return w, nil
}

// origin returns the columns that b began with, for products only.
func (b *Basis) origin(op *operator.Op) *Basis {
	return &Basis{op: op, definite: b.definite, v: b.v.leading(b.started)}
}

// spans reports whether each column of g lies in U, but for what deflation would drop.
func (b *Basis) spans(g dense.Mat) bool {
	g = g.Clone()
	b.op.Ranks.Normalize(g)
	g.AddScaled(-1, b.Dual(b.Coordinates(g)))
	return !slices.ContainsFunc(b.op.Ranks.ColNorms(g), func(rest float64) bool { return !(rest <= deflation) })
}

// Basis returns the basis that w watches.
func (w *Watch) Basis() *Basis { return w.basis }

// Skip takes a shelved basis to its next mark, and reports whether there was one.
// The basis must not grow otherwise until there is none.
func (w *Watch) Skip() bool {
	next := slices.IndexFunc(w.shelved, func(m *mark) bool { return m.basis.Size() > w.basis.Size() })
	if next >= 0 {
		w.resume(w.shelved[next])
	}
	return next >= 0
}

// resume ends a stage at m, since the level at which the last one ended was another demand's.
func (w *Watch) resume(m *mark) {
	*w.basis = m.basis.fork(w.basis.op)
	w.stages, w.steps, w.level = m.stages, m.steps, math.Inf(1)
}

// Mark notes the present size as one at which the answer is compared.
func (w *Watch) Mark() {
	if !w.basis.op.Shelves() || len(w.marks) > 0 && w.marks.Size() == w.basis.Size() {
		return
	}
	w.marks = append(slices.Clone(w.marks[max(0, len(w.marks)-1):]), &mark{w.basis.fork(nil), w.stages, w.steps})
}

// Shelve leaves the basis, at its last two marks, to later solves with the pencil.
func (w *Watch) Shelve() {
	switch {
	case len(w.shelved) > 0 && w.basis.Size() <= w.shelved.Size():
		w.basis.op.Shelve(w.shelved)
	case len(w.marks) > 0:
		w.basis.op.Shelve(w.marks)
	}
}

// fork returns a basis that shares b's columns and grows by itself.
func (b *Basis) fork(op *operator.Op) Basis {
	fork := *b
	fork.op, fork.steps, fork.moved, fork.scratch = op, slices.Clip(b.steps), maps.Clone(b.moved), [2][]float64{}
	return fork
}
