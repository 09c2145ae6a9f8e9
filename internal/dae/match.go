package dae

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/csr"
)

// matchRows returns an order of the rows of the square m that leaves no zero on
// the diagonal, or nil if there is none. Rows already in such an order stay.
// Otherwise each row goes to its largest entry if it can, which restores the
// symmetry of a shuffled mass matrix.
func matchRows(ctx context.Context, m *csr.Matrix) []int {
	if !slices.Contains(m.Diagonal(), 0) {
		return upTo(m.Rows)
	}
	s := matching{m: m, rowOf: slices.Repeat([]int{-1}, m.Cols), reached: make([]int, m.Cols), parent: make([]int, m.Cols)}
	var waiting []int
	for i := range m.Rows {
		index, value := m.Row(i)
		best := 0
		for p, v := range value {
			if math.Abs(v) > math.Abs(value[best]) {
				best = p
			}
		}
		if len(index) > 0 && s.rowOf[index[best]] < 0 {
			s.rowOf[index[best]] = i
		} else {
			waiting = append(waiting, i)
		}
	}
	for _, i := range waiting {
		if ctx.Err() != nil || !s.augment(i) {
			return nil
		}
	}
	return s.rowOf
}

type matching struct {
	m     *csr.Matrix
	rowOf []int // by column; −1 if it is free
	// reached[j] is one more than the last row whose search came to column j,
	// and parent[j] the column that it came from.
	reached, parent []int
	queue           []int
}

// augment finds a column for the row, by a breadth-first search for a chain of
// rows that can each move on to another column.
func (s *matching) augment(row int) bool {
	s.queue = append(s.queue[:0], -1)
	holder := func(column int) int {
		if column < 0 {
			return row
		}
		return s.rowOf[column]
	}
	for head := 0; head < len(s.queue); head++ {
		index, _ := s.m.Row(holder(s.queue[head]))
		for _, column := range index {
			j := int(column)
			if s.reached[j] == row+1 {
				continue
			}
			s.reached[j], s.parent[j] = row+1, s.queue[head]
			if s.rowOf[j] < 0 {
				for ; j >= 0; j = s.parent[j] {
					s.rowOf[j] = holder(s.parent[j])
				}
				return true
			}
			s.queue = append(s.queue, j)
		}
	}
	return false
}
