package descriptor

import (
	"cmp"
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

func pick[T int | float64](from []T, places []int) []T {
	picked := make([]T, len(places))
	for k, i := range places {
		picked[k] = from[i]
	}
	return picked
}

// lineUp returns the rows in an order that leaves no zero on the diagonal of
// m[rows, cols], or the finding if there is none. Rows already in such an order
// stay. Otherwise the diagonal is made as large as can be, which restores the
// symmetry of a shuffled mass matrix.
func lineUp(ctx context.Context, m *csr.Matrix, rows, cols []int, singular finding) ([]int, error) {
	block := m.Select(rows, cols)
	if !slices.Contains(block.Diagonal(), 0) {
		return rows, nil
	}
	order, err := ordering.Match(ctx, block)
	if order == nil {
		return nil, cmp.Or[error](err, singular)
	}
	lined := make([]int, len(rows))
	for k, r := range order {
		lined[k] = rows[r]
	}
	return lined, nil
}
