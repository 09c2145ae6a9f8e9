package flow

import "github.com/lorica-go/lorica/internal/linalg/dense"

// change is a sum of terms Z T⁻¹Zᵀ. They wait, so that their products are few and large.
type change struct {
	// folded is the lower triangle of the sum of those that no longer wait, or empty.
	folded dense.Mat
	// zt stacks the Zᵀ of the others, in memory, and inverses has their T⁻¹.
	zt       dense.Mat
	memory   *dense.Scratch
	inverses []dense.Mat
}

func (c *change) add(zt, inverse dense.Mat) {
	if c.memory == nil {
		c.zt, c.memory = dense.Borrow(max(zt.Rows, 4*zt.Cols), zt.Cols)
	}
	if c.waiting()+zt.Rows > c.zt.Rows {
		c.fold()
	}
	c.zt.RowRange(c.waiting(), c.waiting()+zt.Rows).CopyFrom(zt)
	c.inverses = append(c.inverses, inverse)
}

// waiting returns the number of rows of zt that are in use.
func (c *change) waiting() int {
	if len(c.inverses) == 0 {
		return 0
	}
	return len(c.inverses) * c.inverses[0].Rows
}

// addTerms adds the waiting terms to the lower triangle of sum, with zt for their Zᵀ.
func (c *change) addTerms(sum, zt dense.Mat) {
	weighed, memory := dense.Borrow(zt.Rows, zt.Cols)
	defer memory.Release()
	for i, inverse := range c.inverses {
		lo, hi := i*inverse.Rows, (i+1)*inverse.Rows
		dense.Gemm(false, false, 1, inverse, zt.RowRange(lo, hi), 0, weighed.RowRange(lo, hi))
	}
	dense.GemmLower(true, false, 1, zt, weighed, 1, sum)
	c.inverses = c.inverses[:0]
}

func (c *change) fold() {
	if c.folded.Empty() {
		c.folded = aligned(c.zt.Cols, c.zt.Cols)
	}
	c.addTerms(c.folded, c.zt.RowRange(0, c.waiting()))
}

// addedTo returns y plus the change, which is taken out of the eigenvectors, the rows of qt.
// It uses the change up.
func (c *change) addedTo(y, qt dense.Mat) dense.Mat {
	defer c.memory.Release()
	turned, memory := dense.Borrow(qt.Rows, qt.Cols)
	defer memory.Release()
	image := y.Clone()
	if rows := c.waiting(); c.folded.Empty() && rows <= qt.Rows { // more are cheaper to turn as a square
		dense.Gemm(false, false, 1, c.zt.RowRange(0, rows), qt, 0, turned.RowRange(0, rows))
		c.addTerms(image, turned.RowRange(0, rows))
	} else {
		c.fold()
		c.folded.MirrorLower()
		dense.Gemm(false, false, 1, c.folded, qt, 0, turned)
		dense.GemmLower(true, false, 1, qt, turned, 1, image)
	}
	image.MirrorLower()
	return image
}
