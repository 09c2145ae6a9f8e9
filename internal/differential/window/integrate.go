package window

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// Scheme names collocation among the integrators.
type Scheme struct{}

func (Scheme) String() string { return "radau" }

// Order is that of the solution at any time. At the ends of the steps it is higher.
func (Scheme) Order() int { return collocation.Stages }

// Piece is the solution over one step. It is valid until the next step.
type Piece struct {
	From, To float64
	// Iterations counts those since the last piece, and Basis is the size of the basis.
	Iterations, Basis int

	of    *integration
	curve *collocation.Curve
}

// Knots returns the times, after From, through which the solution is a polynomial.
func (p Piece) Knots() []float64 { return collocation.Times(p.From, p.To) }

// Request asks for the point at T, with its X if Solution is set.
type Request struct {
	T        float64
	Solution bool
}

// At returns a few points, in working coordinates. The L of each X is a whole basis,
// which other points share.
func (p Piece) At(ctx context.Context, requests ...Request) ([]course.Point, error) {
	samples := make([]sample, len(requests))
	for i, request := range requests {
		in, err := p.of.at(ctx, request.T)
		if err != nil {
			return nil, err
		}
		samples[i] = sample{instant: in, y: p.curve.At(request.T)}
	}
	points := p.of.gains(samples...)
	for i, s := range samples {
		if requests[i].Solution {
			points[i].X = s.solution(s.y.Full())
		}
	}
	return points, nil
}

// Report counts the steps of an integration.
type Report struct{ Steps, Rejected int }

// layerSlack is how much less closely a thin layer is followed.
const layerSlack = 30

// maxSteps bounds the steps, besides those that the stops need.
const maxSteps = 200_000

// integration is Integrate in progress.
type integration struct {
	*Model
	Report
	tol     float64
	outputs []float64
	now     state
	guess   *collocation.Curve
	pace    pace
}

// Job is one integration by collocation.
type Job struct {
	Problem
	// Tol is about the error that the steps and the basis have just added at any time,
	// relative to the solution's present size. Only a thin layer between the Outputs,
	// if those are given, is followed less closely.
	Tol float64
	// Steps end on the kinks and on the Stops.
	Stops, Outputs []float64
	// Resume, if set, is the State of a piece to go on from.
	Resume *checkpoint.Tape
}

// Integrate emits the pieces of the solution in order.
func Integrate(ctx context.Context, p Job, work *Work, emit func(Piece) error) (Report, error) {
	m, x, err := NewModel(ctx, p.Problem, p.Tol, work)
	if err != nil {
		return Report{}, err
	}
	defer m.release()
	r := &integration{Model: m, tol: p.Tol, outputs: p.Outputs, now: state{0, x}, pace: pace{wish: p.Horizon / 256}}
	if p.Resume != nil {
		if r.transfer(p.Resume); p.Resume.Err() != nil {
			return Report{}, p.Resume.Err()
		}
		if err := m.resume(ctx, r.now); err != nil {
			return Report{}, err
		}
	}
	if m.steady {
		if r.guess, err = m.foresee(ctx, r.now, p.Horizon); err != nil {
			return Report{}, err
		}
	}
	stops := slices.Concat(p.Stops, p.Kinks, []float64{p.Horizon})
	slices.Sort(stops)
	iterations := 0
	for _, stop := range stops {
		// A stop within rounding of the horizon, or of the last one, is none.
		for near := 1e-12 * p.Horizon; r.now.t < stop && (stop == p.Horizon || stop-r.now.t > near && p.Horizon-stop > near); near = 0 {
			curve, err := r.step(ctx, stop)
			if r.Steps > maxSteps+8*len(stops) {
				err = fmt.Errorf("%w: %d steps have not reached the end; raise the tolerance, and check that the data are smooth", lorica.ErrNoConvergence, r.Steps)
			}
			if failure := new(lorica.TimeError); course.Numerical(err) && !errors.As(err, &failure) {
				err = &lorica.TimeError{Time: r.now.t, Err: err}
			}
			if err == nil {
				err = emit(Piece{curve.From, curve.To, m.solver.Iterations - iterations, m.basis.size(), r, curve})
			}
			if iterations = m.solver.Iterations; err != nil {
				return r.Report, err
			}
		}
		if _, kink := slices.BinarySearch(p.Kinks, stop); kink && r.now.t <= stop+1e-12*p.Horizon {
			r.pace.kink()
		}
	}
	return r.Report, nil
}

// slide prunes the basis to the range of the last step. That holds the rates of
// the solution too, and so nearly all of the next step.
func (r *integration) slide(ctx context.Context) error {
	if r.guess == nil || r.guess.To != r.now.t || !r.crowded() {
		return nil
	}
	var samples []sample
	times := collocation.Times(r.guess.From, r.guess.To)
	for _, i := range []int{0, 2, 3, 4, 5, 6} {
		in, err := r.at(ctx, times[i])
		if err != nil {
			return err
		}
		samples = append(samples, sample{instant: in, y: r.guess.At(in.t)})
	}
	q, err := r.prune(ctx, samples)
	if q.Empty() {
		r.guess = nil
		return err
	}
	r.guess, r.now.x = r.guess.Turned(q), lowrank.Matrix{L: r.basis.v.Mat, D: dense.TCongruence(q, r.now.x.D)}
	return nil
}

// step takes one step towards stop that meets the tolerance.
func (r *integration) step(ctx context.Context, stop float64) (*collocation.Curve, error) {
	if err := r.slide(ctx); err != nil {
		return nil, err
	}
	for {
		to, slack := r.aimAt(stop)
		if err := r.begin(ctx, r.now.t, to); err != nil {
			return nil, err
		}
		if r.wanted = 0; slack > 1 {
			r.wanted = r.nextOutput()
		}
		curve, stages, miss, err := r.try(ctx, to, slack)
		if err != nil && !errors.Is(err, collocation.ErrDiverges) {
			return nil, err
		}
		// A step that the clock cannot shorten passes: it crosses a jump in the data.
		shortest := to-r.now.t <= max(1e-13*to, 1e-60*r.horizon)
		if err != nil && shortest {
			return nil, fmt.Errorf("%w, even with a step of %.2g", err, to-r.now.t)
		}
		if !(miss <= slack) && !shortest {
			r.Rejected++
			r.pace.reject(to-r.now.t, miss)
			continue
		}
		last := stages[len(stages)-1]
		r.Steps++
		r.work.Stiffness = max(r.work.Stiffness, collocation.Sum(last.small.A).MaxAbs())
		r.pace.accept(to-r.now.t, miss)
		r.now, r.guess = state{to, last.solution(curve.At(to).Full())}, curve
		r.largest = larger(r.largest, last.size(curve.At(to)), 1)
		if r.largest.Y >= r.floor.Y {
			r.floor.Y = 0
		}
		if r.largest.Gain >= r.floor.Gain {
			r.floor.Gain = 0
		}
		return curve, nil
	}
}

func (r *integration) nextOutput() float64 {
	return r.outputs[sort.Search(len(r.outputs)-1, func(i int) bool { return r.outputs[i] > r.now.t+1e-12*r.horizon })]
}

// aimAt returns the end of the next step towards stop, and the multiple of the
// tolerance that its inside may miss by. The end of a step is far more accurate than
// that, so short steps end on the outputs.
func (r *integration) aimAt(stop float64) (to, slack float64) {
	wish := r.pace.next()
	longer := wish * math.Pow(layerSlack, 1.0/(collocation.Stages+1))
	if len(r.outputs) > 0 && longer < r.horizon/32 {
		if output := r.nextOutput(); wish < output-r.now.t {
			if output < stop-1e-12*r.horizon {
				stop = output
			}
			return towards(r.now.t, stop, longer), layerSlack
		}
	}
	return towards(r.now.t, stop, wish), 1
}

// try returns a step's curve and its error over the tolerance. A step that meets
// the tolerance is held by the basis.
func (r *integration) try(ctx context.Context, to, slack float64) (*collocation.Curve, []*instant, float64, error) {
	guess, g := r.guess, growth{}
	for {
		tol := max(r.tol, r.level)
		curve, stages, err := r.collocate(ctx, r.now, to, guess, tol/2)
		if err != nil {
			return nil, nil, math.Inf(1), err
		}
		miss := r.roughness(curve, stages, tol)
		if !(miss <= slack) {
			if miss < 1e-2/tol { // a shorter step is a part of this one
				r.guess = curve
			}
			if to-r.now.t > 1e-13*to {
				return curve, stages, miss, nil
			}
		}
		if grew, err := r.check(ctx, curve, stages, &g); !grew || err != nil {
			return curve, stages, miss, err
		}
		guess = curve
	}
}

// roughness returns the error of a curve over tol. It is about the first Legendre
// coefficient that the curve lacks, and so a part of the last ones that it has.
func (r *integration) roughness(curve *collocation.Curve, stages []*instant, tol float64) float64 {
	var size collocation.Size
	in, middle := stages[len(stages)-1], stages[len(stages)/2]
	for _, s := range []*instant{stages[0], middle, in} {
		size = larger(size, s.size(curve.At(s.t)), 1)
	}
	// A solution that leaves zero looks the same on every scale. Its errors are
	// relative to the size that the first try has shown.
	if r.largest.Y <= decay*size.Y && r.floor.Y == 0 {
		r.floor.Y = min(size.Y/4, math.MaxFloat64)
	}
	if r.largest.Gain <= decay*size.Gain && r.floor.Gain == 0 {
		r.floor.Gain = size.Gain / 4
	}
	scale, miss := r.scale(size, max(in.reach(), middle.reach()), tol/16), 0.0
	for i, weight := range []float64{0.25, 0.01} {
		c := curve.Coefficient(collocation.Stages - i)
		gain := 0.0
		for _, s := range []*instant{middle, in} {
			gain = max(gain, c.Mul(dense.Mul(s.small.B, s.eq.Rinv)).Norm())
		}
		miss = max(miss, weight*over(collocation.Size{Y: c.Norm(), Gain: gain}, scale))
	}
	return miss / tol
}
