package krylov

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

const (
	// A pole s at which Re s·Eᵀ(A − sE)⁻ᵀ magnifies this much is in the pseudospectrum:
	// the solution is then all one direction, and the rest drowns in its rounding.
	magnifying = 1e6
	// That is told from mere bad scaling by a fall this steep at four times the pole.
	steep = 1e3
)

// resolve overwrites x = W·source with (A − sE)⁻ᵀx for the pole s, as real and imaginary
// halves if s is complex. If s is on an eigenvalue, or in the pseudospectrum, as on a flow
// that amplifies what it carries, it takes one further right, and returns the pole that
// it took. Any pole gives a sound basis.
func (b *Basis) resolve(ctx context.Context, pole complex128, source, x dense.Mat) (complex128, error) {
	const maxMoves = 12
	if b.Symmetric() { // there is no pseudospectrum to speak of
		if _, err := b.op.Shifted(ctx, -pole); errors.Is(err, lorica.ErrSingular) {
			pole *= 1.0625
		}
		return pole, b.solveAt(ctx, pole, x)
	}
	measure := func(s complex128) (growth float64, err error) {
		if err = b.solveAt(ctx, s, x); err != nil {
			return math.Inf(1), err
		}
		dual := b.temporary(0)(x.Cols)
		b.op.ETTo(dual, x)
		return real(s) * b.op.Ranks.Norm(dual) / source.Norm(), nil // W is orthonormal
	}
	again := func(s complex128) (float64, error) {
		dense.Gemm(false, false, 1, b.w, source, 0, x)
		return measure(s)
	}
	growth, err := measure(pole)
	for s, move := pole, 0; growth > magnifying && real(s) > 0 && move < maxMoves && b.moved[s] != s; move++ {
		if err != nil && !errors.Is(err, lorica.ErrSingular) {
			break
		}
		next, before := complex(4*real(s), imag(s)), growth
		if growth, err = again(next); growth > before/steep && before < 1e30 {
			b.moved[pole], b.moved[s] = s, s
			_, err = again(s)
			break
		}
		s, b.moved[pole] = next, next
	}
	return cmp.Or(b.moved[pole], pole), err
}

func (b *Basis) solveAt(ctx context.Context, pole complex128, x dense.Mat) error {
	f, err := b.op.Shifted(ctx, -pole)
	if err != nil {
		return err
	}
	if f.Complex() {
		return f.InPlace(x.ColRange(0, x.Cols/2), x.ColRange(x.Cols/2, x.Cols), true)
	}
	return f.InPlace(x, dense.Mat{}, true)
}

func (b *Basis) noteSlowest(poles []complex128) {
	for _, pole := range poles {
		if cmplx.Abs(pole) < cmplx.Abs(b.slowest) {
			b.slowest = pole
		}
	}
}

// SlowestPole returns the pole nearest to zero that the basis has used, if any.
func (b *Basis) SlowestPole() (pole complex128, ok bool) { return b.slowest, !cmplx.IsInf(b.slowest) }
