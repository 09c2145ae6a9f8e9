package simd

import "math"

// In this file x has y's shape.

// Scale sets y ← alpha·x. The two may be the same block.
func Scale(y Block, alpha float64, x Block) {
	switch {
	case y.empty():
	case level != Portable:
		scaleAsm(wide(), x.Rows, x.Cols, like(y, x), 8*y.Stride, x.first(), 8*x.Stride, alpha)
	default:
		for i := range y.Rows {
			out := y.row(i)
			for j, v := range x.row(i) {
				out[j] = alpha * v
			}
		}
	}
}

// like returns the address of y, having checked that it can hold x's shape.
func like(y, x Block) *float64 { return start(y.Data, (x.Rows-1)*y.Stride+x.Cols) }

// AddScaled adds alpha·x to y.
func AddScaled(y Block, alpha float64, x Block) {
	switch {
	case y.empty():
	case level != Portable:
		addScaledAsm(wide(), x.Rows, x.Cols, like(y, x), 8*y.Stride, x.first(), 8*x.Stride, alpha)
	default:
		for i := range y.Rows {
			Axpy(y.row(i), alpha, x.row(i))
		}
	}
}

// Multiply multiplies each entry of y by that of x.
func Multiply(y, x Block) {
	switch {
	case y.empty():
	case level != Portable:
		multiplyAsm(wide(), x.Rows, x.Cols, like(y, x), 8*y.Stride, x.first(), 8*x.Stride)
	default:
		combine(y, x, func(y, x float64) float64 { return y * x })
	}
}

// AddSquares adds the square of each entry of x to y.
func AddSquares(y, x Block) {
	switch {
	case y.empty():
	case level != Portable:
		addSquaresAsm(wide(), x.Rows, x.Cols, like(y, x), 8*y.Stride, x.first(), 8*x.Stride)
	default:
		combine(y, x, func(y, x float64) float64 { return y + x*x })
	}
}

// AddAbs adds the magnitude of each entry of x to y.
func AddAbs(y, x Block) {
	switch {
	case y.empty():
	case level != Portable:
		addAbsAsm(wide(), x.Rows, x.Cols, like(y, x), 8*y.Stride, x.first(), 8*x.Stride)
	default:
		combine(y, x, func(y, x float64) float64 { return y + math.Abs(x) })
	}
}

func combine(y, x Block, op func(y, x float64) float64) {
	for i := range y.Rows {
		out := y.row(i)
		for j, v := range x.row(i) {
			out[j] = op(out[j], v)
		}
	}
}

// Inner returns the sum of the products of the entries of y and x.
func Inner(y, x Block) (sum float64) {
	switch {
	case y.empty():
	case level != Portable:
		sum = dotAsm(wide(), x.Rows, x.Cols, like(y, x), 8*y.Stride, x.first(), 8*x.Stride)
	default:
		for i := range y.Rows {
			sum += Dot(y.row(i), x.row(i))
		}
	}
	return sum
}

// Magnitudes returns the largest absolute entry and the sum of them all. Both are NaN if an entry is.
func Magnitudes(x Block) (largest, sum float64) {
	switch {
	case x.empty():
	case level != Portable:
		largest, sum = magnitudesAsm(wide(), x.Rows, x.Cols, x.first(), 8*x.Stride)
	default:
		for i := range x.Rows {
			for _, v := range x.row(i) {
				v = math.Abs(v)
				if sum += v; v > largest {
					largest = v
				}
			}
		}
	}
	if math.IsNaN(sum) {
		return sum, sum
	}
	return largest, sum
}

// Transpose sets y ← xᵀ. The two must not overlap.
func Transpose(y, x Block) {
	switch {
	case x.empty():
	case level != Portable && x.Rows >= 4 && x.Cols >= 4:
		transposeAsm(x.Rows, x.Cols, start(y.Data, (x.Cols-1)*y.Stride+x.Rows), 8*y.Stride, x.first(), 8*x.Stride)
	default:
		for j := range x.Cols {
			out := y.row(j)
			for i := range out {
				out[i] = x.Data[i*x.Stride+j]
			}
		}
	}
}
