package gainsfile

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/matio"
)

// Load returns the law in a file, and the names of those of K and f that have
// been edited since it was written.
func Load(ctx context.Context, path string) (l *law.Law, edited []string, err error) {
	set, err := matio.Open(ctx, path)
	if err != nil {
		return nil, nil, err
	}
	defer set.Close()
	has := func(name string) bool { return slices.Contains(set.Names(), name) }
	if has("resume_call") {
		err = check.One("the file", "is that of an interrupted run; finish it with --resume")
	} else {
		l, edited, err = Read(ctx, set)
	}
	if err == nil && has("format_version") && has("t") && has("L") && has("D") && !has("check") && l.Start == 0 {
		err = check.One("K", "is that of dre, whose time runs the other way; compute the gains with lqr")
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the gains in %s: %w", path, err)
	}
	return l, edited, nil
}

// Read is Load for an open file, and takes the K of any command.
func Read(ctx context.Context, set *matio.Set) (l *law.Law, edited []string, err error) {
	names := []string{"format_version", "t", "K", "Ks", "f", "sample"}
	has := func(name string) bool { return slices.Contains(set.Names(), name) }
	if has("Ks") || !has("K") {
		names = append(names, "W")
	}
	if has("format_version") {
		names = append(names, "system")
	}
	if has("Cc") && !has("K") && !has("Ks") {
		names = []string{"format_version", "t", "Ac", "Bc", "Cc", "Dc", "sample", "system"}
	}
	if has("check") && has("knots_accuracy") {
		names = append(names, "check", "knots_accuracy", "knots_W", "value_basis")
		for _, name := range []string{"knots_K", "knots_f", "value_quadratic", "value_affine"} {
			names = append(names, name, name+"_togo", name+"_degree", name+"_kinks")
		}
	}
	r := new(reader)
	if r.vars, err = set.Read(ctx, names...); err != nil {
		return nil, nil, err
	}
	if v := r.vector("format_version"); len(v) > 0 && v[0] > version {
		r.faults.Add("format_version", fmt.Sprintf("is %g, and this lorica reads only %d; use a newer one", v[0], version))
	}
	if r.has("Cc") {
		return r.compensator(), nil, r.faults.Err()
	}
	stored := r.table()
	if len(r.faults) == 0 {
		l = stored.law()
		l.System = r.vars["system"].Data
		edited = r.refine(l, stored)
	}
	return l, edited, r.faults.Err()
}

// reader decodes variables and collects their faults. What it returns is of use
// only if there are none.
type reader struct {
	vars   map[string]matio.Variable
	faults check.Faults
}

func (r *reader) has(name string) bool {
	_, ok := r.vars[name]
	return ok
}

// vector returns the finite entries of a variable, whatever its shape.
func (r *reader) vector(name string) []float64 {
	v := r.vars[name]
	if v.Data == nil && v.Matrix != nil {
		v.Data = dense.From(v.Matrix).Data
	}
	if !dense.Wrap(1, len(v.Data), v.Data).Finite() {
		r.faults.Add(name, "holds NaN or Inf")
	}
	return v.Data
}

func (r *reader) rising(name string) []float64 {
	times := r.vector(name)
	for i := 1; i < len(times); i++ {
		if times[i] <= times[i-1] {
			r.faults.Add(name, fmt.Sprintf("must rise strictly, but entry %d is %g and the next %g", i, times[i-1], times[i]))
			break
		}
	}
	return times
}

// matrix returns a variable of the given shape, in which check.Any is free. A
// vector serves as a row too.
func (r *reader) matrix(name string, rows, cols int) dense.Mat {
	v := r.vars[name]
	if v.Matrix == nil {
		r.faults.Add(name, "is missing, or is not a matrix")
		return dense.Mat{}
	}
	if len(v.Shape) == 1 && cols != 1 {
		v.Matrix = dense.Wrap(1, len(v.Data), v.Data).Dense()
	}
	if !r.faults.Shape(name, v.Matrix, rows, cols) {
		return dense.Mat{}
	}
	rows, cols = v.Matrix.Dims()
	return dense.Wrap(rows, cols, r.vector(name))
}

// stack returns count matrices of the given shape, in which check.Any is free.
// One matrix stands for count rows, or for itself if count is 1.
func (r *reader) stack(name string, count, rows, cols int) []dense.Mat {
	shape := r.vars[name].Shape
	switch {
	case len(shape) == 2 && count == 1:
		shape = []int{1, shape[0], shape[1]}
	case len(shape) == 2:
		shape = []int{shape[0], 1, shape[1]}
	case len(shape) == 1:
		shape = []int{shape[0], 1, 1}
	}
	fits := func(got, want int) bool { return got == want || want == check.Any && got > 0 }
	if len(shape) != 3 || shape[0] != count || !fits(shape[1], rows) || !fits(shape[2], cols) {
		r.faults.Add(name, fmt.Sprintf("has the shape %v but must hold a matrix of the right size for each of %d times: "+
			"(times, m, n) in .npz, m×n×times in .mat", r.vars[name].Shape, count))
		return nil
	}
	data, size := r.vector(name), shape[1]*shape[2]
	values := make([]dense.Mat, count)
	for i := range values {
		values[i] = dense.Wrap(shape[1], shape[2], data[i*size:][:size])
	}
	return values
}

// timing returns a table with only t and the sampling time.
func (r *reader) timing() *table {
	s := &table{t: r.rising("t")}
	if !r.has("sample") {
		return s
	}
	if sample := r.vector("sample"); len(sample) == 1 && sample[0] >= 0 {
		s.sample = sample[0]
	} else {
		r.faults.Add("sample", "must be one number that is not negative")
	}
	for i, t := range s.t {
		if s.sample > 0 && math.Abs(t-s.t[0]-float64(i)*s.sample) > 1e-9*(s.horizon()-s.t[0]) {
			r.faults.Add("t", fmt.Sprintf("must advance by the sampling time, %g", s.sample))
			break
		}
	}
	return s
}

func (r *reader) table() *table {
	s := r.timing()
	s.factored = !r.has("K")
	switch {
	case !r.has("K") && !r.has("Ks"):
		r.faults.Add("K", "is missing; give the file that lorica lqr wrote, or one with t and K")
	case !r.has("t") && r.has("K") && len(r.vars["K"].Shape) < 3:
		s.ks = []dense.Mat{r.matrix("K", check.Any, check.Any)}
	case len(s.t) == 0 || len(s.t) == 1 && s.sample == 0:
		r.faults.Add("t", "must hold two or more times")
	case s.factored:
		if s.w = r.matrix("W", check.Any, check.Any); !s.w.Empty() {
			s.ks = r.stack("Ks", len(s.t), check.Any, s.w.Rows)
		}
	default:
		s.ks = r.stack("K", len(s.t), check.Any, check.Any)
	}
	if r.has("f") && len(r.faults) == 0 {
		if len(s.t) == 0 {
			r.faults.Add("f", "needs the times t")
		} else {
			s.f = r.matrix("f", len(s.t), s.ks[0].Rows)
		}
	}
	return s
}

// refine adds to l those extras that still belong to the table.
func (r *reader) refine(l *law.Law, stored *table) (edited []string) {
	if !r.has("check") {
		return nil
	}
	if len(stored.t) == 0 {
		return nil
	}
	m, n := l.Dims()
	gain, feedforward := stored.unedited(r.matrix("check", check.Any, check.Any))
	if gain {
		r.refineGain(l, m, n)
	} else {
		edited = append(edited, "K")
	}
	switch {
	case !feedforward && (r.has("f") || r.has("knots_f")):
		edited = append(edited, "f")
	case r.has("knots_f"):
		l.Feedforward = r.series("knots_f", m, 1)
	}
	if len(edited) == 0 && r.has("value_basis") {
		l.Value = &law.Value{Basis: r.matrix("value_basis", check.Any, n)}
		rank := l.Value.Basis.Rows
		if l.Value.Quadratic = r.series("value_quadratic", rank, rank); r.has("value_affine") {
			l.Value.Affine = r.series("value_affine", 1, 1+rank)
		}
	}
	if len(r.faults) > 0 {
		r.faults.Add("the file", "is damaged; compute it again, or keep only t, K and f")
	}
	return edited
}

func (r *reader) refineGain(l *law.Law, m, n int) {
	knots := &law.Law{Factored: r.has("knots_W")}
	if knots.Factored {
		knots.W = r.matrix("knots_W", check.Any, n)
		n = knots.W.Rows
	}
	if r.has("knots_K") {
		knots.Gain = r.series("knots_K", m, n)
	} else {
		knots.Gain = r.grid("knots_K")
		knots.Gain.Times = nil
	}
	accuracy := r.matrix("knots_accuracy", 1, 1)
	if len(r.faults) > 0 {
		return
	}
	// Knots that begin at the horizon, a stored time, are a whole law.
	if l.Accuracy = accuracy.At(0, 0); len(knots.Gain.Times) > 0 && knots.Gain.Times[0] == 0 {
		l.Gain, l.W, l.Factored = knots.Gain, knots.W, knots.Factored
	} else {
		merge(l, knots)
	}
}

func (r *reader) series(name string, rows, cols int) *interp.Series {
	s := r.grid(name)
	if len(s.Times) == 0 {
		r.faults.Add(name+"_togo", "is missing")
	}
	s.Values = r.stack(name, len(s.Times), rows, cols)
	return s
}

// grid returns a series without its values.
func (r *reader) grid(name string) *interp.Series {
	s := &interp.Series{Times: r.rising(name + "_togo"), Kinks: r.rising(name + "_kinks")}
	if degree := r.vector(name + "_degree"); len(degree) == 1 && degree[0] >= 1 && degree[0] <= interp.MaxDegree {
		s.Degree = int(degree[0])
	} else {
		r.faults.Add(name+"_degree", fmt.Sprintf("must be a number from 1 to %d", interp.MaxDegree))
	}
	return s
}
