package regulator

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/differential"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/flow"
	"github.com/lorica-go/lorica/internal/differential/held"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Samples returns how many samples fill the horizon.
func Samples(horizon, sample float64) (int, error) {
	if err := CheckSample(sample); err != nil {
		return 0, err
	}
	count := math.Round(horizon / sample)
	switch {
	case !(horizon > 0 && horizon < math.Inf(1)):
		return 0, check.One("Horizon", fmt.Sprintf("is %g but must be positive and finite", horizon))
	case count > differential.MaxSteps:
		return 0, fmt.Errorf("%w: %g samples are more than the limit of %d; shorten the horizon, or sample less often",
			lorica.ErrTooLarge, count, differential.MaxSteps)
	case math.Abs(count*sample-horizon) > 1e-9*horizon:
		return 0, check.One("Sample", fmt.Sprintf("is %g but must divide the horizon, %g; the nearest horizon that it divides is %.12g",
			sample, horizon, max(count, 1)*sample))
	}
	return int(count), nil
}

// CheckSample refuses what is no sampling time.
func CheckSample(sample float64) error {
	if !(sample > 1e-150 && sample < 1e150) {
		return check.One("Sample", fmt.Sprintf("is %g but must be positive, between 1e-150 and 1e150", sample))
	}
	return nil
}

// Sampled is a solved task whose input is held. Gain i of its result is that of the
// sample which ends with i samples to go, so the last one lies before the start.
type Sampled struct {
	Result *differential.Result
	// Feedforward has a row for each sample, from the first. It is empty if nothing is tracked.
	Feedforward dense.Mat

	horizon float64
	system  law.Fingerprint
}

// NewSampled completes a result that covers the horizon with its feedforward term.
func NewSampled(ctx context.Context, task *Task, targets Targets, result *differential.Result) (*Sampled, error) {
	s := &Sampled{Result: result, horizon: task.Horizon}
	var err error
	if s.system, err = task.Fingerprint(result.Equation().Op.States(), task.Horizon); err == nil && task.Tracks() {
		err = s.track(ctx, task, targets)
	}
	return s, err
}

func (s *Sampled) count() int { return s.Result.Len() - 1 }

// Law returns the law, which is whole.
func (s *Sampled) Law() *law.Law {
	gains, toGo := s.Result.FactoredGains(), s.Result.Times[1:]
	l := &law.Law{
		Horizon: s.horizon, Sample: s.horizon / float64(s.count()), System: s.system, Accuracy: s.Result.Tol(),
		Gain: &interp.Series{Times: toGo, Values: slices.Clone(gains.Ks[:s.count()]), Degree: 1}, W: gains.W, Factored: true,
	}
	if !s.Feedforward.Empty() {
		l.Feedforward = &interp.Series{Degree: 1}
		for i, t := range toGo {
			l.Feedforward.Append(t, s.Feedforward.RowRange(s.count()-1-i, s.count()-i).T())
		}
	}
	return l
}

// track solves for the feedforward term, on the basis of the gains. The cost-to-go has
// the term −2gᵀx. If that is −2(pᵀx + vᵀu) at the start of a sample, with its own cost,
//
//	LLᵀf = v,  g = p − Kᵀv.
//
// Within a sample (p, v) solves the adjoint equation of the plant with its held input.
func (s *Sampled) track(ctx context.Context, task *Task, targets Targets) error {
	small, frame := s.Result.Reduced()
	eq, k, m := s.Result.Equation(), small.B.Rows, small.B.Cols
	final, _, err := targets.terminalPull(ctx, task, eq.Op)
	if err != nil {
		return err
	}
	source, reference, err := s.drive(ctx, targets)
	if err != nil {
		return err
	}
	h := s.horizon / float64(s.count())
	ramps, err := newRamps(ctx, small, source, h)
	if err != nil {
		return err
	}
	// The result does not keep L, so the small equation is solved once more. g does not
	// depend on passive states.
	active := *small
	active.Passive = nil
	f, err := flow.New(&active, course.Plan{Horizon: s.horizon, Times: s.Result.Times, Tol: s.Result.Tol(), Hold: true})
	if err != nil {
		return err
	}
	s.Feedforward = dense.New(s.count(), m)
	g, i := frame.Coordinates(final), s.count()
	return f.Run(ctx, func(p course.Point) error {
		if i--; i < 0 {
			return nil
		}
		choice, err := f.Step().Choose(p.Y)
		if err != nil {
			return err
		}
		pull := ramps.back(g, float64(i)*h, targets.kinks(), reference)
		v, row := pull.RowRange(k, k+m), s.Feedforward.RowRange(i, i+1)
		g = dense.Sub(pull.RowRange(0, k), dense.Mul(choice.Kt, v))
		row.CopyTransposed(v)
		choice.Solve(row)
		return ctx.Err()
	})
}

// drive returns the source and the r of the ramps.
func (s *Sampled) drive(ctx context.Context, targets Targets) (source dense.Mat, r func(t float64) dense.Mat, err error) {
	small, frame := s.Result.Reduced()
	eq := s.Result.Equation()
	if eq.Wide != nil && targets.reference != nil { // there are more outputs than states in the frame
		pull, err := targets.pull(ctx, eq.Wide, frame.Coordinates)
		return dense.Eye(small.B.Rows + small.B.Cols), pull.At, err
	}
	feed := eq.D.Clone()
	if !small.Feed.Empty() {
		feed.AddScaled(1, small.Feed)
	}
	return dense.VCat(frame.Coordinates(eq.W.L), feed.T()), func(t float64) dense.Mat { return dense.Mul(eq.W.D, targets.at(eq, t)) }, nil
}

// ramps integrates z′ = [A B; 0 0]ᵀz + source·r exactly, for an r that is linear between
// kinks: r and its slope are further states.
type ramps struct {
	*held.Propagator
	order, outputs int
	h              float64
}

func newRamps(ctx context.Context, s *equation.Small, source dense.Mat, h float64) (*ramps, error) {
	n, q := source.Rows, source.Cols
	a := dense.BlockDiag(held.Plant(s).T(), dense.New(2*q, 2*q))
	a.Slice(0, n, n, n+q).CopyFrom(source)
	a.Slice(n, n+q, n+q, n+2*q).AddDiag(1 / h)
	p, err := held.NewPropagator(ctx, a, held.Rate(s.A), h)
	return &ramps{p, n, q, h}, err
}

// back returns z at the start of a sample, from (g, 0) at its end.
func (r *ramps) back(g dense.Mat, start float64, kinks []float64, reference func(t float64) dense.Mat) dense.Mat {
	z := dense.New(r.order+2*r.outputs, 1)
	z.RowRange(0, g.Rows).CopyFrom(g)
	value, slope := z.RowRange(r.order, r.order+r.outputs), z.RowRange(r.order+r.outputs, z.Rows)
	next, _ := slices.BinarySearch(kinks, start+r.h)
	for from := 1.0; from > 0; next-- {
		to := 0.0
		if next > 0 && kinks[next-1]-start > 1e-12*r.h {
			to = (kinks[next-1] - start) / r.h
		}
		if to < from-1e-12 {
			value.CopyFrom(reference(start + from*r.h))
			slope.CopyFrom(dense.Sub(reference(start+to*r.h), value).Scaled(1 / (from - to)))
			r.Apply(z, from-to)
			from = to
		}
	}
	return z.RowRange(0, r.order)
}

// Held returns l with its input held for that time, or l itself if that is zero.
func Held(l *law.Law, sample float64) (*law.Law, error) {
	switch {
	case sample == 0 || math.Abs(sample-l.Sample) <= 1e-9*l.Sample:
		return l, nil
	case l.Sample > 0:
		return nil, check.One("Sample", fmt.Sprintf("is %g, but the controller was made for %g; leave it out", sample, l.Sample))
	case l.Estimator != nil:
		return nil, check.One("Sample", "is given, but the controller is a differential equation; design one for that sampling time")
	}
	sampled := *l
	sampled.Sample = sample
	return &sampled, CheckSample(sample)
}
