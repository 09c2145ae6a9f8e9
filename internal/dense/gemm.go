package dense

import (
	"github.com/lorica-go/lorica/internal/dense/simd"
	"github.com/lorica-go/lorica/internal/parallel"
)

// Gemm sets c ← alpha·op(a)·op(b) + beta·c. With beta = 0, c's contents are
// ignored. c must not overlap a or b. The result does not depend on the number of threads.
func Gemm(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	var p gemm
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.threaded()
	}
}

// GemmSerial is Gemm on the calling goroutine, without allocation.
func GemmSerial(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	var p gemm
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.serial()
	}
}

// GemmLower is Gemm for the lower triangle of a square c; entries above it are left undefined.
func GemmLower(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	p := gemm{lower: true}
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.threaded()
	}
}

// GemmLowerSerial is GemmLower on the calling goroutine, without allocation.
func GemmLowerSerial(transA, transB bool, alpha float64, a, b Mat, beta float64, c Mat) {
	p := gemm{lower: true}
	if p.set(transA, transB, alpha, &a, &b, beta, &c) {
		p.serial()
	}
}

// gemm is a product of any width. Its B is stored transposed if transB is set.
type gemm struct {
	simd.Panel
	transB bool
	column bool // the whole of C is one column, and A's rows are contiguous
	stream bool // B is long, and each entry of it is used only a few times
	lower  bool // only entries with j ≤ i + offset are needed
	offset int
}

// set describes the product. If there is nothing to multiply, it finishes the job and returns false.
func (p *gemm) set(transA, transB bool, alpha float64, a, b *Mat, beta float64, c *Mat) bool {
	p.Rows, p.Depth, p.ARow, p.ADepth = a.Rows, a.Cols, a.Stride, 1
	if transA {
		p.Rows, p.Depth, p.ARow, p.ADepth = a.Cols, a.Rows, 1, a.Stride
	}
	depth, cols := b.Rows, b.Cols
	if transB {
		depth, cols = cols, depth
	}
	if depth != p.Depth || p.Rows != c.Rows || cols != c.Cols {
		panic("dense: shapes differ")
	}
	p.Cols, p.Alpha, p.Beta, p.transB = cols, alpha, beta, transB
	p.column = cols == 1 && !transA && depth >= 16
	p.A, p.B, p.C, p.BStride, p.CStride = a.Data, b.Data, c.Data, b.Stride, c.Stride
	switch {
	case c.Empty():
	case depth > 0 && alpha != 0:
		return true
	case beta == 0:
		c.Zero()
	case beta != 1:
		c.Scale(beta)
	}
	return false
}

// part returns the product for a block of C.
func (p gemm) part(i0, i1, j0, j1 int) gemm {
	p.Rows, p.Cols, p.offset = i1-i0, j1-j0, p.offset+i0-j0
	p.A, p.B, p.C = p.A[i0*p.ARow:], p.fromB(0, j0), p.C[i0*p.CStride+j0:]
	return p
}

// fromB returns the memory from entry (l, j) of op(B) on.
func (p *gemm) fromB(l, j int) []float64 {
	if p.transB {
		return p.B[j*p.BStride+l:]
	}
	return p.B[l*p.BStride+j:]
}

// taskWork is the least number of multiplications that is worth a task.
const taskWork = 500_000

// work counts multiplications, with a narrow side costing as much as a whole vector.
func (p *gemm) work() float64 {
	return float64(max(p.Rows, 8)) * float64(max(p.Cols, 8)) * float64(p.Depth+4)
}

func (p *gemm) threaded() {
	switch {
	case p.Depth >= 512 && p.Depth >= 8*max(p.Rows, p.Cols):
		p.splitDepth()
	case p.work() < 2*taskWork:
		p.serial()
	default:
		p.splitResult()
	}
}

// splitResult gives each task a block of C.
func (p gemm) splitResult() {
	workers := parallel.Workers()
	tasks := int(min(p.work()/taskWork, float64(workers)))
	if workers > 1 && (p.lower || p.work() > 2e7*float64(workers)) {
		// Smaller tasks even out the load, but each packs B again.
		tasks *= 4
	}
	down, across := 1, 1
	for down*across < tasks {
		if !p.lower && p.Cols/across > max(2*p.Rows/down, 63) {
			across *= 2
		} else {
			down++
		}
	}
	height, width := roundUp(ceilDiv(p.Rows, down), 6), roundUp(ceilDiv(p.Cols, across), 32)
	if height > 200 {
		height = roundUp(height, 24)
	}
	down, across = ceilDiv(p.Rows, height), ceilDiv(p.Cols, width)
	whole := p
	parallel.For(down*across, func(task int) {
		i, j := task/across*height, task%across*width
		if whole.lower { // the longest rows first
			i = (down - 1 - task) * height
		}
		part := whole.part(i, min(i+height, whole.Rows), j, min(j+width, whole.Cols))
		part.serial()
	})
}

// splitDepth forms a small product of long factors as a sum of partial
// products, whose number depends on the shapes alone.
func (p gemm) splitDepth() {
	c := Mat{Rows: p.Rows, Cols: p.Cols, Stride: p.CStride, Data: p.C}
	// In VᵀW the wider factor should be the one that is read by vectors.
	swap := p.ARow == 1 && !p.column && !p.transB && p.Cols < min(p.Rows, 32)
	if swap {
		p.Rows, p.Cols, p.A, p.B, p.ADepth, p.BStride = p.Cols, p.Rows, p.B, p.A, p.BStride, p.ADepth
	}
	p.stream = !p.transB && p.Rows <= 48
	most := max(2, min(64, p.Depth/2048, 1<<21/(p.Rows*p.Cols))&^1)
	length := ceilDiv(p.Depth, int(max(1, min(p.work()/taskWork, float64(most)))))
	pieces := ceilDiv(p.Depth, length)
	partials, memory := Borrow(pieces*p.Rows, p.Cols)
	defer memory.Release()
	whole := p
	parallel.Range(p.Depth, length, func(lo, hi int) {
		part := whole
		part.A, part.B, part.Depth, part.Beta = whole.A[lo*whole.ADepth:], whole.fromB(lo, 0), hi-lo, 0
		out := partials.RowRange(lo/length*whole.Rows, (lo/length+1)*whole.Rows)
		if whole.lower {
			out.Zero()
		}
		part.C, part.CStride = out.Data, out.Stride
		part.serial()
	})
	sum := partials.RowRange(0, p.Rows)
	for i := 1; i < pieces; i++ {
		sum.AddScaled(1, partials.RowRange(i*p.Rows, (i+1)*p.Rows))
	}
	if swap {
		turned, memory := Borrow(c.Rows, c.Cols)
		defer memory.Release()
		turned.CopyTransposed(sum)
		sum = turned
	}
	if p.Beta == 0 {
		c.CopyFrom(sum)
		return
	}
	c.Scale(p.Beta)
	c.AddScaled(1, sum)
}
