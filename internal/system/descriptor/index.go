package descriptor

import (
	"cmp"
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/ordering"
)

func upTo(n int) []int { return complement(nil, n) }

// complement returns the numbers below n that are not in the ascending list.
func complement(list []int, n int) []int {
	rest := make([]int, 0, n-len(list))
	for i := range n {
		if len(list) > 0 && list[0] == i {
			list = list[1:]
		} else {
			rest = append(rest, i)
		}
	}
	return rest
}

func pick[T int | float64](from []T, places []int) []T {
	picked := make([]T, len(places))
	for k, i := range places {
		picked[k] = from[i]
	}
	return picked
}

// emptyLines returns the rows and the columns of m that have no entry.
func emptyLines(m *csr.Matrix) (rows, cols []int) {
	used := make([]bool, m.Cols)
	for i := range m.Rows {
		index, _ := m.Row(i)
		if len(index) == 0 {
			rows = append(rows, i)
		}
		for _, j := range index {
			used[j] = true
		}
	}
	for j, u := range used {
		if !u {
			cols = append(cols, j)
		}
	}
	return rows, cols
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
