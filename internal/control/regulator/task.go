// Package regulator turns the solution of a Riccati equation into a control law,
// with its feedforward term and its cost-to-go, and runs a law in closed loop.
package regulator

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/equation/timeline"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/varying"
)

// Task is a regulator problem as the user gave it, in the user's time.
type Task struct {
	Data      equation.Data
	Varying   varying.Data
	Horizon   float64
	Yref, Yf  mat.Matrix
	YrefTimes []float64
}

// Targets are the checked Yref and Yf.
type Targets struct {
	// reference is nil, and final empty, if they are zero.
	reference *interp.Series
	final     dense.Mat
}

// Tracks reports whether the task has a feedforward term.
func (t *Task) Tracks() bool { return !check.Absent(t.Yref) || !check.Absent(t.Yf) }

// Targets checks and copies what is tracked. It leaves faults in the other data
// for the equation to report.
func (t *Task) Targets() (Targets, error) {
	var targets Targets
	if !t.Tracks() {
		return targets, nil
	}
	d, err := timeline.Sample(t.Data, t.Varying, t.Horizon)
	if err != nil {
		return targets, err
	}
	outputs := check.Any
	switch {
	case !check.Absent(d.C):
		outputs, _ = d.C.Dims()
	case !check.Absent(d.B):
		outputs, _ = d.B.Dims()
	}
	var f check.Faults
	if !check.Absent(t.Yref) && f.Shape("Yref", t.Yref, outputs, check.Any) {
		targets.reference = t.reference(&f)
	}
	if !check.Absent(d.Cf) {
		outputs, _ = d.Cf.Dims()
	}
	switch {
	case check.Absent(t.Yf):
	case check.Absent(d.Cf) && check.Absent(d.Qf):
		f.Add("Yf", "is given without a terminal cost; give Qf or Cf too")
	case f.Shape("Yf", t.Yf, outputs, 1):
		targets.final = f.Dense("Yf", t.Yf)
	}
	return targets, f.Err()
}

func (t *Task) reference(f *check.Faults) *interp.Series {
	values := f.Dense("Yref", t.Yref)
	if values.Cols == 1 {
		return &interp.Series{Times: []float64{0}, Values: []dense.Mat{values}}
	}
	if len(t.YrefTimes) != values.Cols {
		f.Add("YrefTimes", fmt.Sprintf("has %d entries, but Yref has %d columns, one for each time", len(t.YrefTimes), values.Cols))
		return nil
	}
	s := &interp.Series{Degree: 1}
	for j, at := range t.YrefTimes {
		if !math.IsInf(at, 0) {
			s.Append(at, values.ColRange(j, j+1))
		}
	}
	first, last, slack := t.YrefTimes[0], t.YrefTimes[values.Cols-1], 1e-12*t.Horizon
	if len(s.Times) < values.Cols {
		f.Add("YrefTimes", "must be finite and rise strictly")
	} else if first > slack || last < t.Horizon-slack {
		f.Add("YrefTimes", fmt.Sprintf("runs from %g to %g but must cover the horizon, from 0 to %g", first, last, t.Horizon))
	}
	return s
}

// kinks returns the times at which the reference is not smooth.
func (t Targets) kinks() []float64 {
	if t.reference == nil {
		return nil
	}
	return t.reference.Times
}

// terminal returns Cf and Qf, with their defaults, or nils if there is no
// terminal cost. n is the number of states.
func (t *Task) terminal(n int) (Cf, Qf *csr.Matrix, err error) {
	d, err := timeline.Sample(t.Data, t.Varying, t.Horizon)
	if err != nil || check.Absent(d.Cf) && check.Absent(d.Qf) {
		return nil, nil, err
	}
	if check.Absent(d.Cf) {
		d.Cf = d.C
	}
	var f check.Faults
	Cf = orIdentity(&f, "Cf", d.Cf, n)
	return Cf, orIdentity(&f, "Qf", d.Qf, Cf.Rows), f.Err()
}

func orIdentity(f *check.Faults, name string, m mat.Matrix, n int) *csr.Matrix {
	if check.Absent(m) {
		return csr.Identity(n)
	}
	return f.Sparse(name, m)
}

func product(a *csr.Matrix, x dense.Mat) dense.Mat {
	y := dense.New(a.Rows, x.Cols)
	a.Mul(y, x)
	return y
}

// Fingerprint identifies the task's system, which has n states and has passed its
// checks, at three times up to horizon. It leaves out those beyond the task's own.
func (t *Task) Fingerprint(n int, horizon float64) (law.Fingerprint, error) {
	var all, marks law.Fingerprint
	for _, at := range []float64{0, horizon / math.E, horizon} {
		if at > t.Horizon {
			break
		}
		if marks == nil || timeline.Varies(t.Varying) {
			d, err := timeline.Sample(t.Data, t.Varying, at)
			if err == nil {
				marks, err = mark(d, n)
			}
			if err != nil {
				return nil, err
			}
		}
		all = append(all, marks...)
	}
	return all, nil
}

func mark(d equation.Data, n int) (law.Fingerprint, error) {
	var f check.Faults
	g := operator.RanksOf(d.Pencil)
	of := func(name string, m mat.Matrix) law.Marks {
		s := orIdentity(&f, name, m, n)
		if name == "C" { // ranks share its columns, and the rows of the others
			return law.Mark(nil, g.Sum(product(s, law.Probe(g, s.Cols))))
		}
		return law.Mark(g, product(s, law.Probe(nil, s.Cols)))
	}
	a, e, j := law.Unknown(), law.Unknown(), law.Unknown()
	if d.Pencil == nil {
		if a, e, j = of("A", d.A), of("E", d.E), (law.Marks{}); !check.Absent(d.J) {
			j = of("J", d.J)
		}
	} else if op := operator.Whole(d.Pencil, lorica.Control); op.Order() == g.Total(n) {
		// The products of a pencil with algebraic equations are not those of its matrices.
		a, e, j = law.Mark(g, op.A(law.Probe(g, n))), law.Mark(g, op.E(law.Probe(g, n))), law.Marks{}
	}
	b, c := of("B", d.B), of("C", d.C)
	return slices.Concat(a[:], e[:], j[:], b[:], c[:]), f.Err()
}
