package window

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/projection"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// basis is a primal basis V and a test basis T with TᵀEᵀV = I, for the E of op.
// If that E is positive definite, T = V; otherwise T = EᵀV. Growing only appends,
// so earlier coordinates stay valid.
type basis struct {
	op       *operator.Op
	definite bool
	v, t     columns
}

// columns is a matrix with room for more.
type columns struct {
	dense.Mat
	room dense.Mat
}

func (c *columns) append(block dense.Mat) {
	old := c.Cols
	if old+block.Cols > c.room.Cols {
		c.room = dense.New(c.Rows, min(3*(old+block.Cols)/2+32, max(c.Rows, old+block.Cols)))
		c.room.ColRange(0, old).CopyFrom(c.Mat)
	}
	c.Mat = c.room.ColRange(0, old+block.Cols)
	c.ColRange(old, c.Cols).CopyFrom(block)
}

// times returns the columns c·q.
func (c *columns) times(q dense.Mat) columns {
	room := dense.New(c.Rows, min(3*q.Cols/2+32, c.Rows))
	dense.Gemm(false, false, 1, c.Mat, q, 0, room.ColRange(0, q.Cols))
	return columns{room.ColRange(0, q.Cols), room}
}

// begins reports whether l is a view of the first columns.
func (c *columns) begins(l dense.Mat) bool {
	return !l.Empty() && l.Cols <= c.Cols && &l.Data[0] == &c.Data[0]
}

func newBasis(ctx context.Context, op *operator.Op) (*basis, error) {
	b := &basis{op: op, v: columns{Mat: dense.New(op.Dim(), 0)}, t: columns{Mat: dense.New(op.Dim(), 0)}}
	if op.Traits().SymmetricE {
		mass, err := op.Mass(ctx)
		if err != nil {
			return nil, err
		}
		b.definite = mass.PositiveDefinite()
	}
	return b, nil
}

func (b *basis) size() int { return b.v.Cols }

// complete reports whether the basis spans every state.
func (b *basis) complete() bool { return b.size() >= b.op.Order() }

func (b *basis) test() dense.Mat {
	if b.definite {
		return b.v.Mat
	}
	return b.t.Mat
}

// express returns the Ŷ for which V Ŷ Vᵀ is nearest to x.
func (b *basis) express(x lowrank.Matrix) dense.Mat {
	if b.v.begins(x.L) {
		return dense.BlockDiag(x.D, dense.New(b.size()-x.Rank(), b.size()-x.Rank()))
	}
	return dense.Congruence(dense.TMul(b.test(), b.op.ET(x.L)), x.D)
}

// remove subtracts from x its part in the basis, and returns the Gram matrix of the rest.
func (b *basis) remove(x dense.Mat) dense.Mat {
	u := b.op.ET(x)
	if b.size() > 0 {
		dense.Gemm(false, false, -1, b.v.Mat, dense.TMul(b.test(), u), 1, x)
		b.op.ETTo(u, x)
	}
	return b.gram(x, u)
}

// gram returns the Gram matrix of x, given u = Eᵀx.
func (b *basis) gram(x, u dense.Mat) dense.Mat {
	if b.definite {
		return dense.TMul(x, u)
	}
	return dense.TMul(u, u)
}

// leading returns the normalised combinations of x's columns that are longer than
// least, and than the given share of the longest. gram is x's Gram matrix.
func leading(x, gram dense.Mat, least, share float64) (dense.Mat, error) {
	squares, vectors, ok := dense.SymEig(gram)
	if !ok {
		return x, fmt.Errorf("%w: the solution overflows", lorica.ErrNoConvergence)
	}
	if len(squares) == 0 {
		return x, nil
	}
	first, _ := slices.BinarySearch(squares, max(least*least, share*share*squares[len(squares)-1], 1e-300))
	vectors, squares = vectors.ColRange(first, len(squares)), squares[first:]
	for j, square := range squares {
		squares[j] = 1 / math.Sqrt(square)
	}
	vectors.ScaleCols(squares)
	return dense.Mul(x, vectors), nil
}

// grow appends the nearly orthonormal x, less what rounding has left in it of the basis.
func (b *basis) grow(ctx context.Context, x dense.Mat) error {
	x, err := b.op.Confine(ctx, x)
	if err != nil {
		return err
	}
	if x, err = leading(x, b.remove(x), 0.5, 0); err != nil {
		return err
	}
	x = x.ColRange(max(x.Cols-(b.op.Order()-b.size()), 0), x.Cols)
	if x.Cols == 0 {
		return nil
	}
	size := b.size() + x.Cols
	if size > projection.MaxSize {
		return fmt.Errorf("%w: %d basis vectors do not hold the solution, so it is not of low rank at this tolerance; "+
			"raise the tolerance, or weigh fewer outputs", lorica.ErrTooLarge, b.size())
	}
	if size > b.v.room.Cols {
		if err := memory.Check(32*float64(x.Rows)*float64(size), fmt.Sprintf("a basis of over %d vectors", size),
			"raise the tolerance or weigh fewer outputs"); err != nil {
			return err
		}
	}
	if b.v.append(x); b.definite {
		return nil
	}
	t, err := b.applicable(ctx, b.op.ET(x))
	if err == nil {
		b.t.append(t)
	}
	return err
}

// applicable returns test vectors that act on dual ones as t does, in a form that A
// and E may be applied to.
func (b *basis) applicable(ctx context.Context, t dense.Mat) (dense.Mat, error) {
	if !b.op.Constrained() {
		return t, nil
	}
	mass, err := b.op.Mass(ctx)
	if err != nil {
		return t, err
	}
	t = b.op.E(t)
	return t, mass.InPlace(t, dense.Mat{}, false)
}

// hold grows the basis until it spans x, whose columns are of like length. It
// overwrites x.
func (b *basis) hold(ctx context.Context, x dense.Mat) error {
	least, goal := 0.0, min(b.size()+x.Cols, b.op.Order())
	for size := -1; b.size() > size && b.size() < goal; {
		size = b.size()
		gram := b.remove(x)
		least = max(least, 1e-13*math.Sqrt(gram.MaxAbs()))
		fresh, err := leading(x, gram, least, 1e-5)
		if err == nil {
			err = b.grow(ctx, fresh)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
