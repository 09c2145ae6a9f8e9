package kernels

func addScaled(dst []float64, alpha float64, src []float64) {
	for j, v := range src[:len(dst)] {
		dst[j] += alpha * v
	}
}

func updatePortable(c, a, b []float64, stride, lo, hi, left, right, depth int, alpha float64) {
	for i := lo; i < hi; i++ {
		j := max(left, i)
		if j >= right {
			return
		}
		row, t := c[i*stride+j:i*stride+right], 0
		for ; t+4 <= depth; t += 4 {
			p, q := a[t*stride+i:], b[t*stride+j:]
			a0, a1, a2, a3 := alpha*p[0], alpha*p[stride], alpha*p[2*stride], alpha*p[3*stride]
			b0, b1, b2, b3 := q[:len(row)], q[stride:][:len(row)], q[2*stride:][:len(row)], q[3*stride:][:len(row)]
			for k := range row {
				row[k] += a0*b0[k] + a1*b1[k] + a2*b2[k] + a3*b3[k]
			}
		}
		for ; t < depth; t++ {
			addScaled(row, alpha*a[t*stride+i], b[t*stride+j:])
		}
	}
}

// subtract takes entry number e of the panel times row src from row dst.
func (x *Block) subtract(dst, src int32, panel []float64, e int) {
	d, s, n := int(dst)*x.Stride, int(src)*x.Stride, x.Stride
	if x.Im == nil {
		addScaled(x.Re[d:d+n], -panel[e], x.Re[s:])
		return
	}
	re, im := panel[2*e], panel[2*e+1]
	dRe, dIm, sRe, sIm := x.Re[d:d+n], x.Im[d:d+n], x.Re[s:s+n], x.Im[s:s+n]
	for j := range dRe {
		dRe[j] -= re*sRe[j] - im*sIm[j]
		dIm[j] -= re*sIm[j] + im*sRe[j]
	}
}

// panel returns the panel that starts at the given pivot of a front, and its width.
func (x *Block) panel(panels []float64, first, pivots, rows int) ([]float64, int) {
	start := PanelEntries(first, rows)
	if x.Im != nil {
		start *= 2
	}
	return panels[start:], min(PanelWidth(x.Im != nil), pivots-first)
}

func forwardPortable(x *Block, panels []float64, pivots int, rows []int32) {
	for first := 0; first < pivots; first += PanelWidth(x.Im != nil) {
		panel, w := x.panel(panels, first, pivots, len(rows))
		x.forward(panel, w, rows[first:])
	}
}

func backwardPortable(x *Block, panels []float64, pivots int, rows []int32) {
	width := PanelWidth(x.Im != nil)
	for first := (pivots - 1) / width * width; first >= 0; first -= width {
		panel, w := x.panel(panels, first, pivots, len(rows))
		x.backward(panel, w, rows[first:])
	}
}

func (x *Block) forward(panel []float64, w int, rows []int32) {
	e := w
	for i, row := range rows {
		for _, pivot := range rows[:min(i, w)] {
			x.subtract(row, pivot, panel, e)
			e++
		}
	}
}

func (x *Block) backward(panel []float64, w int, rows []int32) {
	for t, pivot := range rows[:w] {
		for j := int(pivot) * x.Stride; j < int(pivot+1)*x.Stride; j++ {
			if x.Im == nil {
				x.Re[j] *= panel[t]
			} else {
				z := complex(x.Re[j], x.Im[j]) * complex(panel[2*t], panel[2*t+1])
				x.Re[j], x.Im[j] = real(z), imag(z)
			}
		}
	}
	e := PanelEntries(w, len(rows))
	for i := len(rows) - 1; i > 0; i-- {
		for t := min(i, w) - 1; t >= 0; t-- {
			e--
			x.subtract(rows[t], rows[i], panel, e)
		}
	}
}

func gatherPortable(x []float64, stride int, b []float64, bStride, cols int, rows []int32, scale []float64) {
	for i, row := range rows {
		out := x[i*stride:][:stride]
		for j, v := range b[int(row)*bStride:][:cols] {
			out[j] = scale[row] * v
		}
		clear(out[cols:])
	}
}

func scatterPortable(x []float64, stride int, b []float64, bStride, cols int, rows []int32, scale []float64) {
	for i, row := range rows {
		out := b[int(row)*bStride:][:cols]
		for j, v := range x[i*stride:][:cols] {
			out[j] = scale[row] * v
		}
	}
}

func multiplyPortable(dst []float64, dstStride int, x []float64, xStride, cols int, start []int, index []int32, value []float64) {
	for i := range len(start) - 1 {
		out := dst[i*dstStride:][:cols]
		clear(out)
		for p := start[i]; p < start[i+1]; p++ {
			addScaled(out, value[p], x[int(index[p])*xStride:])
		}
	}
}

func extendAddPortable(dst []float64, dstStride int, src []float64, srcStride int, places []int32, lo, hi int) {
	for i := lo; i < hi; i++ {
		out, columns := dst[int(places[i])*dstStride:], places[i:]
		for j, v := range src[i*srcStride+i:][:len(columns)] {
			out[columns[j]] += v
		}
	}
}
