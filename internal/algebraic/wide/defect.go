package wide

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// defects are the errors that two sizes of a Krylov basis share, so that their
// comparison cannot see them. Those of the linear solves, which cancellation against
// the basis magnifies, lie outside it. Those of Aₖ lie inside.
type defects struct {
	sides           []*side
	outside, inside float64
}

// measureDefects returns bounds for the trial t, which is the latest.
func measureDefects[T any](ctx context.Context, b *Basis, solver Solver[T], t *Trial[T]) (defects, error) {
	defer b.share()
	d := defects{sides: b.sides(t.Small, t.responses, solver.Gains(ctx, t.Solution), t.Metric)}
	for _, s := range d.sides {
		if err := s.measure(ctx); err != nil {
			return d, err
		}
		d.outside, d.inside = math.Hypot(d.outside, s.outside), math.Hypot(d.inside, s.inside)
	}
	return d, nil
}

// repair lets further growth bring the defects outside below tol.
func (d defects) repair(ctx context.Context, tol float64) error {
	for _, s := range d.sides {
		if err := s.repair(ctx, tol/2/math.Sqrt(float64(len(d.sides)))); err != nil {
			return err
		}
	}
	return nil
}

// conclude adds the defects inside to the estimate of t, which cannot get better.
func conclude[T any](ctx context.Context, b *Basis, solver Solver[T], t *Trial[T], inside, tol float64) (err error) {
	if inside > tol { // a sharper estimate, and a dearer one
		if inside, err = sensitivity(ctx, solver, t, b.reprojected(t.Small)); err != nil {
			return err
		}
	}
	if t.Estimate = max(t.Estimate, inside); !(t.Estimate <= tol) {
		return errRounding(t.Estimate, tol)
	}
	return nil
}

// side is a Krylov basis, with the coordinates of some vectors that it is made for.
type side struct {
	*krylovSpace
	// The witnesses are scaled so that the size of the whole, of which they may be a part, is 1.
	witnesses dense.Mat
	// outside and inside are the errors that the two parts of the defect cause at most.
	outside, inside float64
}

// sides returns the Krylov bases behind s, whose gains are kts.
func (b *Basis) sides(s *equation.Small, responses, kts dense.Mat, metric equation.Metric) (sides []*side) {
	const count = 8
	rng := rand.New(rand.NewPCG(1, 1))
	add := func(of space, witnesses dense.Mat, size float64) {
		if basis, ok := of.(*krylovSpace); ok && size > 0 {
			sides = append(sides, &side{krylovSpace: basis, witnesses: witnesses.Scaled(1 / size)})
		}
	}
	kts = dense.Mul(kts, dense.Normal(rng, kts.Cols, count))
	size, lo := metric.Dual(kts).Norm(), s.A.Rows
	if b.shared {
		add(b.reach, kts, size)
	} else if basis, ok := b.reach.(*krylovSpace); ok {
		responses = dense.Mul(responses, dense.Normal(rng, responses.Cols, count))
		add(basis, responses, basis.Metric().Dual(responses).Norm())
	}
	for i, p := range s.Passive {
		add(b.groups[i].space, kts.RowRange(lo, lo+p.A.Rows), size)
		lo += p.A.Rows
	}
	return sides
}

// defect returns the two parts of the defect in the witnesses.
func (s *side) defect() (outside, inside dense.Mat) {
	outside = s.Defect(s.witnesses)
	inside = s.Dual(s.Coordinates(outside))
	outside.AddScaled(-1, inside)
	return outside, inside
}

// measure takes the defect for a source, to which the slowest pole responds most.
func (s *side) measure(ctx context.Context) error {
	pole, ok := s.SlowestPole()
	if !ok {
		return nil
	}
	slowest, err := s.op.Shifted(ctx, -pole)
	if err != nil {
		return err
	}
	effect := func(source dense.Mat) float64 {
		re, im, failure := slowest.SolveT(source)
		err = cmp.Or(err, failure)
		return math.Hypot(s.op.ET(re).Norm(), s.op.ET(im).Norm())
	}
	outside, inside := s.defect()
	s.outside, s.inside = effect(outside), effect(inside)
	return err
}

// repair makes the leading directions of a defect that is above tol a part of the
// residual, which further growth removes.
func (s *side) repair(ctx context.Context, tol float64) error {
	if s.outside <= tol {
		return nil
	}
	all, _ := s.defect()
	directions, _ := dense.PivotedQR(all, min(0.1, 0.1*tol/s.outside)*all.Norm())
	if err := s.Repair(ctx, directions); err != nil {
		return err
	}
	return s.SetFloor(ctx, s.demand.Floor)
}

// reprojected returns s with each Aₖ computed again, with other rounding errors.
func (b *Basis) reprojected(s *equation.Small) *equation.Small {
	change := func(of space, k int) dense.Mat {
		const odd = 1.2345
		d := dense.New(k, k)
		basis, ok := of.(*krylovSpace)
		for lo := 0; ok && lo < k; lo += b.blockWidth() {
			hi := min(lo+b.blockWidth(), k)
			d.RowRange(lo, hi).AddScaled(-1/odd, basis.Coordinates(basis.Defect(unit(lo, hi, k).Scaled(odd))).T())
		}
		return d
	}
	moved, active := *s, change(b.reach, s.A.Rows)
	if !b.shared {
		active = active.T()
	}
	moved.A, moved.Passive = dense.Sub(s.A, active), slices.Clone(s.Passive)
	for i, p := range s.Passive {
		moved.Passive[i].A = dense.Sub(p.A, change(b.groups[i].space, p.A.Rows))
	}
	return &moved
}

// sensitivity returns how far the gain of t moves if its equation is replaced.
func sensitivity[T any](ctx context.Context, solver Solver[T], t *Trial[T], moved *equation.Small) (float64, error) {
	other := *t
	var err error
	if other.Solution, err = solver.Solve(ctx, moved); err != nil {
		return 0, err
	}
	return solver.Between(ctx, t, &other), ctx.Err()
}

// shake returns the sensitivity to a rounding error in each entry of A and W.
func shake[T any](ctx context.Context, solver Solver[T], t *Trial[T]) (float64, error) {
	moved, rng := *t.Small, rand.New(rand.NewPCG(3, 1))
	moved.A, moved.W = moved.A.Clone(), moved.W.Clone()
	for _, m := range []dense.Mat{moved.A, moved.W} {
		for i := range m.Data {
			m.Data[i] *= 1 + 4e-16*rng.NormFloat64()
		}
	}
	moved.W.Symmetrize()
	difference, err := sensitivity(ctx, solver, t, &moved)
	return 2 * difference, err
}
