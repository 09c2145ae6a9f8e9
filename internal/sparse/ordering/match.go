package ordering

import (
	"container/heap"
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// Match returns the row to move to each place of a square matrix so that the
// product of the diagonal is as large as possible in magnitude (Duff and
// Koster, 2001). It returns nil if every order leaves a zero on the diagonal.
func Match(ctx context.Context, m *csr.Matrix) ([]int32, error) {
	n := m.Rows
	a := assignment{
		m: m, cost: make([]float64, m.NNZ()), price: make([]float64, n), rowOf: unset(n), entryOf: make([]int, n),
		distance: slices.Repeat([]float64{math.Inf(1)}, n), via: make([]step, n), settled: make([]bool, n),
	}
	var waiting []int32
	for i := range int32(n) {
		cheapest := math.Inf(1)
		for p := m.Start[i]; p < m.Start[i+1]; p++ {
			a.cost[p] = -math.Log(math.Abs(m.Value[p]))
			cheapest = min(cheapest, a.cost[p])
		}
		p := m.Start[i]
		for p < m.Start[i+1] && (a.cost[p] > cheapest || m.Value[p] == 0 || a.rowOf[m.Index[p]] != none) {
			p++
		}
		if p < m.Start[i+1] {
			a.rowOf[m.Index[p]], a.entryOf[i] = i, p
		} else {
			waiting = append(waiting, i)
		}
	}
	for _, i := range waiting {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !a.augment(i) {
			return nil, nil
		}
	}
	return a.rowOf, nil
}

// assignment keeps every matched row on its entry of least cost − price.
type assignment struct {
	m           *csr.Matrix
	cost, price []float64 // of each entry, and of each column
	rowOf       []int32   // matched to each column
	entryOf     []int     // matched in each row

	distance []float64
	via      []step
	settled  []bool
	reached  []int32
	queue    columnQueue
}

type step struct {
	row   int32
	entry int
}

// augment matches the row root by a shortest augmenting path, if there is one.
func (a *assignment) augment(root int32) bool {
	a.reached, a.queue = a.reached[:0], a.queue[:0]
	a.relax(root, 0)
	for len(a.queue) > 0 {
		j := a.queue[0].column
		heap.Pop(&a.queue)
		if a.settled[j] {
			continue
		}
		a.settled[j] = true
		if i := a.rowOf[j]; i != none {
			a.relax(i, a.distance[j]-(a.cost[a.entryOf[i]]-a.price[j]))
			continue
		}
		length := a.distance[j]
		for _, c := range a.reached {
			if a.settled[c] {
				a.price[c] += a.distance[c] - length
			}
			a.distance[c], a.settled[c] = math.Inf(1), false
		}
		for {
			s := a.via[j]
			previous := a.entryOf[s.row]
			a.rowOf[j], a.entryOf[s.row] = s.row, s.entry
			if s.row == root {
				return true
			}
			j = a.m.Index[previous]
		}
	}
	return false
}

func (a *assignment) relax(i int32, base float64) {
	for p := a.m.Start[i]; p < a.m.Start[i+1]; p++ {
		j := a.m.Index[p]
		if d := base + a.cost[p] - a.price[j]; d < a.distance[j] && !a.settled[j] {
			if math.IsInf(a.distance[j], 1) {
				a.reached = append(a.reached, j)
			}
			a.distance[j], a.via[j] = d, step{i, p}
			a.queue = append(a.queue, candidate{d, j, a.rowOf[j] == none})
			heap.Fix(&a.queue, len(a.queue)-1)
		}
	}
}

type candidate struct {
	distance  float64
	column    int32
	unmatched bool
}

// columnQueue is a heap. Among equals, a column that ends the search is first.
type columnQueue []candidate

func (q columnQueue) Len() int      { return len(q) }
func (q columnQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q columnQueue) Less(i, j int) bool {
	return q[i].distance < q[j].distance || q[i].distance == q[j].distance && q[i].unmatched && !q[j].unmatched
}
func (q *columnQueue) Push(x any) { *q = append(*q, x.(candidate)) }

// Pop drops the last candidate, which the caller has read before.
func (q *columnQueue) Pop() any {
	*q = (*q)[:len(*q)-1]
	return nil
}
