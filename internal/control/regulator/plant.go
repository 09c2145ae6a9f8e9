package regulator

import (
	"context"
	"fmt"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/radau"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Plant is the checked system of a task, ready to be simulated.
type Plant struct {
	task    *Task
	targets Targets
	// line is nil if the system is the same at all times.
	line  *timeline.Timeline
	first *snapshot
}

// snapshot is the system and the cost at one time. The state is integrated in
// working coordinates; outputs, gains and cost see the user's.
type snapshot struct {
	op, states *operator.Op
	// b is B in working coordinates, and givenB in the user's.
	b, givenB dense.Mat
	// direct is the part of the state that follows u at once, or empty.
	direct dense.Mat
	// differential is 1 for the user's differential variables and 0 for the
	// algebraic ones, which take a solve to find. costly says that C or S reads those.
	differential []float64
	costly       bool
	places       []int
	C, Q, R      *csr.Matrix
	// D and S are empty if zero.
	D, S dense.Mat
}

// NewPlant checks the task.
func NewPlant(ctx context.Context, task *Task) (*Plant, error) {
	p, data := &Plant{task: task}, task.Data
	data.Horizon = task.Horizon
	var eq *equation.Equation
	var err error
	if !timeline.Varies(task.Varying) {
		data.Width = equation.WideIfFaster // the weights are only checked
		eq, err = equation.Build(ctx, data)
	} else if p.line, err = timeline.New(ctx, data, task.Varying); err == nil {
		eq = p.line.First
	}
	if err != nil {
		return nil, err
	}
	if p.targets, err = task.Targets(); err != nil {
		return nil, err
	}
	p.first, err = p.snapshot(eq, 0)
	return p, err
}

// Dims returns the numbers of inputs and states.
func (p *Plant) Dims() (m, n int) { return p.first.b.Cols, p.first.op.States() }

// Factorizations counts those made so far.
func (p *Plant) Factorizations() int { return p.first.op.Counts.Factorizations }

func (p *Plant) at(ctx context.Context, t float64) (*snapshot, error) {
	if p.line == nil {
		return p.first, nil
	}
	eq, err := p.line.At(ctx, t)
	if err != nil {
		return nil, err
	}
	return p.snapshot(eq, t)
}

func (p *Plant) snapshot(eq *equation.Equation, t float64) (*snapshot, error) {
	d, err := timeline.Sample(p.task.Data, p.task.Varying, t)
	if err != nil {
		return nil, err
	}
	var f check.Faults
	s := &snapshot{op: eq.Op, states: eq.Op.Transposed(), b: eq.B, C: orIdentity(&f, "C", d.C, eq.Op.States())}
	s.Q, s.R = orIdentity(&f, "Q", d.Q, s.C.Rows), orIdentity(&f, "R", d.R, eq.Inputs())
	if s.givenB = f.Dense("B", d.B); !check.Absent(d.D) {
		s.D = f.Dense("D", d.D)
	}
	if !check.Absent(d.S) {
		s.S = f.Dense("S", d.S)
	}
	s.places, s.differential = s.op.Places(), make([]float64, s.op.States())
	for _, i := range s.places {
		s.differential[i] = 1
	}
	if eq.Op.States() > eq.Op.Dim() {
		s.direct = eq.Op.Direct(s.givenB)
		s.costly = s.readsAlgebraic(s.S.T()) || slices.ContainsFunc(s.C.Index, func(j int32) bool { return s.differential[j] == 0 })
	}
	return s, f.Err()
}

// readsAlgebraic reports whether m has an entry in the column of an algebraic variable.
func (s *snapshot) readsAlgebraic(m dense.Mat) bool {
	for j := range m.Cols {
		if s.differential[j] == 0 && m.ColRange(j, j+1).MaxAbs() > 0 {
			return true
		}
	}
	return false
}

// lawReadsAlgebraic reports whether the gain of l does, as lorica's own never do.
func (s *snapshot) lawReadsAlgebraic(l *law.Law) bool {
	if l.Factored {
		return s.readsAlgebraic(l.W)
	}
	return slices.ContainsFunc(l.Gain.Values, s.readsAlgebraic)
}

// state returns the user's state for the working state x and the input u, which
// is empty without control.
func (s *snapshot) state(x, u dense.Mat) dense.Mat {
	x = s.states.LiftPrimal(x.RowRange(0, s.op.Dim())) // without an estimator's
	if !s.direct.Empty() && !u.Empty() {
		dense.Gemm(false, false, 1, s.direct, u, 1, x)
	}
	return x
}

// placed returns the user's differential variables, and zeros for the others.
func (s *snapshot) placed(x dense.Mat) dense.Mat {
	whole := dense.New(s.op.States(), x.Cols)
	whole.Scatter(s.places, s.states.UserPrimal(x))
	return whole
}

// measure returns y and the running cost. r is empty if it is zero.
func (s *snapshot) measure(x, u, r dense.Mat) (y dense.Mat, cost float64) {
	if s.costly {
		x = s.state(x, u)
	} else {
		x = s.placed(x)
	}
	y = product(s.C, x)
	if !u.Empty() {
		cost = dense.Dot(u, product(s.R, u))
		if !s.D.Empty() {
			dense.Gemm(false, false, 1, s.D, u, 1, y)
		}
		if !s.S.Empty() {
			cost += 2 * dense.Dot(u, dense.TMul(s.S, x))
		}
	}
	return y, cost + weigh(s.Q, y, r)
}

// weigh returns (y − target)ᵀ Q (y − target). An empty target is zero.
func weigh(Q *csr.Matrix, y, target dense.Mat) float64 {
	if !target.Empty() {
		y = dense.Sub(y, target)
	}
	return dense.Dot(y, product(Q, y))
}

// instant returns the loop that l closes at time t. A nil l leaves it open.
// algebraic says that l reads algebraic variables.
func (p *Plant) instant(s *snapshot, l *law.Law, algebraic bool, t float64) (*radau.Instant, error) {
	var r dense.Mat
	if p.targets.reference != nil {
		r = p.targets.reference.At(t)
	}
	in := &radau.Instant{Op: s.op, Measure: func(x, u dense.Mat) (dense.Mat, float64) { return s.measure(x, u, r) }}
	if l == nil {
		return in, nil
	}
	sense := func(x dense.Mat) dense.Mat {
		if l.Factored {
			return dense.Mul(l.W, x)
		}
		return x
	}
	in.In, in.Gain = s.b, l.Gain.At(l.ToGo(t))
	lift := s.placed
	if algebraic {
		lift = s.states.LiftPrimal
	}
	in.Observe = func(x dense.Mat) dense.Mat { return sense(lift(x)) }
	if l.Feedforward != nil {
		in.Offset = l.Feedforward.At(l.ToGo(t))
	}
	if !algebraic || s.direct.Empty() {
		return in, nil
	}
	// A gain that reads algebraic variables closes an algebraic loop.
	loop := dense.Mul(in.Gain, sense(s.direct))
	loop.AddDiag(1)
	lu, ok := dense.FactorLU(loop)
	if !ok {
		return nil, &lorica.TimeError{Time: t, Err: fmt.Errorf(
			"%w: K reads algebraic variables that follow the input at once, and u = −K x has no solution; set those columns of K to zero", lorica.ErrSingular)}
	}
	if lu.Solve(in.Gain, false); !in.Offset.Empty() {
		lu.Solve(in.Offset, false)
	}
	return in, nil
}

// restrict returns the consistent working state that x0 jumps to, and the
// relative size of the jump in the differential variables.
func (s *snapshot) restrict(ctx context.Context, x0 dense.Mat) (x dense.Mat, jump float64, err error) {
	if x, err = s.states.Restrict(ctx, x0); err != nil {
		return x, 0, err
	}
	before, change := x0.Clone(), dense.Sub(s.states.LiftPrimal(x), x0)
	before.ScaleRows(s.differential)
	if change.ScaleRows(s.differential); change.Norm() > 0 {
		jump = change.Norm() / before.Norm()
	}
	return x, jump, nil
}
