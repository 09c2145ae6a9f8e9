package wide

import (
	"context"
	"math/cmplx"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// deflation keeps the unstable modes out of the passive blocks, where they would
// grow and cancel. For the unstable states T, with A T = E T Aᵤ, any d and any D,
//
//	−Eᵀλ̇ = (Aᵀλ − d Dᵀ TᵀEᵀλ) + d Dᵀ TᵀEᵀλ + W x + S u.
//
// The bracket is the passive operator, which is stable if D dᵀT = Aᵤ + σI. The term
// after it is a source, since TᵀEᵀλ is a part of the active solution.
type deflation struct {
	// et is E T, z is T in the active coordinates, and d is d Dᵀ.
	et, z, d dense.Mat
}

// deflate finds the unstable modes that the inputs reach. If their number has
// changed, the groups begin again, since each must hold d.
func (b *Basis) deflate(ctx context.Context, p *projection) (deflation, error) {
	a, op := p.small.A, b.eq.Op
	floor := b.floor(a)
	// In the transposed pencil's frame the states are costates.
	genuine, _ := unstableModes(b.reach, a.T(), floor, max(1e3*b.levels[ofStates], 1e-6))
	z, restricted := invariant(a, genuine)
	states := p.states(z)
	if z.Cols != b.unstable.Cols || b.unstable.Rows == 0 {
		orthonormal, _ := dense.QR(states)
		var err error
		if b.unstable, err = op.ConfineDual(ctx, orthonormal); err != nil {
			return deflation{}, err
		}
		b.groups = nil
	}
	if z.Empty() {
		return deflation{}, nil
	}
	overlap, ok := dense.FactorLU(dense.TMul(b.unstable, states))
	if !ok {
		return deflation{}, errOverflow
	}
	shift := floor
	for _, value := range genuine {
		shift = max(shift, cmplx.Abs(value))
	}
	dt := shifted(restricted, -shift).T()
	overlap.Solve(dt, true)
	return deflation{et: op.E(states), z: z, d: dense.Mul(b.unstable, dt)}, nil
}

// apply deflates the block of a group. The first group takes the source.
func (d deflation) apply(block *equation.Passive, frame equation.Frame, first bool) {
	if d.z.Empty() {
		return
	}
	c := frame.Coordinates(d.d)
	if block.A = dense.Sub(block.A, dense.MulT(frame.Inputs(d.et), c)); first {
		block.Coupling = dense.MulT(c, d.z)
	}
}

// settled returns the matrix a of a passive block with its spurious unstable modes
// mirrored. They carry next to nothing, but would grow without bound.
func (b *Basis) settled(s space, a dense.Mat, floor float64) dense.Mat {
	if _, ok := s.(*krylovSpace); !ok { // no other space has any
		return a
	}
	_, spurious := unstableModes(s, a, floor, 0.1)
	z, restricted := invariant(a, spurious)
	if z.Empty() {
		return a
	}
	shifts := make([]float64, z.Cols)
	for j := range shifts {
		shifts[j] = 2 * restricted.At(j, j)
	}
	return dense.Sub(a, dense.Congruence(z, dense.Diag(shifts)))
}

// unstableModes returns the eigenvalues of a, the matrix of a space, that grow faster
// than floor. The genuine ones have a residual below limit times that growth.
func unstableModes(s space, a dense.Mat, floor, limit float64) (genuine, spurious []complex128) {
	grows := func(value complex128) bool { return real(value) > floor && imag(value) >= 0 }
	basis, hasResidual := s.(*krylovSpace)
	if hasResidual && !basis.Invariant() && !slices.ContainsFunc(basis.survey.Ritz, grows) && dense.Sub(a, basis.A()).MaxAbs() == 0 {
		return nil, nil
	}
	form, ok := schur.Decompose(a.T())
	if !ok {
		return nil, nil
	}
	for _, value := range form.Eigenvalues() {
		if !grows(value) {
			continue
		}
		if hasResidual {
			_, g := basis.Residual()
			if z, _ := leading(form, []complex128{value}); dense.Mul(g, z).Norm() > limit*real(value)*basis.Metric().Dual(z).Norm() {
				spurious = append(spurious, value)
				continue
			}
		}
		genuine = append(genuine, value)
	}
	return genuine, spurious
}

// invariant returns an orthonormal z with a z = z t, where t has the given
// eigenvalues and their conjugates.
func invariant(a dense.Mat, values []complex128) (z, t dense.Mat) {
	if len(values) > 0 {
		if form, ok := schur.Decompose(a); ok {
			return leading(form, values)
		}
	}
	return dense.New(a.Rows, 0), dense.New(0, 0)
}

// leading is invariant for a Schur form, which it leaves unchanged.
func leading(form schur.Form, values []complex128) (z, t dense.Mat) {
	form = schur.Form{T: form.T.Clone(), Z: form.Z.Clone()}
	count, _ := form.Reorder(func(v complex128) bool {
		return slices.ContainsFunc(values, func(u complex128) bool { return cmplx.Abs(u-v) <= 1e-3*real(u) })
	})
	return form.Z.ColRange(0, count), form.T.Slice(0, count, 0, count)
}
