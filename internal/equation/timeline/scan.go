package timeline

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/check"
)

const (
	// matrixSamples is the number of equal parts of the horizon at whose ends a
	// function is looked at. A pencil is far dearer to make.
	matrixSamples, pencilSamples = 4096, 256
	// window is the least number of parts over which smoothness is judged.
	window = 16
	// A function is smooth if a polynomial of degree 8 misses it by at most rough
	// times its change, or by noise times its size.
	rough, noise = 1e-5, 1e-11
	buckets      = 16
)

// fingerprint holds sums of a matrix's entries. There are several, so that the small
// entries of a small matrix are not lost beside its large ones.
type fingerprint [buckets]float64

// Scan looks for what a step could pass over in data that are given as functions.
// It returns rising times: marks, between which polynomials follow the data, and
// the kinks and jumps that the data did not name.
func (l *Timeline) Scan(ctx context.Context, horizon float64) (marks, kinks []float64, err error) {
	known := Kinks(l.varying, horizon)
	scan := func(name string, samples int, at func(t float64) (fingerprint, error)) {
		s := scanner{known: known, horizon: horizon, budget: 8 * samples, at: func(t float64) (fingerprint, error) {
			f, err := at(t)
			if err != nil {
				return f, atTime(ctx, t, fmt.Errorf("evaluating %s: %w", name, err))
			}
			return f, ctx.Err()
		}}
		if err == nil {
			err = s.run(samples)
			marks, kinks = append(marks, s.marks...), append(kinks, s.kinks...)
		}
	}
	for _, f := range fields(&l.varying, new(equation.Data)) {
		if m := *f.matrix; !piecewiseLinear(m) {
			scan(f.name, matrixSamples, func(t float64) (fingerprint, error) {
				value, err := m.At(t)
				if err != nil || check.Absent(value) { // the solve will say what is wrong
					return fingerprint{}, err
				}
				return sums(value), nil
			})
		}
	}
	if l.varying.Pencil != nil {
		scan("Pencil", pencilSamples, l.pencilSums)
	}
	slices.Sort(marks)
	slices.Sort(kinks)
	return slices.Compact(marks), slices.Compact(kinks), err
}

// weight returns a number between 1/2 and 3/2 that looks random.
func weight(i, j int) float64 {
	h := (uint64(i)*0x9e3779b97f4a7c15 + uint64(j) + 1) * 0xd1342543de82ef95
	return 0.5 + float64(int64((h^h>>29)*0x9e3779b97f4a7c15>>11))/(1<<53)
}

func sums(m mat.Matrix) (f fingerprint) {
	add := func(i, j int, v float64) { f[uint(5*i+j)%buckets] += weight(i, j) * v }
	if t, ok := m.(mat.Untransposer); ok {
		m = t.Untranspose()
	}
	if sparse, ok := m.(mat.NonZeroDoer); ok {
		sparse.DoNonZero(add)
		return f
	}
	d, ok := m.(*mat.Dense)
	if !ok {
		d = mat.DenseCopyOf(m)
	}
	for i := range d.RawMatrix().Rows {
		for j, v := range d.RawRowView(i) {
			if v != 0 {
				add(i, j, v)
			}
		}
	}
	return f
}

func (l *Timeline) pencilSums(t float64) (f fingerprint, err error) {
	p, err := l.varying.Pencil(t)
	if err != nil || p == nil || p.Dim() < 1 {
		return f, err
	}
	x, y := dense.New(p.Dim(), 1), dense.New(p.Dim(), 1)
	for i := range x.Data {
		x.Data[i] = weight(i, 1) - 1
	}
	for half, mul := range []func(dst, x *mat.Dense, trans bool){p.MulA, p.MulE} {
		mul(y.Dense(), x.Dense(), false)
		for i, v := range y.Data {
			f[half*buckets/2+i%(buckets/2)] += weight(i, 0) * v
		}
	}
	return f, nil
}

// scanner halves the horizon until one function is smooth on each part.
type scanner struct {
	at      func(t float64) (fingerprint, error)
	horizon float64
	known   []float64
	// budget bounds the samples that may still be taken between the first ones.
	budget       int
	largest      fingerprint
	marks, kinks []float64
}

func (s *scanner) run(samples int) error {
	values := make([]fingerprint, samples+1)
	for i := range values {
		var err error
		if values[i], err = s.at(s.horizon * float64(i) / float64(samples)); err != nil {
			return err
		}
		for b, v := range values[i] {
			s.largest[b] = max(s.largest[b], math.Abs(v))
		}
	}
	return s.split(0, s.horizon, values)
}

// split looks between two times, at which and evenly between which it has values.
func (s *scanner) split(from, to float64, values []fingerprint) error {
	if s.smooth(values) {
		return nil
	}
	middle, marks, kinks := (from+to)/2, len(s.marks), len(s.kinks)
	closer := len(values) == window+1
	if closer {
		next, _ := slices.BinarySearch(s.known, from)
		// A jump is found as closely as the clock allows. The corner of a kink is
		// lost in the noise before that.
		if named := next < len(s.known) && s.known[next] <= to; named && to-from < 1e-6*s.horizon || s.budget <= 0 {
			return nil
		} else if to-from < 1e-13*s.horizon {
			s.kinks = append(s.kinks, from)
			return nil
		}
		finer := make([]fingerprint, 2*window+1)
		for i := range finer {
			var err error
			if finer[i] = values[i/2]; i%2 == 1 {
				finer[i], err = s.at(from + (to-from)*float64(i)/(2*window))
			}
			if err != nil {
				return err
			}
		}
		values, s.budget = finer, s.budget-window
	}
	half := len(values) / 2
	if err := s.split(from, middle, values[:half+1]); err != nil {
		return err
	}
	if err := s.split(middle, to, values[half:]); err != nil {
		return err
	}
	next, _ := slices.BinarySearch(s.known, from)
	switch named := next < len(s.known) && s.known[next] <= to; {
	case len(s.marks) == marks && (named || len(s.kinks) > kinks): // the kinks are all there is
	case len(s.marks) == marks && to-from < 1e-7*s.horizon:
		s.kinks = append(s.kinks, middle)
	default:
		s.marks = append(s.marks, middle)
	}
	return nil
}

// smooth reports whether the polynomial through nine of the values gives the others.
func (s *scanner) smooth(values []fingerprint) bool {
	last := len(values) - 1
	nodes := make([]float64, 9)
	for j, sixteenths := range []int{0, 1, 3, 5, 8, 11, 13, 15, 16} {
		nodes[j] = float64(sixteenths * last / 16)
	}
	var miss, change fingerprint
	for i, value := range values {
		fit := value
		for j, w := range interp.Values(nodes, float64(i)) {
			for b, v := range &values[int(nodes[j])] {
				fit[b] -= w * v
			}
		}
		for b, v := range fit {
			miss[b], change[b] = max(miss[b], math.Abs(v)), max(change[b], math.Abs(value[b]-values[0][b]))
		}
	}
	for b := range miss {
		if miss[b] > max(rough*change[b], noise*s.largest[b]) {
			return false
		}
	}
	return true
}
