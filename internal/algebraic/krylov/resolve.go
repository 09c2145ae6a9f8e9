package krylov

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// A pole lies in the pseudospectrum if its solve magnifies by more than magnifying,
// and by steep times more than one four times as far right. Only what the system
// amplifies in time falls off so fast.
const magnifying, steep = 1e3, 1e3

// rowsAtOnce bounds the temporary blocks of the solves that run side by side.
const rowsAtOnce = 1 << 20

// request is a pole's share x = (A − pole·E)⁻ᵀW·source of a round, as real and
// imaginary halves if the pole is complex.
type request struct {
	pole      complex128
	source, x dense.Mat
}

// solve returns the real columns x of the poles, the sources for which
// Aᵀx − W·sources lies in the span of Eᵀx, and the pole that made each column.
func (b *Basis) solve(ctx context.Context, poles []Pole) (x, sources dense.Mat, used []complex128, err error) {
	requests, parts := make([]request, len(poles)), []dense.Mat{dense.New(b.w.Cols, 0)}
	for i, p := range poles {
		if p.D.Empty() {
			p.D = dense.Eye(b.w.Cols)
		}
		if imag(p.S) != 0 {
			p.D = dense.HCat(p.D, dense.New(p.D.Rows, p.D.Cols))
		}
		requests[i], parts = request{pole: cmp.Or(b.moved[p.S], p.S), source: p.D}, append(parts, p.D)
	}
	sources = dense.HCat(parts...)
	x = dense.New(b.w.Rows, sources.Cols)
	shifts, at := make([]complex128, len(poles)), 0
	for i, r := range requests {
		requests[i].x, shifts[i], at = x.ColRange(at, at+r.source.Cols), -r.pole, at+r.source.Cols
	}
	// The next round's block comes before its solves can let anything go, so half of one counts too.
	err = b.op.Visit(ctx, shifts, b.bytes()+12*int64(x.Rows)*int64(x.Cols), func(batch []int) error {
		for some := range slices.Chunk(batch, max(1, rowsAtOnce/b.op.Total())) {
			picked := make([]*request, len(some))
			for k, i := range some {
				picked[k] = &requests[i]
			}
			for k, err := range b.fill(ctx, picked...) {
				if err := b.settle(ctx, picked[k], err); err != nil {
					return err
				}
			}
		}
		return nil
	})
	for _, r := range requests {
		for range r.x.Cols {
			used = append(used, r.pole)
		}
		if cmplx.Abs(r.pole) < cmplx.Abs(b.slowest) {
			b.slowest = r.pole
		}
	}
	return x, sources, used, err
}

// fill solves for the requests side by side, and returns what went wrong with each.
func (b *Basis) fill(ctx context.Context, requests ...*request) []error {
	// A solve visits the rows in its own order, which is quicker if they lie close.
	shifts, compact := make([]complex128, len(requests)), make([]dense.Mat, len(requests))
	cols := 0
	for _, r := range requests {
		cols += r.x.Cols
	}
	room := b.temporary(1)(cols).Data
	for i, r := range requests {
		shifts[i], compact[i], room = -r.pole, dense.Wrap(r.x.Rows, r.x.Cols, room), room[r.x.Rows*r.x.Cols:]
	}
	errs := b.op.Each(ctx, shifts, func(i int, f *operator.Factor) error {
		x := compact[i]
		if dense.Gemm(false, false, 1, b.w, requests[i].source, 0, x); f.Complex() {
			return f.InPlace(x.ColRange(0, x.Cols/2), x.ColRange(x.Cols/2, x.Cols), true)
		}
		return f.InPlace(x, dense.Mat{}, true)
	})
	b.v.pass(0, func(s strip) {
		for i, r := range requests {
			s.of(r.x).CopyFrom(s.of(compact[i]))
		}
	})
	return errs
}

// settle takes a request that was filled with the outcome err. If its pole is on an
// eigenvalue, or in the pseudospectrum, as on a flow that amplifies what it carries, it
// moves it further right. Any pole gives a sound basis.
func (b *Basis) settle(ctx context.Context, r *request, err error) error {
	const maxMoves = 12
	moveTo := func(s complex128) error {
		r.pole = s
		return b.fill(ctx, r)[0]
	}
	if b.Symmetric() { // there is no pseudospectrum to speak of
		if errors.Is(err, lorica.ErrSingular) {
			return moveTo(1.0625 * r.pole)
		}
		return err
	}
	asked, growth := r.pole, b.growth(*r, err)
	for move := 0; growth > magnifying && real(r.pole) > 0 && move < maxMoves && b.moved[r.pole] != r.pole; move++ {
		if err != nil && !errors.Is(err, lorica.ErrSingular) {
			break
		}
		s, before := r.pole, growth
		err = moveTo(complex(4*real(s), imag(s)))
		if growth = b.growth(*r, err); growth > before/steep && before < 1e30 {
			b.moved[asked], b.moved[s] = s, s
			return moveTo(s)
		}
		b.moved[asked] = r.pole
	}
	return err
}

// growth returns by how much the solve for r has magnified its source.
func (b *Basis) growth(r request, err error) float64 {
	if err != nil {
		return math.Inf(1)
	}
	dual := b.temporary(0)(r.x.Cols)
	b.op.ETTo(dual, r.x)
	return real(r.pole) * b.op.Ranks.Norm(dual) / r.source.Norm() // W is orthonormal
}

// SlowestPole returns the pole nearest to zero that the basis has used, if any.
func (b *Basis) SlowestPole() (pole complex128, ok bool) { return b.slowest, !cmplx.IsInf(b.slowest) }
