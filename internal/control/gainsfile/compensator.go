package gainsfile

import (
	"slices"

	"github.com/lorica-go/lorica/internal/control/compensator"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
)

// compensator returns the law of Ac, Bc and Cc, which are stacks if there are times.
func (r *reader) compensator() *law.Law {
	s := r.timing()
	read := func(name string, rows, cols int) []dense.Mat {
		if len(s.t) > 0 {
			return r.stack(name, len(s.t), rows, cols)
		}
		return []dense.Mat{r.matrix(name, rows, cols)}
	}
	c := &compensator.Controller{Times: s.t, Sample: s.sample, A: read("Ac", check.Any, check.Any)}
	if len(r.faults) == 0 {
		c.B, c.C = read("Bc", c.Order(), check.Any), read("Cc", check.Any, c.Order())
	}
	if slices.ContainsFunc(r.vector("Dc"), func(v float64) bool { return v != 0 }) {
		r.faults.Add("Dc", "must be zero")
	}
	if len(r.faults) == 0 {
		c.Check(&r.faults)
	}
	if len(r.faults) > 0 {
		return nil
	}
	l := c.Law()
	l.System = r.vars["system"].Data
	return l
}
