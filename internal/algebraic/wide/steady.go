package wide

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/precise"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// Steady is the gain of an algebraic Riccati equation that stabilises the states
// which the inputs reach. Whether the others are stable is for the caller to check.
type Steady struct {
	// Kt is in working coordinates, and empty if there is no iterate.
	// Continuous is the same without Options.Sample.
	Kt, Continuous dense.Mat
	Estimate       float64
	// Dense says that the frame held all the states.
	Dense bool
}

// Gain returns the steady gain of eq, which has wide weights, to the relative
// tolerance tol, or the best one beside an error.
func Gain(ctx context.Context, eq *equation.Equation, tol float64, options Options) (Steady, error) {
	options.Floor, options.Fastest = 0, math.Inf(1)
	b, err := New(ctx, eq, options)
	if err != nil {
		return Steady{Estimate: math.Inf(1)}, err
	}
	b.maySweep = options.Sample == 0 && eq.Op.Structure() == nil
	t, err := Converge(ctx, b, steadySolver{b, options.Sample}, tol)
	if errors.Is(err, errManyGroups) {
		s, failure := b.bySweeps(ctx, tol)
		if failure == nil || ctx.Err() != nil {
			return s, failure
		}
		// The groups bear a closed loop that mirrors an unstable mode, and repair the solves.
		t, err = Converge(ctx, b, steadySolver{basis: b}, tol)
	}
	if t == nil {
		return Steady{Estimate: math.Inf(1), Dense: b.Dense()}, err
	}
	s := Steady{Kt: t.Frame.Dual(t.Solution), Estimate: t.Estimate, Dense: b.Dense()}
	if s.Continuous = s.Kt; err == nil && options.Sample > 0 {
		var kt dense.Mat
		if kt, err = (steadySolver{basis: b}).Solve(ctx, t.Small); err == nil {
			s.Continuous = t.Frame.Dual(kt)
		}
	}
	return s, err
}

// steadySolver is the Solver whose solutions are transposed gains.
type steadySolver struct {
	basis *Basis
	// sample is zero for the continuous gain.
	sample float64
}

func (s steadySolver) Solve(ctx context.Context, small *equation.Small) (dense.Mat, error) {
	if small.A.Empty() && len(small.Passive) == 0 {
		return dense.New(0, small.B.Cols), nil
	}
	a, w := small.WithoutCross()
	solved, err := precise.Standard(&equation.Small{A: a, W: w, B: small.B, R: small.R, Rinv: small.Rinv}).Solve(ctx)
	y := solved.X.Hi
	if err != nil {
		return y, s.placed(err)
	}
	closed, ok := schur.Decompose(dense.Sub(small.A, dense.MulT(small.B, small.Gain(y))))
	if !ok {
		return y, errOverflow
	}
	if s.sample > 0 {
		kt, err := s.basis.options.Held(ctx, small, s.sample)
		return kt, cmp.Or(s.placed(err), s.setFloor(ctx, closed.Eigenvalues()))
	}
	rows := []dense.Mat{y}
	for _, p := range small.Passive {
		coupling, w := p.WithoutCross(small)
		source := dense.Mul(coupling, y)
		source.AddScaled(1, w)
		for _, block := range p.Blocks() {
			z, ok := sylvester(block, closed, source.RowRange(0, block.Rows))
			if !ok {
				return y, fmt.Errorf("%w: a mode that the inputs do not reach is unstable", lorica.ErrNoStabilizingSolution)
			}
			rows, source = append(rows, z), source.RowRange(block.Rows, source.Rows)
		}
	}
	return small.WholeGain(dense.VCat(rows...)), s.setFloor(ctx, closed.Eigenvalues())
}

// placed takes the shape of an obstacle to working coordinates.
func (s steadySolver) placed(err error) error {
	if obstacle := new(cores.Obstacle); errors.As(err, &obstacle) && !obstacle.Shape.Empty() {
		obstacle.Shape = s.basis.states(obstacle.Shape)
	}
	return err
}

// setFloor lets the slowest decay of the closed loop stand for a horizon.
func (s steadySolver) setFloor(ctx context.Context, closed []complex128) error {
	slowest := math.Inf(1)
	for _, value := range closed {
		slowest = min(slowest, -real(value))
	}
	if s.sample > 0 { // a held input may be far slower to overcome a mode that grows
		slowest = min(slowest, 0.2/s.sample)
	}
	floor := &s.basis.options.Floor
	if !(slowest > 0 && slowest < math.Inf(1)) || slowest > *floor && slowest < 4**floor {
		return nil
	}
	*floor = slowest / 2
	return s.basis.reach.SetFloor(ctx, *floor)
}

// sylvester solves aᵀZ + Z m + c = 0, given the Schur form of m.
func sylvester(a dense.Mat, m schur.Form, c dense.Mat) (dense.Mat, bool) {
	left, ok := schur.Decompose(a.T())
	if !ok {
		return c, false
	}
	t := dense.BlockDiag(left.T, m.T.Scaled(-1))
	t.Slice(0, a.Rows, a.Rows, t.Cols).CopyFrom(dense.TMul(left.Z, dense.Mul(c, m.Z)))
	z, ok := schur.Separate(t, a.Rows)
	if !ok {
		return c, false
	}
	return dense.Mul(left.Z, dense.MulT(z, m.Z)), true
}

func (steadySolver) Between(_ context.Context, fine, coarse *Trial[dense.Mat]) float64 {
	worst, others := 0.0, coarse.Metric.All(fine.Small.R)
	for i, metric := range fine.Metric.All(fine.Small.R) {
		gain := metric.Gain(fine.Solution)
		if difference := dense.Sub(gain, others[i].Gain(coarse.Solution)).Norm(); difference != 0 {
			worst = max(worst, math.Min(difference/gain.Norm(), math.MaxFloat64))
		}
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

func (steadySolver) Gains(_ context.Context, kt dense.Mat) dense.Mat { return kt }
