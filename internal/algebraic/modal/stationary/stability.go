package stationary

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/galerkin"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// rigid returns the obstacle that the rigid modes of f are, if they are one. Rounding
// errors in K move their eigenvalues off zero, so the projected equation cannot tell.
func (r *run) rigid(f *modal.Frame) error {
	switch right, _ := f.Rigid(); {
	case right.Cols == 0:
		return nil
	case !r.Quadratic():
		return &cores.Obstacle{Cause: cores.Opposite, Shape: f.Test(right)}
	case !r.Kt.Empty(): // with a cross term, the cost sees what a feedback leaves
		return HiddenRigid(f, r.B, dense.Mat{})
	}
	return HiddenRigid(f, r.B, equation.Root(r.W))
}

// HiddenRigid returns the *cores.Obstacle of a rigid mode that the inputs b do not reach,
// or that the outputs g do not see, or nil. Either is not asked about if it has no rows.
func HiddenRigid(f *modal.Frame, b, g dense.Mat) error {
	right, left := f.Rigid()
	if right.Cols > 0 && b.Rows > 0 {
		if hidden := unseen(left, f.Inputs(b)); !hidden.Empty() {
			return &cores.Obstacle{Cause: cores.Unreached, Shape: f.Test(dense.Mul(right, hidden))}
		}
	}
	if right.Cols > 0 && g.Rows > 0 {
		if hidden := unseen(right, f.Coordinates(g)); !hidden.Empty() {
			return &cores.Obstacle{Cause: cores.Unseen, Shape: f.Test(dense.Mul(right, hidden))}
		}
	}
	return nil
}

// unseen returns the combinations of the modes to which all columns of g are
// orthogonal. It may overwrite g.
func unseen(modes, g dense.Mat) dense.Mat {
	g.Normalize()
	seen := dense.TMul(modes, g)
	values, vectors, ok := dense.SymEig(dense.MulT(seen, seen))
	count := 0
	for ok && count < len(values) && values[count] < 1e-15 {
		count++
	}
	return vectors.ColRange(0, count)
}

// margin says why the error of the gain may undo the stability of the projected loop,
// or nothing. By the small-gain theorem it cannot if the error, times the loop's
// largest response to its inputs, is below 1.
func (r *run) margin(p galerkin.Projected) string {
	f, ok := p.Frame.(*modal.Frame)
	if !ok || p.Kt.Empty() {
		return ""
	}
	b, loop := f.Inputs(r.B), f.A.Clone()
	dense.Gemm(false, true, -1, b, p.Kt, 1, loop)
	form, ok := schur.Decompose(loop)
	if !ok {
		return "the eigenvalues of the closed loop could not be found"
	}
	b.ScaleCols(p.Kt.ColNorms())
	b = dense.TMul(form.Z, b)
	for _, value := range form.Eigenvalues() {
		if imag(value) < 0 {
			continue
		}
		re, im := b.Clone(), dense.New(b.Rows, b.Cols)
		if !schur.ShiftedSolve(form.T, false, complex(0, -imag(value)), re, im) || !(p.Estimate*math.Hypot(re.Norm(), im.Norm()) < 0.1) {
			return "the closed loop is stable if K is exact, but its eigenvalue " + cores.Eigenvalue(value) +
				" is so near the imaginary axis that the error of K may move it across; lower the tolerance"
		}
	}
	return ""
}

// outside says what is left open about the modes that the basis lacks, or nothing. The
// gain leaves them as they are, and K holds each of them back.
func (r *run) outside(ctx context.Context, losses secondorder.Losses, kt dense.Mat) (string, error) {
	const stable = "every mode that the cost sees is stable in the closed loop"
	switch {
	case losses == secondorder.Damped || r.Size() == r.Op.Order():
		return "", nil
	case losses == secondorder.Passive:
		return stable + ", and no other can grow; but the damping is not positive definite, so one that moves no damper " +
			"and no output would keep vibrating", nil
	}
	const open = stable + "; but negative damping or a nonsymmetric K may make one that it does not see grow"
	if r.Op.Structure().Singular {
		return open, nil
	}
	found, err := new(stabilize.Searcher).Search(ctx, cores.Equation{Op: r.Op, B: r.B, Kt: kt})
	switch {
	case ctx.Err() != nil:
		return open, ctx.Err()
	case found.Modes != nil:
		return open, fmt.Errorf("%w: the cost does not see the unstable eigenvalue %s of the structure; give that mode a weight",
			lorica.ErrNoConvergence, cores.Eigenvalue(found.Modes.Rightmost))
	case err == nil && found.Stable:
		return "", nil
	}
	return open + ", although a search found none", nil
}
