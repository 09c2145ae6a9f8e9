package descriptor

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// A constraint has index 3 if no multiplier occurs in its derivative
// J E⁻¹A x = 0, as when J holds positions and the multipliers are forces. That
// derivative is then a constraint too. It joins J, with a multiplier of its own
// along E Jᵀ, which is zero on every solution; the system so stabilised has
// index 2.

// positionalRows lists the rows of j whose row of J E⁻¹Gᵀ is zero because no
// chain of entries in E links them to G. E has no zero on its diagonal.
func positionalRows(e, j, g *csr.Matrix) []int {
	forced, links := make([]bool, e.Rows), e.T()
	queue := slices.Clone(g.Index)
	for head := 0; head < len(queue); head++ {
		if i := queue[head]; !forced[i] {
			forced[i] = true
			next, _ := links.Row(int(i))
			queue = append(queue, next...)
		}
	}
	var rows []int
	for r := range j.Rows {
		if index, _ := j.Row(r); !slices.ContainsFunc(index, func(i int32) bool { return forced[i] }) {
			rows = append(rows, r)
		}
	}
	return rows
}

// divide returns j·e⁻¹.
func divide(ctx context.Context, j, e *csr.Matrix) (*csr.Matrix, error) {
	if !slices.ContainsFunc(j.Index, func(i int32) bool { return e.Start[i+1]-e.Start[i] > 1 }) {
		quotient, diagonal := *j, e.Diagonal()
		quotient.Value = make([]float64, j.NNZ())
		for p, i := range j.Index {
			quotient.Value[p] = j.Value[p] / diagonal[i]
		}
		return &quotient, nil
	}
	f, err := stored.Invert(ctx, e)
	if err != nil {
		return nil, err
	}
	const width = 32
	var blocks [][]*csr.Matrix
	for rows := range slices.Chunk(csr.UpTo(j.Rows), width) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		x := j.Select(rows, csr.UpTo(j.Cols)).T().Dense()
		if err := f.Solve(x, dense.Mat{}, true); err != nil {
			return nil, err
		}
		block, err := csr.From(x.T().Dense())
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, []*csr.Matrix{block})
	}
	return csr.Block(blocks), nil
}

// product returns a·b, without the entries whose terms cancel.
func product(a, b *csr.Matrix) *csr.Matrix {
	sum, terms, c := csr.Product(a, b), csr.Product(a.Abs(), b.Abs()), csr.Zero(a.Rows, b.Cols)
	for i := range c.Rows {
		index, value := sum.Row(i)
		for p, j := range index {
			if math.Abs(value[p]) > cancelled*terms.At(i, int(j)) {
				c.Index, c.Value = append(c.Index, j), append(c.Value, value[p])
			}
		}
		c.Start[i+1] = len(c.Index)
	}
	return c
}

// stabilize returns j and g with the rows that the positional constraints add.
func (s *System) stabilize(ctx context.Context, e, a11, a12, j, g *csr.Matrix) (jAll, gAll *csr.Matrix, err error) {
	rows := positionalRows(e, j, g)
	if s.Positional = len(rows); s.Positional == 0 {
		return j, g, nil
	}
	positional := j.Select(rows, csr.UpTo(j.Cols))
	if s.hidden, err = divide(ctx, positional, e); err != nil {
		return nil, nil, orFinding(err, singularMass)
	}
	if product(s.hidden, a12).NNZ() > 0 {
		return nil, nil, finding("the derivative of a constraint holds algebraic variables but no multiplier")
	}
	below := func(top, added *csr.Matrix) *csr.Matrix {
		return csr.Block([][]*csr.Matrix{{top}, {canonical(added, csr.UpTo(added.Rows)).rows}})
	}
	return below(j, product(s.hidden, a11)), below(g, product(positional, e.T())), nil
}
