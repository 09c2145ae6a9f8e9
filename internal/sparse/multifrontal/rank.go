package multifrontal

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/kernels"
)

// A row of unit length this close to the span of others depends on them.
const dependentDistance = 1e-11

// DependentRows returns, in ascending order, rows of J that are combinations of
// the remaining rows, which are independent.
//
// Small pivots in LDLᵀ of JJᵀ name the suspects. As JJᵀ has lost half the digits,
// their distance from the other rows is then measured with J itself.
func DependentRows(ctx context.Context, j *csr.Matrix) ([]int, error) {
	if !dense.Wrap(1, j.NNZ(), j.Value).Finite() {
		return nil, fmt.Errorf("%w: J holds NaN or Inf", lorica.ErrInput)
	}
	j = unitRows(j)
	span := rowSpan{j: j, jT: j.T()}
	products := 0.0 // a bound on the entries of JJᵀ
	for k := range j.Cols {
		count := float64(span.jT.Start[k+1] - span.jT.Start[k])
		products += count * count
	}
	const bytesPerEntry = 64
	if err := memory.Check(bytesPerEntry*min(products, float64(j.Rows)*float64(j.Rows)), "finding the rank of J",
		"eliminate the unknowns that enter most of the constraints"); err != nil {
		return nil, err
	}
	s, err := newStructure(ctx, csr.Product(j, span.jT), csr.Zero(j.Rows, j.Rows), func() bool { return true })
	if err != nil {
		return nil, err
	}
	ones := slices.Repeat([]float64{1}, j.Rows)
	nu, err := s.factorize(ctx, member{alpha: 1}, method{symmetric: true, dropSmall: true}, scaling{ones, ones})
	if err != nil {
		return nil, err
	}
	span.gram = nu.factors(nil, nil)
	suspects := widen(compose(s.colOf, nu.record().dropped))
	slices.Sort(suspects)
	if len(suspects) == 0 || span.holdsAll(suspects) {
		return suspects, nil
	}

	var dependent []int
	var basis [][]float64 // of what the independent suspects add to the span
	for _, i := range suspects {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		weights := dense.New(j.Rows, 1)
		weights.Data[i] = 1
		rest, tolerance := span.remainder(weights)
		for range 2 {
			for _, q := range basis {
				floats.AddScaled(rest.Data, -floats.Dot(q, rest.Data), q)
			}
		}
		if distance := rest.Norm(); distance <= tolerance {
			dependent = append(dependent, i)
		} else {
			basis = append(basis, rest.Scaled(1/distance).Data)
		}
	}
	return dependent, nil
}

func unitRows(j *csr.Matrix) *csr.Matrix {
	unit := *j
	unit.Value = slices.Clone(j.Value)
	for i := range j.Rows {
		_, row := unit.Row(i)
		if norm := floats.Norm(row, 2); norm > 0 {
			floats.Scale(1/norm, row)
		}
	}
	return &unit
}

// rowSpan is the span of the rows of J that gram, a factorisation of JJᵀ, kept.
type rowSpan struct {
	j, jT *csr.Matrix
	gram  *Factors
}

// holdsAll reports whether random combinations of the rows lie in the span.
func (s rowSpan) holdsAll(rows []int) bool {
	rng, weights := rand.New(rand.NewPCG(1, 2)), dense.New(s.j.Rows, kernels.Width)
	for _, i := range rows {
		for k := range weights.Cols {
			weights.Set(i, k, rng.NormFloat64())
		}
	}
	rest, tolerance := s.remainder(weights)
	return rest.Norm() <= tolerance
}

// remainder returns the part of Jᵀ·weights outside the span, by the corrected
// seminormal equations, and the norm below which that part counts as zero.
func (s rowSpan) remainder(weights dense.Mat) (rest dense.Mat, tolerance float64) {
	const corrections = 4
	rest, step := dense.New(s.j.Cols, weights.Cols), dense.New(s.j.Rows, weights.Cols)
	s.jT.Mul(rest, weights)
	for range corrections {
		s.j.Mul(step, rest)
		s.gram.substitute(columns{re: step}, 0, true)
		weights.AddScaled(-1, step)
		s.jT.Mul(rest, weights)
	}
	return rest, dependentDistance * weights.Norm()
}
