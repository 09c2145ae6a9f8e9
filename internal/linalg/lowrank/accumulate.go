package lowrank

import (
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// Accumulator sums terms as they arrive. It lets their columns pile up, since
// compressing many at once is far cheaper than a few at a time, but only to a
// few times the rank of the sum or to a fixed amount of memory.
type Accumulator struct {
	ranks  *ranks.Group
	n      int
	budget float64
	merges int

	// The columns lie side by side across the panels, and cores holds each term's D.
	panels  []dense.Mat
	memory  []*dense.Scratch
	cores   []dense.Mat
	columns int
	limit   int

	// The marked sum is the first terms, or saved if a merge has mixed them with later ones.
	marked int
	saved  *Matrix
}

const (
	panelWidth = 120
	// pileEntries is the size of the pile that is allowed whatever the rank.
	pileEntries = 1 << 24
)

// NewAccumulator returns an empty sum of order n whose total error has a
// Frobenius norm of about tol at most. With a g, n counts this rank's rows.
func NewAccumulator(g *ranks.Group, n int, tol float64) *Accumulator {
	return &Accumulator{ranks: g, n: n, budget: tol, limit: max(2*panelWidth, min(pileEntries/g.Total(n), 2000))}
}

// Add adds a copy of m.
func (a *Accumulator) Add(m Matrix) {
	if a.columns > 0 && a.columns+m.Rank() > a.limit {
		a.merge()
	}
	a.cores = append(a.cores, m.D)
	for from := 0; from < m.Rank(); {
		if a.columns == len(a.panels)*panelWidth {
			panel, memory := dense.Borrow(a.n, panelWidth)
			a.panels, a.memory = append(a.panels, panel), append(a.memory, memory)
		}
		at := a.columns % panelWidth
		width := min(panelWidth-at, m.Rank()-from)
		a.panels[a.columns/panelWidth].ColRange(at, at+width).CopyFrom(m.L.ColRange(from, from+width))
		from, a.columns = from+width, a.columns+width
	}
}

// Mark makes the sum so far the one that Finish returns.
func (a *Accumulator) Mark() { a.marked, a.saved = len(a.cores), nil }

// Finish returns the marked sum, compressed, and frees the accumulator's memory.
func (a *Accumulator) Finish() Matrix {
	sum := a.saved
	if sum == nil {
		m := a.pile(a.marked).compress(a.budget / 2)
		sum = &m
	}
	for _, memory := range a.memory {
		memory.Release()
	}
	*a = Accumulator{}
	return *sum
}

// merge i spends 1/(i(i+1)) of half the budget; these fractions sum to 1.
func (a *Accumulator) merge() {
	a.merges++
	if a.saved == nil && a.marked < len(a.cores) {
		m := a.pile(a.marked).compress(a.budget / 2)
		a.saved = &m
	}
	sum := a.pile(len(a.cores)).compress(a.budget / float64(2*a.merges*(a.merges+1)))
	a.cores, a.columns, a.marked, a.limit = nil, 0, 1, max(a.limit, 2*sum.Rank())
	a.Add(sum)
}

// pile is L D Lᵀ with L in pieces side by side, and D block diagonal.
type pile struct {
	ranks         *ranks.Group
	n, columns    int
	pieces, cores []dense.Mat
}

func (a *Accumulator) pile(terms int) pile {
	p := pile{ranks: a.ranks, n: a.n, cores: a.cores[:terms]}
	for _, d := range p.cores {
		p.columns += d.Rows
	}
	for i := 0; i*panelWidth < p.columns; i++ {
		p.pieces = append(p.pieces, a.panels[i].ColRange(0, min(panelWidth, p.columns-i*panelWidth)))
	}
	return p
}

// compress returns the sum to within about tol. A wide pile is projected on the
// range of its product with random vectors, which takes matrix products only and
// work in proportion to the rank.
func (p pile) compress(tol float64) Matrix {
	const (
		block, spare = 48, 10
		roundOff     = 0x1p-48
	)
	switch {
	case p.columns == 0:
		return Zero(p.n)
	case p.columns <= 2*panelWidth || p.ranks != nil || !(tol > roundOff*p.size()):
		return CompressOver(p.ranks, Matrix{dense.HCat(p.pieces...), dense.BlockDiag(p.cores...)}, Tolerance{Abs: tol})
	}
	rng := rand.New(rand.NewPCG(uint64(p.columns), 1))
	q, sample := dense.New(p.n, 0), dense.New(p.n, block)
	for full := true; full && q.Cols < min(p.n, p.columns); {
		fillSigns(sample, rng)
		p.times(sample, p.weighted(p.coordinates(sample)))
		removeSpan(q, sample)
		fresh, _ := dense.PivotedQR(sample, tol/2)
		full = fresh.Cols > block-spare || fresh.Cols == p.n
		q = dense.HCat(q, complement(q, fresh.ColRange(0, min(fresh.Cols, p.n-q.Cols))))
	}
	c := p.coordinates(q)
	d := dense.TMul(c, p.weighted(c))
	d.Symmetrize()
	return Retruncate(Matrix{q, d}, Tolerance{Abs: tol / 2})
}

// size returns the sum of the norms of the terms, or a bound on it.
func (p pile) size() float64 {
	var lengths []float64
	for _, piece := range p.pieces {
		lengths = append(lengths, piece.ColNorms()...)
	}
	size := 0.0
	for _, d := range p.cores {
		term := 0.0
		for i := range d.Rows {
			for j, v := range d.Row(i) {
				if v != 0 {
					term = math.Hypot(term, lengths[i]*v*lengths[j])
				}
			}
		}
		size, lengths = size+term, lengths[d.Rows:]
	}
	return size
}

// coordinates returns Lᵀx.
func (p pile) coordinates(x dense.Mat) dense.Mat {
	c := dense.New(p.columns, x.Cols)
	for i, piece := range p.pieces {
		dense.Gemm(true, false, 1, piece, x, 0, c.RowRange(i*panelWidth, i*panelWidth+piece.Cols))
	}
	return c
}

// weighted returns D c.
func (p pile) weighted(c dense.Mat) dense.Mat {
	out, at := dense.New(c.Rows, c.Cols), 0
	for _, d := range p.cores {
		dense.Gemm(false, false, 1, d, c.RowRange(at, at+d.Rows), 0, out.RowRange(at, at+d.Rows))
		at += d.Rows
	}
	return out
}

// times overwrites dst with L c.
func (p pile) times(dst, c dense.Mat) {
	for i, piece := range p.pieces {
		dense.Gemm(false, false, 1, piece, c.RowRange(i*panelWidth, i*panelWidth+piece.Cols), float64(min(i, 1)), dst)
	}
}

// fillSigns fills x, of at most 64 columns, with ±1.
func fillSigns(x dense.Mat, rng *rand.Rand) {
	for i := range x.Rows {
		bits, row := rng.Uint64(), x.Row(i)
		for j := range row {
			row[j] = float64(bits>>j&1)*2 - 1
		}
	}
}
