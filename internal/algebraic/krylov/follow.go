package krylov

import (
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Follower is a basis as the frame for blocks that never change, and are projected again
// as it grows. It reads each column of the basis once for each block.
type Follower struct {
	*Basis
	// known holds this rank's part of each block's products with the stored columns.
	known map[followed]dense.Mat
}

// followed identifies a block by its memory.
type followed struct {
	first  *float64
	cols   int
	tested bool
}

// Follow returns a new Follower of b.
func (b *Basis) Follow() *Follower { return &Follower{b, map[followed]dense.Mat{}} }

// Inputs returns Vᵀx.
func (f *Follower) Inputs(x dense.Mat) dense.Mat { return f.follow(x, false) }

// Coordinates returns Tᵀg.
func (f *Follower) Coordinates(g dense.Mat) dense.Mat { return f.follow(g, true) }

func (f *Follower) follow(x dense.Mat, tested bool) dense.Mat {
	if x.Empty() {
		return dense.New(f.Size(), 0)
	}
	key, strips := followed{&x.Data[0], x.Cols, tested}, operator.StripsOf(x)
	if tested {
		strips = f.tested(x, fresh(x.Rows))
	}
	known := f.known[key]
	rest := f.v.from(known.Rows)
	all := rest.inner(strips)[0]
	if !known.Empty() {
		all.RowRange(0, known.Rows).CopyFrom(known)
	}
	f.known[key] = all.Clone()
	return dense.TMul(f.v.mix, f.op.Ranks.Sum(all))
}
