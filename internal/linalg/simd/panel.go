package simd

import "unsafe"

// PanelWidth returns the most columns that a Panel may have.
func PanelWidth() int {
	if wide() {
		return 32
	}
	return 8
}

// Panel is the product C ← Alpha·A·B + Beta·C for a narrow C. Entry (i, l) of
// A is A[i*ARow+l*ADepth]; B and C are row-major. No dimension is zero.
type Panel struct {
	Rows, Cols, Depth              int
	Alpha, Beta                    float64
	A, B, C                        []float64
	ARow, ADepth, BStride, CStride int

	// Ahead is memory to bring into the cache while the product is formed.
	Ahead []float64
}

// Multiply forms the product. Each entry is summed in order of depth, so it
// does not depend on how C was cut into panels.
func (p *Panel) Multiply() {
	if level == Portable {
		p.multiplyPortable()
		return
	}
	a := start(p.A, (p.Rows-1)*p.ARow+(p.Depth-1)*p.ADepth+1)
	b := start(p.B, (p.Depth-1)*p.BStride+p.Cols)
	c := start(p.C, (p.Rows-1)*p.CStride+p.Cols)
	ahead, step := a, 0
	if len(p.Ahead) > 0 {
		tiles, lines := (p.Rows+5)/6, 1
		if wide() {
			if lines = 2; p.Cols <= 24 {
				tiles = (p.Rows + 7) / 8
			}
		}
		ahead, step = &p.Ahead[0], min(8*len(p.Ahead)/(tiles*p.Depth), 64*lines)
	}
	panelAsm(wide(), p.Rows, p.Cols, p.Depth, p.Alpha, a, 8*p.ARow, 8*p.ADepth, b, 8*p.BStride,
		p.Beta, c, 8*p.CStride, uintptr(unsafe.Pointer(ahead)), step)
}

func (p *Panel) multiplyPortable() {
	for i := 0; i < p.Rows; i += 2 {
		below := min(i+1, p.Rows-1)
		upper, lower := p.A[i*p.ARow:], p.A[below*p.ARow:]
		for j := 0; j < p.Cols; {
			var sums [2][4]float64
			width := 4
			if j+4 <= p.Cols {
				p.sumFour(&sums, upper, lower, p.B[j:])
			} else {
				width = 1
				sums[0][0], sums[1][0] = p.sumOne(upper, lower, p.B[j:])
			}
			for r := range below - i + 1 {
				c := p.C[(i+r)*p.CStride+j:][:width]
				for l, sum := range sums[r][:width] {
					if p.Beta == 0 {
						c[l] = p.Alpha * sum
					} else {
						c[l] = p.Alpha*sum + p.Beta*c[l]
					}
				}
			}
			j += width
		}
	}
}

// sumFour multiplies two rows of A by four columns of B.
func (p *Panel) sumFour(sums *[2][4]float64, upper, lower, b []float64) {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	aStep, bStep := p.ADepth, p.BStride
	upper = upper[:len(lower)]
	for l, ia, ib := p.Depth, 0, 0; l > 0; l, ia, ib = l-1, ia+aStep, ib+bStep {
		x, y, row := upper[ia], lower[ia], b[ib:ib+4:ib+4]
		s0 += x * row[0]
		t0 += y * row[0]
		s1 += x * row[1]
		t1 += y * row[1]
		s2 += x * row[2]
		t2 += y * row[2]
		s3 += x * row[3]
		t3 += y * row[3]
	}
	*sums = [2][4]float64{{s0, s1, s2, s3}, {t0, t1, t2, t3}}
}

// sumOne multiplies two rows of A by one column of B.
func (p *Panel) sumOne(upper, lower, b []float64) (s, t float64) {
	for l := range p.Depth {
		s += upper[l*p.ADepth] * b[l*p.BStride]
		t += lower[l*p.ADepth] * b[l*p.BStride]
	}
	return s, t
}
