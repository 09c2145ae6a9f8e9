package equation

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/operator"
)

const (
	// sketchRows gives norms a standard deviation of at most 6 %.
	sketchRows = 128
	// sketchStrip is the number of rows that stay in the cache while they are summed.
	sketchStrip = 1024
)

// Sketch sums the metric of bases v and u = Eᵀv from strips of their rows.
type Sketch struct {
	op     *operator.Op
	metric Metric
	strip  sketcher
}

// NewSketch starts one for bases with so many columns.
func NewSketch(op *operator.Op, vCols, uCols int) *Sketch {
	s := &Sketch{op: op, strip: newSketcher(op.Ranks, op.Dim())}
	zero := func() Metric { return Metric{V: dense.New(s.strip.Rows, vCols), U: dense.New(s.strip.Rows, uCols)} }
	if s.metric = zero(); op.Scaled() {
		user := zero()
		s.metric.user = &user
	}
	return s
}

// Add takes the rows of v and u from first on.
func (s *Sketch) Add(first int, v, u dense.Mat) {
	s.strip.place(first, v.Rows)
	s.strip.add(s.metric.V, v, nil)
	s.strip.add(s.metric.U, u, nil)
	if user := s.metric.user; user != nil {
		primal, dual := s.op.UserScales()
		s.strip.add(user.V, v, primal[first:])
		s.strip.add(user.U, u, dual[first:])
	}
}

// SumSketches returns the metric of sketches that have seen each of this rank's rows once.
func SumSketches(parts ...*Sketch) Metric {
	m := parts[0].metric
	for _, part := range parts[1:] {
		m = m.combine(part.metric, func(a, b dense.Mat) dense.Mat { a.AddScaled(1, b); return a })
	}
	return m.combine(m, func(a, _ dense.Mat) dense.Mat { return parts[0].op.Ranks.Sum(a) })
}

// SketchedMetric is ExactMetric on a few rows. Its norms are good to about 10 %.
func SketchedMetric(op *operator.Op, v, u dense.Mat) Metric {
	s := NewSketch(op, v.Cols, u.Cols)
	for lo := 0; lo < v.Rows; lo += sketchStrip {
		hi := min(lo+sketchStrip, v.Rows)
		s.Add(lo, v.RowRange(lo, hi), u.RowRange(lo, hi))
	}
	return SumSketches(s)
}

// sketch returns S x for an x that is not distributed.
func sketch(x dense.Mat) dense.Mat {
	s := newSketcher(nil, x.Rows)
	sum := dense.New(s.Rows, x.Cols)
	s.place(0, x.Rows)
	s.add(sum, x, nil)
	return sum
}

// sketcher holds some columns of a fixed S that nearly preserves norms. Each row of x
// goes, with a hashed sign, to one hashed row in each half of S x; two halves make it
// unlikely that a few large entries cancel. For an x with few rows, S is the identity.
type sketcher struct {
	csr.Matrix
	// offset is the place of this rank's rows among all.
	offset, total int
}

func newSketcher(g *ranks.Group, rows int) sketcher {
	s := sketcher{offset: g.First(), total: g.Total(rows)}
	s.Rows = min(s.total, sketchRows)
	s.Start = make([]int, s.Rows+1)
	return s
}

// place makes s the count columns from first on.
func (s *sketcher) place(first, count int) {
	const half, weight = sketchRows / 2, 0.7071067811865476
	each := func(entry func(row, col int, v float64)) {
		for i := range count {
			if at := s.offset + first + i; s.total <= sketchRows {
				entry(at, i, 1)
			} else {
				h := mix(uint64(at))
				entry(int(h%half), i, weight*float64(1-2*int(h>>8&1)))
				entry(int(half+h>>16%half), i, weight*float64(1-2*int(h>>24&1)))
			}
		}
	}
	var next [sketchRows]int
	each(func(row, _ int, _ float64) { next[row]++ })
	for row := range s.Rows {
		s.Start[row+1], next[row] = s.Start[row]+next[row], s.Start[row]
	}
	if s.Cols = count; len(s.Index) < s.NNZ() {
		s.Index, s.Value = make([]int32, s.NNZ()), make([]float64, s.NNZ())
	}
	each(func(row, col int, v float64) {
		s.Index[next[row]], s.Value[next[row]] = int32(col), v
		next[row]++
	})
}

// add adds S·diag(scale)·x to sum. A nil scale is the identity.
func (s *sketcher) add(sum, x dense.Mat, scale []float64) {
	m := s.Matrix
	if scale != nil {
		m.Value = make([]float64, m.NNZ())
		for p := range m.Value {
			m.Value[p] = s.Value[p] * scale[m.Index[p]]
		}
	}
	part, memory := dense.Borrow(sum.Rows, sum.Cols)
	defer memory.Release()
	m.MulRows(part, x, 0)
	sum.AddScaled(1, part)
}

// mix is a multiplicative hash.
func mix(v uint64) uint64 {
	for range 2 {
		v = (v + 1) * 0x9e3779b97f4a7c15
		v ^= v >> 32
	}
	return v
}
