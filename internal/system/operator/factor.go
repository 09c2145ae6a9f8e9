package operator

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/pencil"
)

// Factor is a factorisation of M = A + pE, or of E.
type Factor struct {
	// gained says that M is positive definite in working units only.
	gained bool
	op     *Op
	alpha  float64
	shift  complex128
	solver pencil.Solver
	bytes  int64
	// lease is nil unless the solver's memory is released by hand.
	lease *lease
	// definite and accuracy are what the solver says of itself.
	definite bool
	accuracy float64
}

// Shifted returns the factorisation of A + pE, a kept one if there is one.
func (o *Op) Shifted(ctx context.Context, p complex128) (*Factor, error) {
	if i := o.find(p); i >= 0 {
		f := o.kept[i]
		o.kept = append(slices.Delete(o.kept, i, i+1), f)
		return f, nil
	}
	if o.visits != nil {
		o.makeRoom(1)
	}
	f, err := o.factor(ctx, 1, p)
	if err != nil {
		return nil, err
	}
	o.keep(f)
	return f, nil
}

// Prepare factorises A + pE for those shifts that are not kept yet, side by
// side if the pencil allows it. It passes over singular ones, which Shifted
// reports.
func (o *Op) Prepare(ctx context.Context, shifts ...complex128) error {
	var missing []complex128
	for _, p := range shifts {
		if o.find(p) < 0 && !slices.Contains(missing, p) {
			missing = append(missing, p)
		}
	}
	if !o.traits.Concurrent || len(missing) < 2 {
		return nil
	}
	factors, errs := make([]*Factor, len(missing)), make([]error, len(missing))
	parallel.For(len(missing), func(i int) { factors[i], errs[i] = o.factor(ctx, 1, missing[i]) })
	for i, err := range errs {
		if err == nil {
			o.keep(factors[i])
		} else if !errors.Is(err, lorica.ErrSingular) {
			return err
		}
	}
	return nil
}

// Stiffness returns the factorisation of −A. It is not kept for reuse.
func (o *Op) Stiffness(ctx context.Context) (*Factor, error) {
	o.Counts.Factorizations++
	o.stiffness.release()
	f, err := o.factor(ctx, -1, 0)
	if err == nil {
		f.gained = o.gainedStiffness(ctx)
	}
	if err == nil && f.lease != nil {
		o.stiffness = f
	}
	return f, err
}

// Kept returns the shifts whose factorisations are held.
func (o *Op) Kept() []complex128 {
	shifts := make([]complex128, len(o.kept))
	for i, f := range o.kept {
		shifts[i] = f.shift
	}
	return shifts
}

// Release lets go of every factorisation.
func (o *Op) Release() {
	for _, f := range append(o.kept, o.mass, o.stiffness) {
		f.release()
	}
	o.kept, o.mass, o.stiffness = nil, nil, nil
	o.returnMemory()
	o.crowding = crowding{}
}

// ReleaseMass lets go of the factorisation of E, unless constraints or a shelf have a use for it.
func (o *Op) ReleaseMass() {
	if !o.Constrained() && !o.Shelves() {
		o.mass.release()
		o.mass = nil
	}
}

func (o *Op) find(p complex128) int {
	return slices.IndexFunc(o.kept, func(f *Factor) bool { return f.shift == p })
}

func (o *Op) keep(f *Factor) {
	o.Counts.Factorizations++
	o.hold(f)
}

// hold adds f to the kept factorisations, and lets the oldest go to meet the budget.
func (o *Op) hold(f *Factor) {
	o.kept, o.largest = append(o.kept, f), max(o.largest, f.bytes)
	o.evict(o.Budget, true)
}

// evict lets the oldest go until the rest take at most so many bytes, and returns those freed.
func (o *Op) evict(bytes int64, keepOne bool) (freed int64) {
	for total := o.keptBytes(); total-freed > bytes && len(o.kept) > 0 && (len(o.kept) > 1 || !keepOne); {
		freed += o.kept[0].bytes
		o.kept[0].release()
		o.kept = slices.Delete(o.kept, 0, 1)
	}
	return freed
}

func (o *Op) keptBytes() (total int64) {
	for _, f := range o.kept {
		total += f.bytes
	}
	return total
}

func (o *Op) factor(ctx context.Context, alpha float64, beta complex128) (*Factor, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	solver, err := o.pencil.Factor(ctx, alpha, beta)
	var f *Factor
	if err == nil && solver == nil {
		err = fmt.Errorf("%w: the pencil's Factor returned neither a solver nor an error", lorica.ErrInput)
	} else if err == nil {
		f = &Factor{op: o, alpha: alpha, shift: beta, solver: solver, lease: leaseOf(solver)}
	}
	if err := o.Ranks.Agree(err); err != nil {
		f.release()
		return nil, err
	}
	f.bytes, f.accuracy = int64(o.Ranks.Max(float64(bytesOf(solver, o.Dim())))), o.Ranks.Max(accuracyOf(solver))
	f.definite = o.Ranks.All(positiveDefinite(solver))
	return f, nil
}

// Complex reports whether solutions have an imaginary part.
func (f *Factor) Complex() bool { return imag(f.shift) != 0 }

// Bytes returns the memory that f holds.
func (f *Factor) Bytes() int64 { return f.bytes }

// PositiveDefinite reports whether M is known to be symmetric positive definite.
func (f *Factor) PositiveDefinite() bool {
	s := f.op.scaling
	return f.gained || f.alpha == 0 && s.definite || (!f.op.Scaled() || s.congruence) && f.definite
}

// SolveT returns M⁻ᵀw. im has no columns when M is real.
func (f *Factor) SolveT(w dense.Mat) (re, im dense.Mat, err error) {
	re, im = w.Clone(), dense.New(w.Rows, 0)
	if f.Complex() {
		im = dense.New(w.Rows, w.Cols)
	}
	return re, im, f.InPlace(re, im, true)
}

// InPlace overwrites b = re + i·im with M⁻¹b, or M⁻ᵀb if trans. im is not used
// when M is real.
func (f *Factor) InPlace(re, im dense.Mat, trans bool) error {
	if re.Empty() {
		return nil
	}
	if !f.Complex() {
		im = dense.Mat{}
	}
	if !f.op.checked() {
		return f.solve(re, im, trans)
	}
	both := func() dense.Mat {
		if im.Empty() {
			return re.Clone()
		}
		return dense.HCat(re, im)
	}
	b := both()
	if err := f.solve(re, im, trans); err != nil {
		return err
	}
	x := both()
	err := f.refine(x, b, trans)
	if re.CopyFrom(x.ColRange(0, re.Cols)); !im.Empty() {
		im.CopyFrom(x.ColRange(re.Cols, x.Cols))
	}
	return err
}

func (f *Factor) solve(re, im dense.Mat, trans bool) error {
	o := f.op
	rescale := func(d diagonal) {
		if o.Scaled() {
			re.ScaleRows(d.inverse)
			im.ScaleRows(d.inverse)
		}
	}
	o.Counts.Solves += re.Cols
	rescale(o.side(trans))
	err := f.use(func(s pencil.Solver) error { return s.Solve(re.Dense(), im.Dense(), o.oriented(trans)) })
	if rescale(o.side(!trans)); err == nil && (!re.Finite() || !im.Finite()) {
		err = fmt.Errorf("%w: a linear solve with the pencil gave NaN or Inf", lorica.ErrSingular)
	}
	return o.Ranks.Agree(err)
}
