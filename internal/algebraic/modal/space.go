// Package modal projects a vibrating structure on one real basis for its positions
// and velocities, so that mass, damping and stiffness keep their symmetry and their
// signs. The projection of a stable structure is then stable.
package modal

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// space is a basis V that is about orthonormal in the energy K̃ = K + σ₀M. Unlike M,
// that is definite where motions have no mass.
type space struct {
	op *operator.Op
	s  *secondorder.System
	// shift is σ₀, and top is a shift above the spectrum.
	shift, top float64
	// slowest is about the square of the lowest elastic frequency, or σ₀ if that is higher.
	slowest float64
	// store holds V in its first size columns. They are never overwritten.
	store dense.Mat
	size  int
	// The projections of K̃, M and the remainders. They may lag behind V.
	energy, mass, damping, stiffness dense.Mat
}

// newSpace returns an empty space whose σ₀ is at least floor², and its first pole.
func newSpace(ctx context.Context, op *operator.Op, floor float64) (*space, *pole, error) {
	s := op.Structure()
	// Rounding gives the rigid modes frequencies whose squares are about ε·fastest.
	fastest := s.Fastest()
	v := &space{op: op, s: s, shift: max(floor*floor, 1e-15*fastest), store: dense.New(s.Size(), 0)}
	for ; v.shift <= 1e12*max(fastest, floor*floor); v.shift *= 30 {
		f, err := s.Definite(ctx, v.shift)
		if err != nil {
			return nil, nil, err
		}
		if op.Counts.Factorizations++; f != nil {
			v.slowest, v.top = v.shift, 16*max(fastest, v.shift)
			return v, &pole{shift: v.shift, factors: f}, nil
		}
	}
	return nil, nil, fmt.Errorf("%w: some motion of the structure has neither mass nor stiffness; hold it, or remove its unknowns", lorica.ErrSingular)
}

var times = secondorder.Times

func (v *space) basis() dense.Mat { return v.store.ColRange(0, v.size) }

// shifted returns (K + σM) x.
func (v *space) shifted(sigma float64, x dense.Mat) dense.Mat {
	y := times(v.s.K, x)
	y.AddScaled(sigma, times(v.s.M, x))
	return y
}

// remove takes from x its part in V, and returns the energy norms of that part.
func (v *space) remove(x dense.Mat) []float64 {
	if v.size == 0 {
		return make([]float64, x.Cols)
	}
	inside := dense.TMul(v.basis(), v.shifted(v.shift, x))
	dense.Gemm(false, false, -1, v.basis(), inside, 1, x)
	return inside.ColNorms()
}

// extend appends what is new in the columns of x, which it overwrites. It returns
// the new columns, and the column of x that each came from.
func (v *space) extend(x dense.Mat) (fresh dense.Mat, origin []int, err error) {
	origin = make([]int, x.Cols)
	for j := range origin {
		origin[j] = j
	}
	x.Normalize()
	// A column that the second pass shortens much was rounding error.
	for _, least := range []float64{1e-13, 0.1} {
		if err := v.s.Confine(x); err != nil {
			return x, nil, err
		}
		removed := v.remove(x)
		step, kept := normalizer(dense.TMul(x, v.shifted(v.shift, x)), removed, least)
		for k, j := range kept {
			origin[k] = origin[j]
		}
		x, origin = dense.Mul(x, step), origin[:len(kept)]
	}
	count := min(x.Cols, v.s.Freedom()-v.size)
	if v.store.Cols < v.size+count {
		old := v.basis()
		v.reserve(count).CopyFrom(old)
	}
	fresh = v.store.ColRange(v.size, v.size+count)
	fresh.CopyFrom(x.ColRange(0, count))
	v.size += count
	return fresh, origin[:count], nil
}

// normalizer returns the s that makes x s orthonormal, from the Gram matrix of x,
// and the columns that it keeps. It drops those that depend on earlier ones, or are
// shorter than least times their length before removed was taken from them.
func normalizer(gram dense.Mat, removed []float64, least float64) (s dense.Mat, kept []int) {
	gram.Symmetrize()
	directions := dense.Eye(gram.Rows)
	for j := range gram.Rows {
		d, whole := directions.RowRange(j, j+1), gram.At(j, j)
		image := dense.Mul(d, gram)
		square := dense.Dot(d, image)
		if !(square > 1e-12*whole && square > least*least*(whole+removed[j]*removed[j])) {
			continue
		}
		later := directions.RowRange(j+1, gram.Rows)
		dense.Gemm(false, false, -1/square, dense.MulT(later, image), d, 1, later)
		directions.RowRange(len(kept), len(kept)+1).CopyFrom(d.Scaled(1 / math.Sqrt(square)))
		kept = append(kept, j)
	}
	return directions.RowRange(0, len(kept)).T(), kept
}

// inChunks calls f for a few columns at a time, which bounds its temporary blocks.
func inChunks(from, to, rows int, f func(lo, hi int)) {
	width := max(32, (2<<20)/rows&^7)
	for lo := from; lo < to; lo += width {
		f(lo, min(lo+width, to))
	}
}

// project brings the small matrices up to date.
func (v *space) project() {
	v.mass = v.border(v.mass, product(v.s.M), nil)
	v.energy = v.border(v.energy, func(x dense.Mat) dense.Mat {
		y := v.s.Elastic(x)
		y.AddScaled(v.shift, times(v.s.M, x))
		return y
	}, nil)
	v.damping, v.stiffness = v.borderRemainder(v.damping, v.s.Damping), v.borderRemainder(v.stiffness, v.s.Stiffness)
}

func product(m *csr.Matrix) func(dense.Mat) dense.Mat {
	return func(x dense.Mat) dense.Mat { return times(m, x) }
}

func (v *space) borderRemainder(small dense.Mat, r secondorder.Remainder) dense.Mat {
	switch {
	case r.All == nil:
		return dense.New(v.size, v.size)
	case r.All.Symmetric:
		return v.border(small, func(x dense.Mat) dense.Mat { return r.All.Mul(x, false) }, nil)
	}
	return v.border(small, func(x dense.Mat) dense.Mat { return r.All.Mul(x, false) }, func(x dense.Mat) dense.Mat { return r.All.Mul(x, true) })
}

// border extends VᵀXV to the new columns of V, given the products with X and with
// Xᵀ. The second is nil if X is symmetric.
func (v *space) border(small dense.Mat, mul, mulT func(dense.Mat) dense.Mat) dense.Mat {
	whole := dense.BlockDiag(small, dense.New(v.size-small.Rows, v.size-small.Rows))
	inChunks(small.Rows, v.size, v.s.Size(), func(lo, hi int) {
		x, before := v.store.ColRange(lo, hi), v.store.ColRange(0, hi)
		columns := dense.TMul(before, mul(x))
		whole.Slice(0, hi, lo, hi).CopyFrom(columns)
		if mulT != nil {
			columns = dense.TMul(before, mulT(x))
		}
		whole.Slice(lo, hi, 0, hi).CopyTransposed(columns)
	})
	if mulT == nil {
		whole.Symmetrize()
	}
	return whole
}

// reserve replaces the store by one with room for more columns, and returns the
// place of V in it.
func (v *space) reserve(more int) dense.Mat {
	v.store = dense.New(v.s.Size(), min(v.s.Freedom(), v.size+more+max(24, v.size/3)))
	return v.basis()
}

// modes returns the u for which V u is orthonormal in K̃ and about diagonalises M,
// and the masses of these modes, from the slowest on. The mass of a mode of
// frequency ω is 1/(ω² + σ₀).
func (v *space) modes() (u dense.Mat, masses []float64, err error) {
	// An eigenvalue is right only beside the largest, so the small ones get another turn.
	const resolved = 1e-6
	lower, ok := dense.Cholesky(v.energy)
	if u = dense.Eye(v.size); ok {
		dense.SolveLeft(dense.Triangle{Trans: true}, lower, u)
	}
	for ok && len(masses) < v.size {
		rest := u.ColRange(len(masses), v.size)
		var values []float64
		var vectors dense.Mat
		if values, vectors, ok = dense.SymEig(dense.TCongruence(rest, v.mass).Scaled(-1)); !ok {
			break
		}
		rest.CopyFrom(dense.Mul(rest, vectors))
		for i, value := range values {
			if i == 0 || value <= resolved*values[0] || -values[0] < massless/v.top {
				masses = append(masses, -value)
			}
		}
	}
	if !ok {
		return u, nil, fmt.Errorf("%w: K is too ill-conditioned to tell the slowest modes from rounding errors; use a coarser mesh, "+
			"or elements that suit thin parts", lorica.ErrSingular)
	}
	return u, masses, nil
}

// findSlowest sets slowest from the masses of the modes.
func (v *space) findSlowest(masses []float64) {
	if i := slices.IndexFunc(masses, func(m float64) bool { return 4*v.shift*m < 1 }); i >= 0 {
		v.slowest = 1 / max(masses[i], 4/v.top)
	}
}

// rotate makes V its own modes. The masses of the fast ones are then projected
// afresh, without the cancellation that a basis of mixed modes causes.
func (v *space) rotate() error {
	u, _, err := v.modes()
	if err != nil {
		return err
	}
	old := v.basis()
	dense.Gemm(false, false, 1, old, u, 0, v.reserve(0))
	v.energy, v.mass = dense.Eye(v.size), v.border(dense.Mat{}, product(v.s.M), nil)
	v.damping, v.stiffness = similar(u, v.damping), similar(u, v.stiffness)
	return nil
}

// similar returns uᵀx u.
func similar(u, x dense.Mat) dense.Mat {
	if x.MaxAbs() == 0 {
		return dense.New(u.Cols, u.Cols)
	}
	return dense.TMul(u, dense.Mul(x, u))
}

// matrices returns the mass, damping and stiffness on the basis V u, which is
// orthonormal in K̃.
func (v *space) matrices(u dense.Mat) (m, d, k dense.Mat) {
	m, d, k = dense.TCongruence(u, v.mass), similar(u, v.damping), similar(u, v.stiffness)
	elastic := m.Scaled(-v.shift)
	elastic.AddDiag(1)
	k.AddScaled(1, elastic)
	d.AddScaled(v.s.Alpha, m)
	d.AddScaled(v.s.Beta, elastic)
	return m, d, k
}
