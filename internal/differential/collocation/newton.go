package collocation

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// ErrDiverges is the failure of a step that is too long for Newton's method.
var ErrDiverges = fmt.Errorf("%w: the equations of a step do not converge", lorica.ErrNoConvergence)

// Step asks for the solution from Start at the time From to the time To.
type Step struct {
	From, To float64
	Start    dense.Mat
	// Equations are those at Times(From, To).
	Equations []*Equation
	// Guess, if set, is a curve of the same basis, or of its first columns.
	Guess *Curve
	// Enough returns the size of a change, relative to the error that the iteration
	// may leave, given the sizes of Y and of the gain, and of their changes.
	Enough func(size, change Size) float64
}

// Size holds the norms of a Y and of its gain.
type Size struct{ Y, Gain float64 }

// Solver solves successive steps, and keeps its frame while that serves.
type Solver struct {
	// Iterations and Decompositions count the work.
	Iterations, Decompositions int

	frame *frame
	// wasted counts the iterations that a new frame might have saved.
	wasted int
	work   []float64
}

const (
	// freeIterations is what a step takes even in a new frame.
	freeIterations = 4
	// slow is the rate of convergence at which a new frame is worth its cost.
	slow = 0.45
	// weak is the product of the step and the rate of the feedback up to which
	// the Jacobian may leave the feedback out.
	weak = 1.5
)

// Reset forgets the frame, for another basis.
func (s *Solver) Reset() { s.frame = nil }

// Solve returns the collocation polynomial.
func (s *Solver) Solve(ctx context.Context, step Step) (*Curve, error) {
	k := step.Start.Rows
	if k == 0 {
		return &Curve{From: step.From, To: step.To, values: dense.New(Stages+1, 0)}, nil
	}
	if f := s.frame; f != nil && (f.z.Rows != k || s.wasted > f.worth() || f.stale(step)) {
		s.frame = nil
	}
	for frames := 0; ; {
		fresh := s.frame == nil
		if fresh {
			if frames++; !s.refresh(step, frames > 1) {
				return nil, ErrDiverges
			}
		}
		curve, converged, err := s.iterate(ctx, step, fresh)
		if converged || err != nil {
			return curve, err
		}
		diagonal := s.frame.t.Empty()
		s.frame = nil
		// With nothing gained, the next frame would be the same.
		if frames >= 4 || fresh && curve == nil && !diagonal {
			return nil, ErrDiverges
		}
		if curve != nil {
			step.Guess = curve
		}
	}
}

// worth returns the number of iterations that cost as much as a new frame.
func (f *frame) worth() int {
	if f.t.Empty() {
		return 3
	}
	return 6
}

// stale reports whether A has moved further from the frame's than it does within the step.
func (f *frame) stale(step Step) bool {
	middle, last := Sum(step.Equations[Stages/2].A), Sum(step.Equations[Stages-1].A)
	return dense.Sub(middle, f.a).Norm() > max(0.02*float64(f.worth())*f.a.Norm(), 1.5*dense.Sub(middle, last).Norm())
}

// refresh takes the Jacobian of the middle of the step.
func (s *Solver) refresh(step Step, feedback bool) bool {
	s.Decompositions++
	s.wasted = 0
	eq := step.Equations[Stages/2]
	a, yb := Sum(eq.A), dense.Mul(step.Start, eq.B)
	if g := step.Guess; g != nil && !g.z.Empty() {
		yb.Zero()
		t := min(Times(step.From, step.To)[Stages/2], g.To)
		yb.RowRange(0, g.z.Rows).CopyFrom(g.At(t).Mul(eq.B.RowRange(0, g.z.Rows)))
	}
	kt := eq.Gain(yb)
	// The trace is the sum of the rates, whatever the units of the inputs.
	loop := dense.TMul(kt, eq.B)
	rate := math.Sqrt(math.Abs(dense.Dot(loop, loop.T())))
	if !feedback && rate*(step.To-step.From) <= weak {
		s.frame = openLoop(a)
	}
	if s.frame == nil && kt.Finite() {
		s.frame = closedLoop(a, eq.B, kt)
	}
	return s.frame != nil
}

// iterate runs Newton's method in the frame. If that is too slow it returns the
// best curve, or nil if there is none that is better than the guess.
func (s *Solver) iterate(ctx context.Context, step Step, fresh bool) (curve *Curve, converged bool, err error) {
	f, m, k, h := s.frame, method(), step.Start.Rows, step.To-step.From
	eqs := f.enter(step.Equations)
	curve = &Curve{From: step.From, To: step.To, z: f.z, values: dense.New(Stages+1, k*k)}
	square(curve.values, 0, k).CopyFrom(dense.TCongruence(f.z, step.Start))
	stages := curve.values.RowRange(1, Stages+1)
	if step.Guess != nil && !step.Guess.z.Empty() {
		step.Guess.sample(stages, step.From, step.To, f.z)
	} else {
		for i := range Stages {
			copy(stages.Row(i), curve.values.Row(0))
		}
	}
	if len(s.work) < 2*Stages*k*k {
		s.work = make([]float64, 3*Stages*k*k)
	}
	defects, changes := dense.Wrap(Stages, k*k, s.work), dense.Wrap(Stages, k*k, s.work[Stages*k*k:])

	var misses []float64
	for {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		s.Iterations++
		dense.Gemm(false, false, -1/h, m.Slope.RowRange(1, Stages+1), curve.values, 0, defects)
		var sizes [Stages]Size
		parallel.For(Stages, func(i int) { sizes[i] = eqs[i].addRate(square(defects, i, k), square(stages, i, k)) })
		dense.Gemm(false, false, 1, m.TInverse, defects, 0, changes)
		parallel.For(len(m.Rates), func(j int) {
			re, im := square(changes, 0, k), dense.Mat{}
			if j > 0 {
				re, im = square(changes, 2*j-1, k), square(changes, 2*j, k)
			}
			f.solve(m.Rates[j]/complex(h, 0), re, im)
		})
		dense.Gemm(false, false, -1, m.T, changes, 0, defects)
		var all [Stages]float64
		parallel.For(Stages, func(i int) {
			change, y := square(defects, i, k), square(stages, i, k)
			y.AddScaled(1, change)
			sizes[i].Y = max(sizes[i].Y, y.Norm())
			all[i] = change.Norm()
		})
		var size, change Size
		for i, eq := range eqs {
			gain := dense.Mul(dense.Mul(square(defects, i, k), eq.B), eq.Rinv).Norm()
			size = Size{max(size.Y, sizes[i].Y), max(size.Gain, sizes[i].Gain)}
			change = Size{max(change.Y, all[i]), max(change.Gain, gain)}
		}
		miss := step.Enough(size, change)
		if misses = append(misses, miss); len(misses) > freeIterations && !fresh {
			s.wasted++
		}
		switch rate := contraction(misses); {
		case miss*min(rate/(1-min(rate, 0.5)), 1) <= 1:
			return curve, true, nil
		case !(change.Y <= math.MaxFloat64), len(misses) > 2 && !(rate < 1):
			return nil, false, nil
		case len(misses) > 3 && rate > slow && miss*math.Pow(rate, 6) > 1, len(misses) > 40:
			return curve, false, nil
		}
	}
}

// contraction returns the rate at which the latest misses fell, or 1 for a single one.
func contraction(misses []float64) float64 {
	switch n := len(misses); n {
	case 1:
		return 1
	case 2:
		// The first iteration removes what is easy, and says little of the rest.
		return max(misses[1]/misses[0], 0.2)
	default:
		return max(math.Sqrt(misses[n-1]/misses[n-3]), min(misses[n-1]/misses[n-2], 0.9))
	}
}

// addRate adds F(y) to the symmetric sum, and returns the size of the gain.
func (e *Equation) addRate(sum, y dense.Mat) Size {
	kt := e.Gain(dense.Mul(y, e.B))
	dense.Gemm(false, false, 2, y, *e.A[0].M, 1, sum)
	dense.Gemm(false, true, 1, dense.HCat(dense.Mul(e.C, e.D), dense.Mul(kt, e.R.Scaled(-1))), dense.HCat(e.C, kt), 1, sum)
	sum.Symmetrize()
	return Size{Gain: kt.Norm()}
}
