package rosenbrock

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Table holds the coefficients of a scheme with len(M) stages, in the notation
// of the package comment. The stage times αᵢ and the γᵢ follow from them.
type Table struct {
	// Name is what the scheme's String returns; "rosenbrock" if it is empty.
	Name string
	// Order is the order of convergence.
	Order int
	Gamma float64
	// Row i of A and of C has i entries, so row 0 has none.
	A, C [][]float64
	M    []float64
	// Σ Errorᵢ Uᵢ is the difference from a second formula, whose order is
	// EmbeddedOrder. Without Error the scheme takes fixed steps only.
	Error         []float64
	EmbeddedOrder int
}

// New returns the scheme with a copy of the given coefficients. It checks the
// order conditions up to order 4. The error wraps lorica.ErrInput.
func New(table Table) (integrators.Scheme, error) {
	if err := table.checkShape(); err != nil {
		return nil, err
	}
	s := newScheme(table)
	var faults check.Faults
	if reached := s.orderOf(s.M); reached < min(table.Order, highestChecked) {
		faults.Add("Order", fmt.Sprintf("is %d, but the coefficients meet the conditions up to order %d only", table.Order, reached))
	}
	if len(s.Error) > 0 {
		embedded := slices.Clone(s.M)
		for i, e := range s.Error {
			embedded[i] -= e
		}
		if reached := s.orderOf(embedded); reached < min(table.EmbeddedOrder, highestChecked) {
			faults.Add("EmbeddedOrder", fmt.Sprintf("is %d, but M − Error meets the conditions up to order %d only", table.EmbeddedOrder, reached))
		}
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	return s, nil
}

func (t Table) checkShape() error {
	var faults check.Faults
	stages := len(t.M)
	if t.Order < 1 {
		faults.Add("Order", "must be at least 1")
	}
	if !(t.Gamma > 0 && t.Gamma <= math.MaxFloat64) {
		faults.Add("Gamma", "must be positive and finite")
	}
	if stages == 0 {
		faults.Add("M", "is empty")
	}
	for i, rows := range [][][]float64{t.A, t.C} {
		triangular := len(rows) == stages
		for j, row := range rows {
			triangular = triangular && len(row) == j
		}
		if !triangular {
			faults.Add("AC"[i:i+1], fmt.Sprintf("must have %d rows, of 0, 1, 2, … entries", stages))
		}
	}
	if len(t.Error) > 0 {
		if len(t.Error) != stages || !slices.ContainsFunc(t.Error, func(e float64) bool { return e != 0 }) {
			faults.Add("Error", fmt.Sprintf("must be empty, or have %d entries that are not all zero", stages))
		}
		if t.EmbeddedOrder < 1 || t.EmbeddedOrder == t.Order {
			faults.Add("EmbeddedOrder", "must be at least 1 and differ from Order")
		}
	}
	all := slices.Concat(slices.Concat(t.A...), slices.Concat(t.C...), t.M, t.Error)
	if slices.ContainsFunc(all, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }) {
		faults.Add("Table", "holds NaN or Inf")
	}
	return faults.Err()
}

// newScheme finds αᵢ and γᵢ by applying the stages to t′ = 1.
func newScheme(t Table) *scheme {
	if t.Name == "" {
		t.Name = "rosenbrock"
	}
	t.A, t.C, t.M, t.Error = cloneRows(t.A), cloneRows(t.C), slices.Clone(t.M), slices.Clone(t.Error)
	s := &scheme{Table: t}
	s.drifts = s.resolve(slices.Repeat([]float64{1}, len(t.M)))
	s.times = s.arguments(s.drifts)
	// Printed coefficients leave 0 and 1 a little off, which would cost
	// evaluations of the data at times of their own.
	for _, values := range [][]float64{s.drifts, s.times} {
		for i, v := range values {
			if whole := math.Round(v); math.Abs(v-whole) < 1e-13 {
				values[i] = whole
			}
		}
	}
	// The stages' own times come first, since the data are needed there anyway.
	s.stencil = []float64{0}
	for _, c := range slices.Concat(s.times, []float64{0.03, 0.06, 0.09, 0.12, 0.15, 0.18, 0.21, 0.24}) {
		near := slices.ContainsFunc(s.stencil, func(taken float64) bool { return math.Abs(c-taken) < 0.014 })
		if len(s.stencil) < 5 && c > 0 && c <= 1 && !near {
			s.stencil = append(s.stencil, c)
		}
	}
	return s
}

func cloneRows(rows [][]float64) [][]float64 {
	out := make([][]float64, len(rows))
	for i, row := range rows {
		out[i] = slices.Clone(row)
	}
	return out
}
