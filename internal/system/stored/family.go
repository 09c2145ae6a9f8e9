package stored

import (
	"cmp"
	"context"
	"sync/atomic"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/multifrontal"
)

// smallOrder is the order up to which a sparse factorisation saves nothing.
const smallOrder = 24

// Family factorises the matrices αA + βE. The sparse analysis is made once, by
// the first call that needs it.
type Family struct {
	a, e                *csr.Matrix
	turn                chan struct{} // a lock for analysis that a context can give up on
	analysis, inherited atomic.Pointer[multifrontal.Analysis]
}

// NewFamily keeps a and e.
func NewFamily(a, e *csr.Matrix) *Family {
	return &Family{a: a, e: e, turn: make(chan struct{}, 1)}
}

// Inherit lets f reuse the ordering that old has found, if the patterns agree.
// old may be nil.
func (f *Family) Inherit(old *Family) {
	if old != nil {
		f.inherited.Store(cmp.Or(old.analysis.Load(), old.inherited.Load()))
	}
}

// Factor factorises αA + βE.
func (f *Family) Factor(ctx context.Context, alpha float64, beta complex128) (Factors, error) {
	return f.FactorLike(ctx, f.a, f.e, alpha, beta)
}

// FactorLike factorises α·a + β·e, for matrices with the patterns of A and E.
func (f *Family) FactorLike(ctx context.Context, a, e *csr.Matrix, alpha float64, beta complex128) (Factors, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if a.Rows <= smallOrder || crowded(a) || crowded(e) {
		return factorFull(a, e, alpha, beta)
	}
	analysis, err := f.analyze(ctx)
	if err == nil && (a != f.a || e != f.e) {
		analysis, err = analysis.With(ctx, a, e)
	}
	if err != nil {
		return nil, err
	}
	factors, err := analysis.Factor(ctx, alpha, beta)
	if err != nil {
		return nil, err
	}
	return factors, nil
}

func (f *Family) analyze(ctx context.Context) (*multifrontal.Analysis, error) {
	select {
	case f.turn <- struct{}{}:
		defer func() { <-f.turn }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if known := f.analysis.Load(); known != nil {
		return known, nil
	}
	analyze := multifrontal.Analyze
	if inherited := f.inherited.Load(); inherited != nil {
		analyze = inherited.With
	}
	analysis, err := analyze(ctx, f.a, f.e)
	if err == nil {
		f.analysis.Store(analysis)
		f.inherited.Store(nil)
	}
	return analysis, err
}
