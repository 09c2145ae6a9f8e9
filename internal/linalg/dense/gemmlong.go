package dense

import "github.com/lorica-go/lorica/internal/machine/parallel"

// splitDepth forms a small product of long factors as a sum of partial
// products, whose number depends on the shapes alone.
func (p gemm) splitDepth() {
	c := Mat{Rows: p.Rows, Cols: p.Cols, Stride: p.CStride, Data: p.C}
	swapped := p.wantsSwap()
	if swapped {
		p.swap()
	}
	pieces := int(min(p.work()/taskWork, float64(max(2, min(64, p.Depth/2048, 1<<21/(p.Rows*p.Cols))))))
	pieces = max(pieces&^1, 1)
	partials, memory := Borrow(pieces*p.Rows, p.Cols)
	defer memory.Release()
	piece := func(i int) Mat { return partials.RowRange(i*p.Rows, (i+1)*p.Rows) }
	sum := piece(0)
	if pieces == 1 {
		p.partial(0, p.Depth, sum)
	} else {
		p.partials(pieces, partials)
	}
	for i := 1; i < pieces; i++ {
		sum.AddScaled(1, piece(i))
	}
	finish(c, p.Beta, sum, swapped)
}

// wantsSwap reports whether this is VᵀW with a narrow W. WᵀV is faster, since it reads V by whole vectors.
func (p *gemm) wantsSwap() bool {
	return p.ARow == 1 && !p.column && !p.transB && p.Cols < min(p.Rows, 32)
}

// swap turns AᵀB into BᵀA.
func (p *gemm) swap() {
	p.Rows, p.Cols, p.A, p.B, p.ADepth, p.BStride = p.Cols, p.Rows, p.B, p.A, p.BStride, p.ADepth
}

// partials stacks the partial products in out.
func (p gemm) partials(pieces int, out Mat) {
	parallel.For(pieces, func(i int) {
		p.partial(i*p.Depth/pieces, (i+1)*p.Depth/pieces, out.RowRange(i*p.Rows, (i+1)*p.Rows))
	})
}

// partial overwrites out with the terms lo…hi−1 of the product.
func (p gemm) partial(lo, hi int, out Mat) {
	p.A, p.B, p.Depth = p.A[lo*p.ADepth:], p.fromB(lo, 0), hi-lo
	p.Beta, p.C, p.CStride = 0, out.Data, out.Stride
	if p.lower {
		out.Zero()
	}
	p.serial()
}

// finish sets c ← beta·c + sum, or the transpose of sum.
func finish(c Mat, beta float64, sum Mat, transposed bool) {
	if transposed {
		turned, memory := Borrow(c.Rows, c.Cols)
		defer memory.Release()
		turned.CopyTransposed(sum)
		sum = turned
	}
	if beta == 0 {
		c.CopyFrom(sum)
		return
	}
	c.Scale(beta)
	c.AddScaled(1, sum)
}
