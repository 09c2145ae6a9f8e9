package dense

import (
	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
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
	switch {
	case !p.set(transA, transB, alpha, &a, &b, beta, &c):
	case p.long && p.wantsSwap():
		p.swap()
		sum, memory := Borrow(p.Rows, p.Cols)
		p.partial(0, p.Depth, sum)
		finish(c, beta, sum, true)
		memory.Release()
	default:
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

// gemm is a product of any width. Its B is stored transposed if transB is set.
type gemm struct {
	simd.Panel
	transB bool
	lower  bool // only entries with j ≤ i + offset are needed
	offset int

	// These set the order of summation, so they describe the whole product even in a part of it.
	column bool // C is one column, and A's rows are contiguous
	long   bool // C is small beside the depth
	flat   bool // C has few rows, and B's rows are long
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
	p.long = depth >= 512 && depth >= 5*max(p.Rows, cols)
	p.flat = p.Rows <= 32 && cols >= 4096 && !transB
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
	case p.long:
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
