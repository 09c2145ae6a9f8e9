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
)

const (
	// A pole s at which Re s·Eᵀ(A − sE)⁻ᵀ magnifies this much is in the pseudospectrum:
	// the solution is then all one direction, and the rest drowns in its rounding.
	magnifying = 1e6
	// That is told from mere bad scaling by a fall this steep at four times the pole.
	steep = 1e3
)

// resolve overwrites re + i·im with (A − sE)⁻ᵀre for the pole s. If that is on an
// eigenvalue, or in the pseudospectrum, as on a flow that amplifies what it carries,
// it takes one further right. Any pole gives a sound basis.
func (b *Basis) resolve(ctx context.Context, pole complex128, re, im dense.Mat) error {
	const maxMoves = 12
	if b.Symmetric() { // there is no pseudospectrum to speak of
		if _, err := b.op.Shifted(ctx, -pole); errors.Is(err, lorica.ErrSingular) {
			pole *= 1.0625
		}
		b.used = append(b.used, pole)
		return b.solveAt(ctx, pole, re, im)
	}
	defer func() { b.used = append(b.used, cmp.Or(b.moved[pole], pole)) }()
	source, norm := re.Clone(), b.op.Ranks.Norm
	try := func(s complex128) (growth float64, err error) {
		re.CopyFrom(source)
		im.Zero()
		if err = b.solveAt(ctx, s, re, im); err != nil {
			return math.Inf(1), err
		}
		return real(s) * math.Hypot(norm(b.op.ET(re)), norm(b.op.ET(im))) / norm(source), nil
	}
	growth, err := try(pole)
	for s, move := pole, 0; growth > magnifying && real(s) > 0 && move < maxMoves && b.moved[s] != s; move++ {
		if err != nil && !errors.Is(err, lorica.ErrSingular) {
			break
		}
		next, before := complex(4*real(s), imag(s)), growth
		if growth, err = try(next); growth > before/steep && before < 1e30 {
			b.moved[pole], b.moved[s] = s, s
			_, err = try(s)
			break
		}
		s, b.moved[pole] = next, next
	}
	return err
}

func (b *Basis) solveAt(ctx context.Context, pole complex128, re, im dense.Mat) error {
	f, err := b.op.Shifted(ctx, -pole)
	if err != nil {
		return err
	}
	return f.InPlace(re, im, true)
}

// SlowestPole returns the pole nearest to zero that the basis has used, if any.
func (b *Basis) SlowestPole() (pole complex128, ok bool) {
	if len(b.used) == 0 {
		return 0, false
	}
	return slices.MinFunc(b.used, func(p, q complex128) int { return cmp.Compare(cmplx.Abs(p), cmplx.Abs(q)) }), true
}
