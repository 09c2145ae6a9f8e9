package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// PivotedQR returns q with few orthonormal columns, and r in a's column order,
// such that ‖a − q·r‖_F ≤ tol but for round-off. A negative tol keeps every
// column. If a is not finite, neither is the result.
func PivotedQR(a Mat, tol float64) (q, r Mat) {
	largest := a.MaxAbs()
	switch {
	case a.Empty() || !(largest <= math.MaxFloat64):
		return QR(a)
	case a.Rows >= 4*a.Cols && a.Rows*a.Cols > 1<<15:
		// Pivoting passes over the matrix for each column that it takes, so first make it small.
		triangle := New(a.Cols, a.Cols)
		memory := borrow(a.Rows * a.Cols)
		defer memory.Release()
		tall := factorTall(a, Wrap(a.Rows, a.Cols, memory.data), triangle)
		inner, r := PivotedQR(triangle, tol)
		q = New(a.Rows, inner.Cols)
		tall.multiply(inner, q)
		return q, r
	}
	scale := UnitScale(largest)
	work, memory := Borrow(a.Cols, a.Rows)
	defer memory.Release()
	rows, rowMemory := Borrow(min(a.Rows, a.Cols), a.Cols)
	defer rowMemory.Release()
	work.CopyTransposed(a)
	work.Scale(scale)
	p := newPivoting(work, rows)
	for limit := tol * scale; p.extend(limit); {
		p.flush()
	}
	rank := len(p.tau)
	q, r = New(a.Rows, rank), rows.RowRange(0, rank).Scaled(1/scale)
	Reflectors{work, p.tau}.Form(q)
	return q, r
}

// pivotRun is the most reflectors whose effect on the other columns is put off.
const pivotRun = 24

// pivoting is Householder QR with column pivoting, with the delayed updates of
// Quintana-Ortí, Sun and Bischof (1998).
type pivoting struct {
	columns Mat   // aᵀ; its leading rows become the reflectors
	order   []int // where each column came from
	tau     []float64
	r       Mat
	// Column j is still to lose owed[i, j] times reflector settled+i.
	owed    Mat
	settled int
	// squares holds the squared norms of what is left of the columns. An entry
	// has lost too many digits once it is below its floor.
	squares, floors []float64
	row             []float64
}

func newPivoting(columns, r Mat) *pivoting {
	n := columns.Rows
	vectors := New(3, n)
	p := &pivoting{
		columns: columns, r: r, order: make([]int, n), owed: New(min(pivotRun, n), n),
		squares: vectors.Row(0), floors: vectors.Row(1), row: vectors.Row(2),
	}
	for j := range p.order {
		p.order[j] = j
	}
	p.flush()
	return p
}

// flush makes the delayed updates and measures the columns afresh.
func (p *pivoting) flush() {
	n, m, k := p.columns.Rows, p.columns.Cols, len(p.tau)
	Gemm(true, false, -1, p.owed.Slice(0, k-p.settled, k, n), p.columns.Slice(p.settled, k, k, m), 1, p.columns.Slice(k, n, k, m))
	p.settled = k
	for j := k; j < n; j++ {
		rest := p.columns.Row(j)[k:]
		p.squares[j] = simd.Dot(rest, rest)
		p.floors[j] = 1e-8 * p.squares[j]
	}
}

// extend adds reflectors until a flush is due, or returns false when what is left is at most limit.
func (p *pivoting) extend(limit float64) bool {
	for k := len(p.tau); k < min(p.columns.Rows, p.columns.Cols); k++ {
		best, sum := k, 0.0
		for j := k; j < len(p.squares); j++ {
			if p.squares[j] < p.floors[j] {
				return true
			}
			if sum += p.squares[j]; p.squares[j] > p.squares[best] {
				best = j
			}
		}
		switch {
		case math.Sqrt(sum) <= limit:
			return false
		case k-p.settled == pivotRun:
			return true
		}
		p.swap(k, best)
		p.eliminate(k)
	}
	return false
}

func (p *pivoting) swap(k, j int) {
	p.columns.swapRows(k, j)
	p.order[k], p.order[j] = p.order[j], p.order[k]
	p.squares[j], p.floors[j] = p.squares[k], p.floors[k]
	for i := range k - p.settled {
		owed := p.owed.Row(i)
		owed[k], owed[j] = owed[j], owed[k]
	}
}

// eliminate makes reflector k and row k of r.
func (p *pivoting) eliminate(k int) {
	n, m, pending := p.columns.Rows, p.columns.Cols, k-p.settled
	earlier, v := p.columns.block(p.settled, k, pending, m-k), p.columns.Row(k)[k:]
	var weights [pivotRun]float64
	for i := range pending {
		weights[i] = p.owed.At(i, k)
	}
	simd.AddRows(v, -1, earlier, weights[:])
	clear(p.columns.Row(k)[:k])
	beta, tau := Householder(v)
	p.tau = append(p.tau, tau)

	owed := p.owed.Row(pending)[k+1:]
	from := k &^ 7 // a cache line; the reflector is zero before k
	simd.Dots(owed, p.columns.block(k+1, from, n-k-1, m-from), p.columns.Row(k)[from:])
	simd.Dots(weights[:], earlier, v)
	simd.AddRows(owed, -1, p.owed.block(0, k+1, pending, n-k-1), weights[:])
	simd.Scal(owed, tau)

	for i := range pending + 1 {
		weights[i] = p.columns.At(p.settled+i, k)
	}
	clear(p.row)
	simd.AddRows(p.row[k+1:], -1, p.owed.block(0, k+1, pending+1, n-k-1), weights[:])
	out := p.r.Row(k)
	clear(out)
	out[p.order[k]] = beta
	for j := k + 1; j < n; j++ {
		entry := p.row[j] + p.columns.At(j, k)
		out[p.order[j]] = entry
		p.squares[j] -= entry * entry
	}
}
