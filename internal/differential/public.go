package differential

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/ldlt"
)

// These methods are what the public solution types have in common. They take a
// nil receiver, which is a solution that Solve did not make.

var errEmpty = check.One("the solution", "is empty")

// Len returns the number of output times.
func (r *Result) Len() int {
	if r == nil {
		return 0
	}
	return len(r.Times)
}

// GainTo sets dst to the gain at Times[i]. An empty dst is resized.
func (r *Result) GainTo(dst *mat.Dense, i int) error {
	if i < 0 || i >= r.Len() {
		return check.One("the index", fmt.Sprintf("is outside the solution's %d times", r.Len()))
	}
	if dst == nil {
		return check.One("dst", "is nil")
	}
	gains := r.Gains()
	m, n := gains.Dims()
	if dst.IsEmpty() {
		dst.ReuseAs(m, n)
	}
	var f check.Faults
	if f.Shape("dst", dst, m, n) {
		gains.To(dense.View(dst), i)
	}
	return f.Err()
}

// Gain returns the gain at Times[i], or nil if there is no such time.
func (r *Result) Gain(i int) *mat.Dense {
	k := new(mat.Dense)
	if r.GainTo(k, i) != nil {
		return nil
	}
	return k
}

// Factors returns Ks and W with K[i] = Ks[i]·W. A gain of rank 0 gets one zero
// row in W.
func (r *Result) Factors() (Ks []*mat.Dense, W *mat.Dense) {
	if r == nil {
		return nil, nil
	}
	g := r.FactoredGains()
	m, n := g.Dims()
	for _, k := range g.Ks {
		if k.Empty() {
			k = dense.New(m, 1)
		}
		Ks = append(Ks, k.Dense())
	}
	if g.W.Empty() {
		return Ks, mat.NewDense(1, n, nil)
	}
	return Ks, g.W.Dense()
}

// Last returns X at the last of Times.
func (r *Result) Last() ldlt.Matrix {
	if r == nil {
		return ldlt.Matrix{}
	}
	return ldlt.Matrix(lowrank.Seal(r.Final()))
}

// Evaluate is At in public types.
func (r *Result) Evaluate(ctx context.Context, t float64) (ldlt.Matrix, *mat.Dense, error) {
	if r == nil {
		return ldlt.Matrix{}, nil, errEmpty
	}
	x, k, err := r.At(ctx, t, true)
	if err != nil {
		return ldlt.Matrix{}, nil, err
	}
	return ldlt.Matrix(lowrank.Seal(x)), k.Dense(), nil
}

// EvaluateGain is Evaluate for the gain alone.
func (r *Result) EvaluateGain(ctx context.Context, t float64) (*mat.Dense, error) {
	if r == nil {
		return nil, errEmpty
	}
	_, k, err := r.At(ctx, t, false)
	return k.Dense(), err
}
