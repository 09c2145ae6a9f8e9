package dense

import "github.com/lorica-go/lorica/internal/linalg/simd"

// The product is cut so that a block of B stays in the second-level cache while
// blocks of A's rows pass by.
const (
	blockDepth   = 256
	blockRows    = 96
	blockEntries = 40 << 10 // of B
	streamDepth  = 64       // for long factors, whose next block is fetched meanwhile
)

func (p *gemm) serial() {
	switch {
	case p.column:
		p.matrixVector()
		return
	case p.flat:
		p.streamRows()
		return
	}
	width := simd.PanelWidth()
	if p.lower {
		p.Cols = min(p.Cols, roundUp(p.Rows+p.offset, width))
	}
	if !p.transB && p.Cols <= width && p.Rows <= blockRows && p.Depth <= streamDepth {
		p.Multiply()
		return
	}
	limit := blockDepth
	switch {
	case p.long && p.Rows <= 48:
		limit = streamDepth
	case p.long:
		limit = 2 * streamDepth
	}
	depth := evenPiece(p.Depth, limit, 1)
	cols := evenPiece(p.Cols, max(blockEntries/depth, width), width)
	var packed []float64
	if p.needsPacking(depth) {
		memory := borrow(depth * roundUp(cols, width))
		defer memory.Release()
		packed = memory.data
	}
	for l := 0; l < p.Depth; l += depth {
		for j := 0; j < p.Cols; j += cols {
			p.block(l, min(depth, p.Depth-l), j, min(cols, p.Cols-j), packed)
		}
	}
}

// needsPacking reports whether B should be copied into contiguous panels. The
// copy pays if it is used often and B's rows lie on many pages, or compete for
// a few cache sets, or give a narrow panel only part of each cache line.
func (p *gemm) needsPacking(depth int) bool {
	width := simd.PanelWidth()
	scattered := p.BStride > 640 || p.BStride%128 == 0 || width < 32
	return p.transB || scattered && p.Rows >= 64 && p.BStride > width && depth*p.BStride > 4096
}

// matrixVector forms a single column as dot products, where a tile would fill one lane.
func (p *gemm) matrixVector() {
	x := p.B
	if !p.transB && p.BStride != 1 {
		memory := borrow(p.Depth)
		defer memory.Release()
		x = memory.data
		simd.Transpose(simd.Block{Rows: 1, Cols: p.Depth, Data: x}, simd.Block{Rows: p.Depth, Cols: 1, Stride: p.BStride, Data: p.B})
	}
	var buffer [64]float64
	for i0 := 0; i0 < p.Rows; i0 += len(buffer) {
		dots := buffer[:min(len(buffer), p.Rows-i0)]
		simd.Dots(dots, simd.Block{Rows: len(dots), Cols: p.Depth, Stride: p.ARow, Data: p.A[i0*p.ARow:]}, x)
		for i, dot := range dots {
			if c := &p.C[(i0+i)*p.CStride]; p.Beta == 0 {
				*c = p.Alpha * dot
			} else {
				*c = p.Alpha*dot + p.Beta**c
			}
		}
	}
}

// streamRows multiplies a few rows by a B whose rows are far apart. A block of
// B has as many panels as rows, and each panel fetches one row of the next block.
func (p *gemm) streamRows() {
	const depth = 32
	width, panel := simd.PanelWidth(), p.Panel
	for j0 := 0; j0 < p.Cols; j0 += depth * width {
		for l := 0; l < p.Depth; l += depth {
			nextRow, nextCol := l+depth, j0
			if nextRow >= p.Depth {
				nextRow, nextCol = 0, j0+depth*width
			}
			panel.A, panel.Depth, panel.Beta = p.A[l*p.ADepth:], min(depth, p.Depth-l), 1
			if l == 0 {
				panel.Beta = p.Beta
			}
			for j := j0; j < min(j0+depth*width, p.Cols); j, nextRow = j+width, nextRow+1 {
				panel.Cols, panel.B, panel.C, panel.Ahead = min(width, p.Cols-j), p.fromB(l, j), p.C[j:], nil
				if nextRow < p.Depth && nextCol < p.Cols {
					panel.Ahead = p.fromB(nextRow, nextCol)[:min(depth*width, p.Cols-nextCol)]
				}
				panel.Multiply()
			}
		}
	}
}

// pack copies a block of op(B) into consecutive panels whose rows are stride apart.
func (p *gemm) pack(packed []float64, stride, l, depth, j0, cols int) {
	for j := 0; j < cols; j += stride {
		out := simd.Block{Rows: depth, Cols: min(stride, cols-j), Stride: stride, Data: packed[j*depth:]}
		in := simd.Block{Rows: depth, Cols: out.Cols, Stride: p.BStride, Data: p.fromB(l, j0+j)}
		if p.transB {
			in.Rows, in.Cols = in.Cols, in.Rows
			simd.Transpose(out, in)
		} else {
			simd.Scale(out, 1, in)
		}
	}
}

// block adds to C the product with rows l…l+depth−1 and columns j0…j0+cols−1 of op(B).
func (p *gemm) block(l, depth, j0, cols int, packed []float64) {
	width := simd.PanelWidth()
	panel := p.Panel
	panel.Depth = depth
	if l > 0 {
		panel.Beta = 1
	}
	if packed != nil {
		panel.BStride = min(width, roundUp(cols, 8))
		p.pack(packed, panel.BStride, l, depth, j0, cols)
	}
	height := blockRows
	if p.long && p.Rows > 24 { // one half fetches the next of B, the other the next of A
		height = roundUp(p.Rows/2, 6)
	}
	// Narrow panels read A so often that a transposed one is worth copying.
	var rows []float64
	if p.ADepth >= 64 && p.ARow == 1 && width < 32 && cols >= 8*width && depth >= 32 {
		memory := borrow(height * depth)
		defer memory.Release()
		rows = memory.data
	}
	for i0 := 0; i0 < p.Rows; i0 += height {
		i1 := min(i0+height, p.Rows)
		ahead := p.ahead(i0, i1, l, depth)
		share := len(ahead)
		if share > 0 && cols > width {
			share /= ceilDiv(cols, width)
		}
		a := p.A[i0*p.ARow+l*p.ADepth:]
		if rows != nil {
			simd.Transpose(simd.Block{Rows: i1 - i0, Cols: depth, Stride: depth, Data: rows}, simd.Block{Rows: depth, Cols: i1 - i0, Stride: p.ADepth, Data: a})
			a, panel.ARow, panel.ADepth = rows, depth, 1
		}
		for j := 0; j < cols; j += width {
			i := i0
			if p.lower {
				if i = max(i, j0+j-p.offset); i >= i1 {
					break
				}
			}
			panel.Rows, panel.Cols = i1-i, min(width, cols-j)
			panel.A, panel.C = a[(i-i0)*panel.ARow:], p.C[i*p.CStride+j0+j:]
			if packed != nil {
				panel.B = packed[j*depth:]
			} else {
				panel.B = p.fromB(l, j0+j)
			}
			panel.Ahead, ahead = ahead[:share], ahead[share:]
			panel.Multiply()
		}
	}
}

// ahead returns the memory to fetch while rows i0…i1−1 are formed. It must be nearly contiguous.
func (p *gemm) ahead(i0, i1, l, depth int) []float64 {
	rows := func(data []float64, first, count, stride int) []float64 {
		data = data[first*stride:]
		return data[:min(len(data), count*stride)]
	}
	more := p.long && l+depth < p.Depth
	switch {
	case more && i0 == 0 && !p.transB && p.BStride <= 2*p.Cols:
		return rows(p.B, l+depth, depth, p.BStride)
	case more && p.ARow == 1 && p.ADepth <= 2*p.Rows:
		return rows(p.A, l+depth, depth, p.ADepth)
	case p.ADepth == 1 && i1 < p.Rows && p.ARow <= 2*depth:
		return rows(p.A, i1, blockRows, p.ARow)
	}
	return nil
}
