// Package multifrontal factorises the sparse matrices αA + βE, real or complex,
// and solves with them. docs/sparse.md describes the method.
package multifrontal

import (
	"context"
	"fmt"
	"sync"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

const (
	epsilon = 0x1p-52
	// A matrix that is symmetric to this tolerance is taken as its upper triangle.
	symmetryTolerance = 16 * epsilon
	none              = -1
)

// Analysis is what the factorisations of αA + βE have in common. Its methods
// may be called concurrently.
type Analysis struct {
	a, e  *term
	whole *structure

	mutex sync.Mutex
	alone *structure // of E, made on demand
}

// term is A or E, with the forms of it that residuals need.
type term struct {
	*csr.Matrix
	symmetric func() bool
	// Each is indexed by direction.
	signed, absolute [2]func() *csr.Matrix
}

func newTerm(m *csr.Matrix) *term {
	t := &term{Matrix: m, symmetric: sync.OnceValue(func() bool { return m.Symmetric(symmetryTolerance) })}
	t.signed = [2]func() *csr.Matrix{func() *csr.Matrix { return m }, sync.OnceValue(m.T)}
	for d, signed := range t.signed {
		t.absolute[d] = sync.OnceValue(func() *csr.Matrix { return signed().Abs() })
	}
	return t
}

// Analyze orders the unknowns and lays out the factors. One of a and e may be
// nil, for zero. The Analysis keeps both, and they must not change.
func Analyze(ctx context.Context, a, e *csr.Matrix) (*Analysis, error) {
	return newAnalysis(ctx, a, e, nil)
}

// With is Analyze for another family. It reuses the ordering and the layout if
// the new entries lie where the old ones, explicit zeros included, did.
func (an *Analysis) With(ctx context.Context, a, e *csr.Matrix) (*Analysis, error) {
	return newAnalysis(ctx, a, e, an.whole)
}

func newAnalysis(ctx context.Context, a, e *csr.Matrix, known *structure) (*Analysis, error) {
	if a == nil {
		a = csr.Zero(e.Rows, e.Cols)
	}
	if e == nil {
		e = csr.Zero(a.Rows, a.Cols)
	}
	if a.Rows != a.Cols || e.Rows != a.Rows || e.Cols != a.Cols {
		return nil, fmt.Errorf("%w: A is %d×%d and E is %d×%d; they must be square and of one size",
			lorica.ErrInput, a.Rows, a.Cols, e.Rows, e.Cols)
	}
	if !dense.Wrap(1, a.NNZ(), a.Value).Finite() || !dense.Wrap(1, e.NNZ(), e.Value).Finite() {
		return nil, fmt.Errorf("%w: A or E holds NaN or Inf", lorica.ErrInput)
	}
	an := &Analysis{a: newTerm(a), e: newTerm(e)}
	symmetric := func() bool { return an.a.symmetric() && an.e.symmetric() }
	if known != nil {
		if an.whole = known.with(a, e, symmetric()); an.whole != nil {
			return an, nil
		}
	}
	var err error
	parallel.Do(func() { an.whole, err = newStructure(ctx, a, e, symmetric) }, func() { symmetric() })
	if err != nil {
		return nil, err
	}
	return an, nil
}

// structureFor returns the structure of A and E, or that of E alone where it is
// all that is needed and is likely to be cheaper.
func (an *Analysis) structureFor(ctx context.Context, alpha float64) (*structure, error) {
	if alpha != 0 || 3*an.e.NNZ() > 2*an.a.NNZ() && an.whole.plain {
		return an.whole, nil
	}
	an.mutex.Lock()
	defer an.mutex.Unlock()
	var err error
	if an.alone == nil {
		an.alone, err = newStructure(ctx, csr.Zero(an.e.Rows, an.e.Cols), an.e.Matrix, an.e.symmetric)
	}
	return an.alone, err
}
