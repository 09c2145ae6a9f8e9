package regulator

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica/internal/control/cascade"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/control/radau"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Sensor is y = Gᵀx + D u, in working coordinates.
type Sensor struct{ G, D dense.Mat }

// sensor returns the outputs that e measures.
func (s *snapshot) sensor(ctx context.Context, e *law.Estimator) (Sensor, error) {
	var f check.Faults
	c, d, name := s.C, s.D, "C"
	if !check.Absent(e.C) {
		c, d, name = f.Sparse("Cm", e.C), dense.Mat{}, "Cm"
	}
	if !check.Absent(e.D) && f.Shape("Dm", e.D, c.Rows, s.b.Cols) {
		d = f.Dense("Dm", e.D)
	}
	if outputs := e.B.Values[0].Cols; c.Rows != outputs || c.Cols != s.op.States() {
		f.Add(name, fmt.Sprintf("is %d×%d but must be %d×%d, for the outputs that the controller measures", c.Rows, c.Cols, outputs, s.op.States()))
	}
	if err := f.Err(); err != nil {
		return Sensor{}, err
	}
	_, g, feed, err := s.op.Reduce(ctx, s.givenB, c.T().Dense())
	if err == nil && !d.Empty() {
		feed.AddScaled(1, d)
	}
	return Sensor{g, feed}, err
}

// Joint returns the plant op with the state z of ż = a z + b y appended, for y from the
// sensor and u = c z.
func (s Sensor) Joint(op *operator.Op, a, b, c dense.Mat) *operator.Op {
	f := a.Clone()
	dense.Gemm(false, false, 1, b, dense.Mul(s.D, c), 1, f)
	return cascade.New(op, s.G, f, b)
}

// sense returns the sensor of the law's estimator, made anew only if the system has changed.
func (s *simulation) sense(ctx context.Context, system *snapshot) (sensor Sensor, err error) {
	if system != s.sensed {
		if s.sensor, err = system.sensor(ctx, s.Law.Estimator); err != nil {
			return sensor, err
		}
		s.sensed = system
	}
	return s.sensor, nil
}

// estimated closes the open loop in by a continuous estimator, whose state follows the plant's.
func (s *simulation) estimated(ctx context.Context, system *snapshot, in *radau.Instant, t float64) (*radau.Instant, error) {
	sensor, err := s.sense(ctx, system)
	if err != nil {
		return nil, err
	}
	e, toGo, n, measure := s.Law.Estimator, s.Law.ToGo(t), system.op.Dim(), in.Measure
	in.Gain = s.Law.Gain.At(toGo)
	if s.joint == nil || !s.fixed() {
		s.joint = sensor.Joint(system.op, e.A.At(toGo), e.B.At(toGo), in.Gain.Scaled(-1))
	}
	in.Op, in.In = s.joint, dense.VCat(system.b, dense.New(in.Gain.Cols, system.b.Cols))
	in.Observe = func(x dense.Mat) dense.Mat { return x.RowRange(n, x.Rows) }
	in.Measure = func(x, u dense.Mat) (dense.Mat, float64) { return measure(x.RowRange(0, n), u) }
	return in, nil
}

// holding drives the open loop in by the input that is being held.
func (s *simulation) holding(system *snapshot, in *radau.Instant) *radau.Instant {
	in.In, in.Gain, in.Offset = system.b, dense.New(system.b.Cols, 0), s.input
	in.Observe = func(x dense.Mat) dense.Mat { return dense.New(0, x.Cols) }
	return in
}

// sampleTimes returns the times of the law's samples within the run.
func (s *simulation) sampleTimes() (times []float64) {
	l := s.Law
	for i := math.Floor((s.Start - l.Start) / l.Sample); l.Start+i*l.Sample < s.task.Horizon; i++ {
		times = append(times, l.Start+i*l.Sample)
	}
	return times
}

// takeSample sets the held input from the node at a stop, if a sample begins there.
func (s *simulation) takeSample(ctx context.Context, node radau.Node) error {
	if !s.input.Empty() && s.Law.SampleAt(node.T) == s.sample {
		return nil
	}
	s.sample = s.Law.SampleAt(node.T)
	system, err := s.at(ctx, node.T)
	if err != nil {
		return err
	}
	e, toGo := s.Law.Estimator, s.Law.ToGo(node.T)
	if e == nil {
		in, err := s.instant(system, s.Law, s.algebraic, node.T)
		if err == nil {
			s.input = in.Node(node.T, node.X).V
		}
		return err
	}
	sensor, err := s.sense(ctx, system)
	if err != nil {
		return err
	}
	s.input = dense.Mul(s.Law.Gain.At(toGo), s.estimate).Scaled(-1)
	y := dense.TMul(sensor.G, node.X)
	dense.Gemm(false, false, 1, sensor.D, s.input, 1, y)
	s.estimate = dense.Mul(e.A.At(toGo), s.estimate)
	dense.Gemm(false, false, 1, e.B.At(toGo), y, 1, s.estimate)
	return nil
}
