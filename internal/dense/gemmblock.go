package dense

import "github.com/lorica-go/lorica/internal/dense/simd"

// The product is cut so that a block of B stays in the second-level cache while
// blocks of A's rows pass by.
const (
	blockDepth   = 256
	blockRows    = 96
	blockEntries = 40 << 10 // of B
	streamDepth  = 64       // for a product of few rows that streams a long B
)

func (p *gemm) serial() {
	if p.column {
		p.matrixVector()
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
	if p.stream {
		limit = streamDepth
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
	for i0 := 0; i0 < p.Rows; i0 += blockRows {
		i1 := min(i0+blockRows, p.Rows)
		ahead := p.ahead(i1, l, depth)
		share := len(ahead)
		if share > 0 && cols > width {
			share /= ceilDiv(cols, width)
		}
		for j := 0; j < cols; j += width {
			i := i0
			if p.lower {
				if i = max(i, j0+j-p.offset); i >= i1 {
					break
				}
			}
			panel.Rows, panel.Cols = i1-i, min(width, cols-j)
			panel.A, panel.C = p.A[i*p.ARow+l*p.ADepth:], p.C[i*p.CStride+j0+j:]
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

// ahead returns the memory that the block after rows …i−1 will need, if it is nearly contiguous.
func (p *gemm) ahead(i, l, depth int) []float64 {
	switch {
	case p.stream && l+depth < p.Depth && p.BStride <= 2*p.Cols:
		next := p.fromB(l+depth, 0)
		return next[:min(len(next), depth*p.BStride)]
	case p.ADepth == 1 && i < p.Rows && p.ARow <= 2*depth:
		next := p.A[i*p.ARow:]
		return next[:min(len(next), blockRows*p.ARow)]
	}
	return nil
}
