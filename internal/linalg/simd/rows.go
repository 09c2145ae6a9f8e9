package simd

// Dot returns xᵀy, over the length of x.
func Dot(x, y []float64) float64 {
	if n := len(x); level != Portable && n > 0 {
		return dotAsm(wide(), 1, n, &x[0], 0, start(y, n), 0)
	}
	var s0, s1, s2, s3 float64
	for y = y[:len(x)]; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += x[0] * y[0]
		s1 += x[1] * y[1]
		s2 += x[2] * y[2]
		s3 += x[3] * y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// Axpy adds alpha·x to y, over the length of y.
func Axpy(y []float64, alpha float64, x []float64) {
	if n := len(y); level != Portable && n > 0 {
		addScaledAsm(wide(), 1, n, &y[0], 0, start(x, n), 0, alpha)
		return
	}
	for i, v := range x[:len(y)] {
		y[i] += alpha * v
	}
}

// Scal multiplies x by alpha.
func Scal(x []float64, alpha float64) {
	if n := len(x); level != Portable && n > 0 {
		scaleAsm(wide(), 1, n, &x[0], 0, &x[0], 0, alpha)
		return
	}
	for i := range x {
		x[i] *= alpha
	}
}

// Dots sets y ← a·x.
func Dots(y []float64, a Block, x []float64) {
	switch {
	case a.empty():
		clear(y[:a.Rows])
	case level != Portable:
		dotsAsm(wide(), a.Rows, a.Cols, a.first(), 8*a.Stride, start(x, a.Cols), start(y, a.Rows))
	default:
		for i := range a.Rows {
			y[i] = Dot(a.row(i), x)
		}
	}
}

// AddRows adds alpha·aᵀx to y.
func AddRows(y []float64, alpha float64, a Block, x []float64) {
	switch {
	case a.empty():
	case level != Portable:
		addRowsAsm(wide(), a.Rows, a.Cols, a.first(), 8*a.Stride, start(x, a.Rows), start(y, a.Cols), alpha)
	default:
		for i := range a.Rows {
			Axpy(y[:a.Cols], alpha*x[i], a.row(i))
		}
	}
}

// TriangleOrder is the largest order that Substitute takes.
const TriangleOrder = 8

// Substitute sets b ← l⁻¹·b for a lower triangular l, whose diagonal counts as
// one if unit is set. With upward set, the rows of b are numbered from the last.
func Substitute(l *[TriangleOrder][TriangleOrder]float64, unit, upward bool, b Block) {
	if b.empty() {
		return
	}
	top, stride := 0, b.Stride
	if upward {
		top, stride = (b.Rows-1)*stride, -stride
	}
	if level != Portable {
		_, _ = b.first(), l[b.Rows-1]
		substituteAsm(wide(), b.Rows, b.Cols, &l[0][0], unit, &b.Data[top], 8*stride)
		return
	}
	for i := range b.Rows {
		row := b.Data[top+i*stride:][:b.Cols]
		for j := range i {
			Axpy(row, -l[i][j], b.Data[top+j*stride:])
		}
		if !unit {
			for j := range row {
				row[j] /= l[i][i]
			}
		}
	}
}

// Rotate sets (x, y) ← (cos·x + sin·y, cos·y − sin·x), over the length of x.
func Rotate(x, y []float64, cos, sin float64) {
	if n := len(x); level != Portable && n > 0 {
		rotateAsm(wide(), n, &x[0], start(y, n), cos, sin)
		return
	}
	for i, v := range y[:len(x)] {
		x[i], y[i] = cos*x[i]+sin*v, cos*v-sin*x[i]
	}
}

// Swap exchanges x and y, over the length of x.
func Swap(x, y []float64) {
	if n := len(x); level != Portable && n >= 8 {
		swapAsm(wide(), n, &x[0], start(y, n))
		return
	}
	for i, v := range y[:len(x)] {
		x[i], y[i] = v, x[i]
	}
}

// Reflector is I − Tau·v·vᵀ with v = (1, V1, V2). It also holds the products of Tau with V1 and V2.
type Reflector struct{ Tau, V1, V2, TauV1, TauV2 float64 }

// Reflect applies run[i] to rows i…i+2 of a, for each i in turn, over the first cols entries.
func Reflect(run []Reflector, a []float64, stride, cols int) {
	switch {
	case len(run) == 0 || cols <= 0:
	case level != Portable:
		reflectAsm(wide(), cols, start(a, (len(run)+1)*stride+cols), 8*stride, len(run), &run[0].Tau)
	default:
		for i, r := range run {
			x, y, z := a[i*stride:][:cols], a[(i+1)*stride:][:cols], a[(i+2)*stride:][:cols]
			for j := range x {
				sum := x[j] + r.V1*y[j] + r.V2*z[j]
				x[j] -= sum * r.Tau
				y[j] -= sum * r.TauV1
				z[j] -= sum * r.TauV2
			}
		}
	}
}
