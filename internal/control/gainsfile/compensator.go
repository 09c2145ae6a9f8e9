package gainsfile

import (
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/matio"
)

// Compensator returns the variables of a law with an estimator, for its times t: Ac, Bc,
// Cc and a zero Dc, which are stacks if there are times.
func Compensator(l *law.Law, t []float64) []matio.Variable {
	vars := whole(l)
	if len(t) > 0 {
		vars = append(vars, vector("t", t))
	}
	add := func(name string, s *interp.Series, sign float64) {
		var values []dense.Mat
		for _, v := range slices.Backward(s.Values) {
			values = append(values, v.Scaled(sign))
		}
		if len(t) > 0 {
			vars = append(vars, stack(name, values))
		} else {
			vars = append(vars, matrix(name, values[0]))
		}
	}
	add("Ac", l.Estimator.A, 1)
	add("Bc", l.Estimator.B, 1)
	add("Cc", l.Gain, -1)
	return append(vars, matrix("Dc", dense.New(l.Gain.Values[0].Rows, l.Estimator.B.Values[0].Cols)))
}

// compensator returns the law of Ac, Bc and Cc.
func (r *reader) compensator() *law.Law {
	s := r.timing()
	if len(s.t) == 1 && s.sample == 0 {
		r.faults.Add("t", "must hold two or more times")
	}
	read := func(name string, rows, cols int) []dense.Mat {
		if len(s.t) > 0 {
			return r.stack(name, len(s.t), rows, cols)
		}
		return []dense.Mat{r.matrix(name, rows, cols)}
	}
	a := read("Ac", check.Any, check.Any)
	if len(r.faults) > 0 {
		return nil
	}
	order := a[0].Rows
	r.faults.Shape("Ac", a[0].Dense(), order, order)
	b, c := read("Bc", order, check.Any), read("Cc", check.Any, order)
	if slices.ContainsFunc(r.vector("Dc"), func(v float64) bool { return math.Abs(v) > 0 }) {
		r.faults.Add("Dc", "must be zero")
	}
	if len(r.faults) > 0 {
		return nil
	}
	over := func(values []dense.Mat) *law.Law { return (&table{t: s.t, sample: s.sample, ks: values}).law() }
	for i := range c {
		c[i] = c[i].Scaled(-1)
	}
	l := over(c)
	l.Estimator, l.System = &law.Estimator{A: over(a).Gain, B: over(b).Gain}, r.vars["system"].Data
	return l
}
