package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Zero sets every entry to zero.
func (m Mat) Zero() {
	for i := range m.Rows {
		clear(m.Row(i))
	}
}

// Scale multiplies m by alpha.
func (m Mat) Scale(alpha float64) {
	for i := range m.Rows {
		floats.Scale(alpha, m.Row(i))
	}
}

// Scaled returns a copy of alpha·m.
func (m Mat) Scaled(alpha float64) Mat {
	c := m.Clone()
	c.Scale(alpha)
	return c
}

// ScaleCols multiplies column j by s[j].
func (m Mat) ScaleCols(s []float64) {
	for i := range m.Rows {
		floats.Mul(m.Row(i), s)
	}
}

// ScaleRows multiplies row i by s[i].
func (m Mat) ScaleRows(s []float64) {
	for i := range m.Rows {
		floats.Scale(s[i], m.Row(i))
	}
}

// AddScaled adds alpha·b to m.
func (m Mat) AddScaled(alpha float64, b Mat) {
	sameShape(m, b)
	for i := range m.Rows {
		floats.AddScaled(m.Row(i), alpha, b.Row(i))
	}
}

// Sub returns a − b.
func Sub(a, b Mat) Mat {
	d := a.Clone()
	d.AddScaled(-1, b)
	return d
}

// AddDiag adds alpha to the diagonal.
func (m Mat) AddDiag(alpha float64) {
	for i := range min(m.Rows, m.Cols) {
		m.Data[i*m.Stride+i] += alpha
	}
}

// Symmetrize replaces a square m by (m + mᵀ)/2.
func (m Mat) Symmetrize() {
	for i := range m.Rows {
		row := m.Row(i)[:i]
		for j, v := range row {
			mean := (v + m.At(j, i)) / 2
			row[j] = mean
			m.Set(j, i, mean)
		}
	}
}

// Dot returns the sum of aᵢⱼ·bᵢⱼ.
func Dot(a, b Mat) float64 {
	sameShape(a, b)
	sum := 0.0
	for i := range a.Rows {
		sum += floats.Dot(a.Row(i), b.Row(i))
	}
	return sum
}

// Norm returns the Frobenius norm, without overflow or underflow in the squares.
func (m Mat) Norm() float64 {
	if sum := Dot(m, m); sum > 1e-280 && sum < 1e280 {
		return math.Sqrt(sum)
	}
	norm := 0.0
	for i := range m.Rows {
		norm = math.Hypot(norm, floats.Norm(m.Row(i), 2))
	}
	return norm
}

// Norm1 returns the largest column sum of absolute values.
func (m Mat) Norm1() float64 {
	sums := make([]float64, m.Cols)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			sums[j] += math.Abs(v)
		}
	}
	return Wrap(1, m.Cols, sums).MaxAbs()
}

// MaxAbs returns the largest absolute entry, or NaN if there is one.
func (m Mat) MaxAbs() float64 {
	largest := 0.0
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			if a := math.Abs(v); !(a <= largest) {
				if math.IsNaN(a) {
					return a
				}
				largest = a
			}
		}
	}
	return largest
}

// Finite reports whether m is free of NaN and Inf.
func (m Mat) Finite() bool { return m.MaxAbs() <= math.MaxFloat64 }

// ColNorms returns the 2-norm of each column.
func (m Mat) ColNorms() []float64 {
	norms := make([]float64, m.Cols)
	for i := range m.Rows {
		for j, v := range m.Row(i) {
			norms[j] += v * v
		}
	}
	for j, sum := range norms {
		if sum > 1e-280 && sum < 1e280 {
			norms[j] = math.Sqrt(sum)
		} else {
			norms[j] = m.ColRange(j, j+1).Norm()
		}
	}
	return norms
}
