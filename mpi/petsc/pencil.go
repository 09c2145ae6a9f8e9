package petsc

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/mpi/internal/native"
	"github.com/lorica-go/lorica/mpi/internal/world"
	"github.com/lorica-go/lorica/pencil"
)

// Pencil is a [pencil.Distributed]. All ranks call its methods together.
type Pencil struct {
	world *world.World
	group *ranks.Group
	a, e  operand
	// accuracy is the relative residual that iterative solves aim at.
	accuracy float64
}

var _ pencil.Distributed = (*Pencil)(nil)

// operand is this rank's rows of a matrix, and PETSc's copy of the whole.
type operand struct {
	rows      *csr.Matrix
	whole     native.Matrix
	symmetric bool
}

// maxStates lets the real form of a complex matrix have 32-bit indices.
const maxStates = math.MaxInt32 / 2

// NewPencil returns the pencil of which A and E hold this rank's rows, with all n columns.
// It copies them. A nil E is the identity; any other is invertible. tol is the tolerance of
// the equations that will be solved, or zero for the default. Iterative solves go as far
// as that needs.
func NewPencil(w *World, A, E mat.Matrix, tol float64) (*Pencil, error) {
	var f check.Faults
	p, own := &Pencil{world: w.inner()}, 0
	p.accuracy = min(1e-3*f.Tolerance("tol", tol, 1e-8), 1e-9)
	if check.Absent(A) {
		f.Add("A", "is missing")
	} else {
		own, _ = A.Dims()
	}
	rank, count := w.Rank()
	p.group = ranks.New(rank, count, own, w.Sum)
	n := p.group.Total(own)
	if n > maxStates {
		return nil, fmt.Errorf("%w: a pencil has at most %d states, not %d", lorica.ErrTooLarge, maxStates, n)
	}
	if own == 0 && len(f) == 0 {
		f.Add("A", "has no rows here; use fewer ranks")
	}
	if len(f) == 0 && f.Shape("A", A, own, n) && f.Shape("E", E, own, n) {
		if p.a.rows = f.Sparse("A", A); check.Absent(E) {
			p.e.rows = identityRows(p.group.First(), own, n)
		} else {
			p.e.rows = f.Sparse("E", E)
		}
	}
	if err := p.group.Agree(f.Err()); err != nil {
		return nil, err
	}
	if empty := p.group.Add(float64(emptyRows(p.e.rows))); empty > 0 {
		return nil, ranks.Unsupported(fmt.Sprintf("a singular E, as in a descriptor system (it has %.0f zero rows),", empty))
	}
	if err := cmp.Or(p.refuseStructures(), p.refusePenalties()); err != nil {
		return nil, err
	}
	for _, o := range []*operand{&p.a, &p.e} {
		o.whole = p.assemble(o.rows, false)
		o.symmetric = p.isSymmetric(o)
	}
	return p, nil
}

func identityRows(first, rows, n int) *csr.Matrix {
	m := csr.Identity(rows)
	for i := range m.Index {
		m.Index[i] += int32(first)
	}
	m.Cols = n
	return m
}

func emptyRows(m *csr.Matrix) int { return len(m.Start) - len(slices.Compact(slices.Clone(m.Start))) }

func (p *Pencil) assemble(rows *csr.Matrix, symmetric bool) (m native.Matrix) {
	p.world.Together("assemble", func() (err error) {
		m, err = native.NewMatrix(rows, symmetric)
		return err
	})
	return m
}

// isSymmetric compares M x with Mᵀx for a random x, row by row, so that no row's units hide another.
func (p *Pencil) isSymmetric(o *operand) bool {
	x, plain, transposed := p.random(), dense.New(p.Dim(), 1), dense.New(p.Dim(), 1)
	p.multiply(o, plain, x, false)
	p.multiply(o, transposed, x, true)
	same := true
	for i := range p.Dim() {
		_, values := o.rows.Row(i)
		same = same && math.Abs(plain.Data[i]-transposed.Data[i]) <= 1e-13*floats.Norm(values, 1)
	}
	return p.group.All(same)
}

// random returns a fixed vector of standard normal entries.
func (p *Pencil) random() dense.Mat {
	rng, x := rand.New(rand.NewPCG(p.group.Seed(1), 2)), dense.New(p.Dim(), 1)
	for i := range x.Data {
		x.Data[i] = rng.NormFloat64()
	}
	return x
}

// Close frees the matrices, after which neither p nor a solution on it can be used.
// The end of the job frees them too.
func (p *Pencil) Close() error {
	if p.a.whole == (native.Matrix{}) {
		return nil
	}
	a, e := p.a.whole, p.e.whole
	p.a.whole, p.e.whole = native.Matrix{}, native.Matrix{}
	return p.world.Try("close", func() error { return cmp.Or(a.Free(), e.Free()) })
}

// Dim returns the number of this rank's rows.
func (p *Pencil) Dim() int { return p.a.rows.Rows }

// Rank implements [pencil.Distributed].
func (p *Pencil) Rank() (rank, ranks int) { return p.world.Rank() }

// SumOverRanks implements [pencil.Distributed].
func (p *Pencil) SumOverRanks(x []float64) { p.world.Sum(x) }

// Traits tells which of A and E are symmetric.
func (p *Pencil) Traits() pencil.Traits {
	return pencil.Traits{SymmetricA: p.a.symmetric, SymmetricE: p.e.symmetric}
}

// MulA implements [pencil.Pencil].
func (p *Pencil) MulA(dst, x *mat.Dense, trans bool) {
	p.multiply(&p.a, dense.View(dst), dense.View(x), trans)
}

// MulE implements [pencil.Pencil].
func (p *Pencil) MulE(dst, x *mat.Dense, trans bool) {
	p.multiply(&p.e, dense.View(dst), dense.View(x), trans)
}

// batch is the number of columns that are copied to PETSc's layout at a time: a cache line of each row.
const batch = 8

func (p *Pencil) multiply(o *operand, dst, x dense.Mat, trans bool) {
	if x.Rows != p.Dim() || dst.Rows != x.Rows || dst.Cols != x.Cols || o.whole == (native.Matrix{}) {
		panic("petsc: a product with a closed pencil, or with blocks of the wrong shape")
	}
	buffer, memory := dense.Borrow(1, 2*min(batch, x.Cols)*x.Rows)
	defer memory.Release()
	for lo := 0; lo < x.Cols; lo += batch {
		width := min(batch, x.Cols-lo)
		from, to := dense.Wrap(width, x.Rows, buffer.Data), dense.Wrap(width, x.Rows, buffer.Data[width*x.Rows:])
		from.CopyTransposed(x.ColRange(lo, lo+width))
		p.world.Together(fmt.Sprint("multiply ", o == &p.a, width, trans), func() error {
			return o.whole.Multiply(to.Data, from.Data, width, trans && !o.symmetric)
		})
		dst.ColRange(lo, lo+width).CopyTransposed(to)
	}
}
