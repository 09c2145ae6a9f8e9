package gainsfile

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
)

// table is t, K and f as a file holds them.
type table struct {
	t []float64
	// K is ks[i]·w if factored, and otherwise ks[i].
	ks       []dense.Mat
	w        dense.Mat
	factored bool
	// f has one row a time, or is empty.
	f dense.Mat
	// sample, if positive, is the time for which the input is held from each of t.
	sample float64
	// ranks, unless it is nil, share the columns of w.
	ranks *ranks.Group
}

func (s *table) horizon() float64 { return s.t[len(s.t)-1] + s.sample }

// toGo returns the times to go, rising.
func (s *table) toGo() []float64 {
	toGo := make([]float64, len(s.t))
	for i, t := range s.t {
		toGo[len(toGo)-1-i] = s.horizon() - t
	}
	return toGo
}

// check returns a row for each time: t, f, and K times a fixed probe. It is the
// same, up to rounding, for K and for its factors.
func (s *table) check() dense.Mat {
	n := s.ks[0].Cols
	if s.factored {
		n = s.w.Cols
	}
	probe := law.Probe(s.ranks, n)
	if s.factored {
		probe = s.ranks.Sum(dense.Mul(s.w, probe))
	}
	return s.checkOf(probe)
}

func (s *table) checkWidth() int { return 1 + 3*s.ks[0].Rows }

// checkOf is check, given the probe as the ks see it.
func (s *table) checkOf(probe dense.Mat) dense.Mat {
	rows, m := dense.New(len(s.t), s.checkWidth()), s.ks[0].Rows
	for i, t := range s.t {
		row := rows.Row(i)
		if row[0] = t; !s.f.Empty() {
			copy(row[1:], s.f.Row(i))
		}
		dense.Wrap(m, 2, row[1+m:]).CopyFrom(dense.Mul(s.ks[i], probe))
	}
	return rows
}

// unedited reports whether K and f, each with t, are what the check was made of.
func (s *table) unedited(recorded dense.Mat) (gain, feedforward bool) {
	now, m := s.check(), s.ks[0].Rows
	if recorded.Rows != now.Rows || recorded.Cols != now.Cols {
		return false, false
	}
	same := func(lo, hi int, tol float64) bool {
		was := recorded.ColRange(lo, hi)
		return dense.Sub(now.ColRange(lo, hi), was).MaxAbs() <= tol*was.MaxAbs()
	}
	times := same(0, 1, 0)
	return times && same(1+m, now.Cols, 1e-9), times && same(1, 1+m, 0)
}

// law joins the table's values by straight lines.
func (s *table) law() *law.Law {
	if len(s.t) == 0 {
		return &law.Law{Horizon: math.Inf(1), Sample: s.sample, Gain: &interp.Series{Times: []float64{0}, Values: s.ks}}
	}
	last := len(s.t) - 1
	l := &law.Law{Start: s.t[0], Horizon: s.horizon(), Sample: s.sample, Gain: &interp.Series{Degree: 1}, W: s.w, Factored: s.factored}
	if !s.f.Empty() {
		l.Feedforward = &interp.Series{Degree: 1}
	}
	for i, toGo := range s.toGo() {
		if l.Gain.Append(toGo, s.ks[last-i]); l.Feedforward != nil {
			l.Feedforward.Append(toGo, s.f.RowRange(last-i, last-i+1).T())
		}
	}
	return l
}

// merge puts the gains of knots between those of l.
func merge(l, knots *law.Law) {
	if l.Gain.Degree, l.Gain.Kinks = knots.Gain.Degree, knots.Gain.Kinks; len(knots.Gain.Times) == 0 {
		return
	}
	switch {
	case l.Factored && knots.Factored:
		m, _ := l.Dims()
		for i, k := range knots.Gain.Values {
			knots.Gain.Values[i] = dense.HCat(dense.New(m, l.W.Rows), k)
		}
		l.W = dense.VCat(l.W, knots.W)
		l.Gain.Pad(m, l.W.Rows)
	case l.Factored:
		l.Expand()
	case knots.Factored:
		knots.Expand()
	}
	for i, t := range knots.Gain.Times {
		if at, stored := slices.BinarySearch(l.Gain.Times, t); !stored {
			l.Gain.Times, l.Gain.Values = slices.Insert(l.Gain.Times, at, t), slices.Insert(l.Gain.Values, at, knots.Gain.Values[i])
		}
	}
}
