package descriptor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/sparse/multifrontal"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// rowSet holds rows of J, or of G, in a form that does not depend on how the
// user ordered and scaled them.
type rowSet struct {
	rows *csr.Matrix
	// Row r is scale[r] times the user's equation, or variable, place[r].
	place []int
	scale []float64
}

// border splits J, or G, into independent rows and the rest.
type border struct{ kept, dropped rowSet }

// canonical scales the rows of m to unit length and a positive first entry, and
// sorts them. It takes over m.
func canonical(m *csr.Matrix, place []int) rowSet {
	set := rowSet{m, place, make([]float64, m.Rows)}
	for i := range m.Rows {
		set.scale[i] = 1
		if _, value := m.Row(i); len(value) > 0 {
			set.scale[i] = math.Copysign(1/floats.Norm(value, 2), value[0])
			floats.Scale(set.scale[i], value)
		}
	}
	order := csr.UpTo(m.Rows)
	slices.SortStableFunc(order, func(i, k int) int {
		iIndex, iValue := m.Row(i)
		kIndex, kValue := m.Row(k)
		if c := slices.Compare(iIndex, kIndex); c != 0 {
			return c
		}
		return slices.CompareFunc(iValue, kValue, func(a, b float64) int { return cmp.Compare(float32(a), float32(b)) })
	})
	return set.pick(order)
}

func (s rowSet) pick(rows []int) rowSet {
	return rowSet{s.rows.Select(rows, csr.UpTo(s.rows.Cols)), pick(s.place, rows), pick(s.scale, rows)}
}

// gather returns the rows of the user's m that belong to the set, scaled alike.
func (s rowSet) gather(m dense.Mat) dense.Mat {
	part := m.Gather(s.place)
	part.ScaleRows(s.scale)
	return part
}

func (s rowSet) without(dependent []int) border {
	return border{s.pick(csr.Complement(dependent, s.rows.Rows)), s.pick(dependent)}
}

func (b border) places() []int { return slices.Concat(b.kept.place, b.dropped.place) }

// borders drops the dependent rows of J and G. If the two agree but for
// rounding, they end up sharing their matrices, so that symmetry is kept.
func borders(ctx context.Context, j, g rowSet) (jBorder, gBorder border, err error) {
	dependent, err := multifrontal.DependentRows(ctx, j.rows)
	if err != nil {
		return jBorder, gBorder, err
	}
	jBorder = j.without(dependent)
	if alike(j.rows, g.rows) {
		gBorder = g.without(dependent)
		gBorder.kept.rows = jBorder.kept.rows
		return jBorder, gBorder, nil
	}
	if dependent, err = multifrontal.DependentRows(ctx, g.rows); err != nil {
		return jBorder, gBorder, err
	}
	return jBorder, g.without(dependent), nil
}

// alike reports whether a and b agree but for rounding, entry by entry.
func alike(a, b *csr.Matrix) bool {
	return slices.Equal(a.Start, b.Start) && slices.Equal(a.Index, b.Index) &&
		slices.EqualFunc(a.Value, b.Value, func(x, y float64) bool { return math.Abs(x-y) <= stored.SymmetryTol*math.Abs(x) })
}

// Independent returns rows of j that span all of them, scaled to unit length.
func Independent(ctx context.Context, j *csr.Matrix) (*csr.Matrix, error) {
	set := canonical(j.Select(csr.UpTo(j.Rows), csr.UpTo(j.Cols)), csr.UpTo(j.Rows))
	dependent, err := multifrontal.DependentRows(ctx, set.rows)
	if err != nil {
		return nil, err
	}
	return set.without(dependent).kept.rows, nil
}
