package timeline

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

// field pairs a matrix that varies with the place of its value.
type field struct {
	name   string
	matrix *varying.Matrix
	value  *mat.Matrix
}

func fields(v *varying.Data, d *equation.Data) []field {
	all := []field{{"E", &v.E, &d.E}, {"A", &v.A, &d.A}, {"B", &v.B, &d.B}, {"C", &v.C, &d.C}, {"Q", &v.Q, &d.Q}, {"R", &v.R, &d.R}}
	return slices.DeleteFunc(all, func(f field) bool {
		function, isFunc := (*f.matrix).(varying.Func)
		return *f.matrix == nil || isFunc && function == nil
	})
}

// Varies reports whether anything in v depends on time.
func Varies(v varying.Data) bool { return v.Pencil != nil || len(fields(&v, new(equation.Data))) > 0 }

func allKinks(v varying.Data) []float64 {
	kinks := slices.Clone(v.Kinks)
	for _, f := range fields(&v, new(equation.Data)) {
		kinks = append(kinks, (*f.matrix).Kinks()...)
	}
	return kinks
}

// Kinks returns the kinks of v inside (0, horizon), rising.
func Kinks(v varying.Data, horizon float64) []float64 {
	kinks := slices.DeleteFunc(allKinks(v), func(t float64) bool { return t <= 0 || t >= horizon })
	slices.Sort(kinks)
	return slices.Compact(kinks)
}

// Retimed returns v as a function of turn(t). turn is its own inverse.
func Retimed(v varying.Data, turn func(t float64) float64) varying.Data {
	out := v
	out.Kinks = allKinks(v)
	for i, t := range out.Kinks {
		out.Kinks[i] = turn(t)
	}
	for _, f := range fields(&out, new(equation.Data)) {
		*f.matrix = retimed{*f.matrix, turn}
	}
	if v.Pencil != nil {
		out.Pencil = func(t float64) (pencil.Pencil, error) { return v.Pencil(turn(t)) }
	}
	return out
}

// retimed leaves its kinks to the Data.
type retimed struct {
	given varying.Matrix
	turn  func(t float64) float64
}

func (r retimed) At(t float64) (mat.Matrix, error) { return r.given.At(r.turn(t)) }

func (retimed) Kinks() []float64 { return nil }

// piecewiseLinear reports whether m is known to be linear between its kinks.
func piecewiseLinear(m varying.Matrix) bool {
	if r, ok := m.(retimed); ok {
		m = r.given
	}
	_, ok := m.(interface{ PiecewiseLinear() })
	return ok
}

// checkOverlap refuses a matrix that is given twice.
func checkOverlap(v varying.Data, d equation.Data) error {
	var faults check.Faults
	for _, f := range fields(&v, &d) {
		if !check.Absent(*f.value) {
			faults.Add(f.name, "is given both as a constant and as a function of time: give one or the other")
		}
	}
	if v.Pencil != nil && d.Pencil != nil {
		faults.Add("Pencil", "is given both as a constant and as a function of time: give one or the other")
	}
	if slices.ContainsFunc(allKinks(v), math.IsNaN) {
		faults.Add("Kinks", "holds NaN")
	}
	return faults.Err()
}

// sample returns the data at t. Each matrix is a copy, since a caller may fill
// one array for them all, and has the shape that it had at first.
func (l *Timeline) sample(t float64, withA bool) (equation.Data, error) {
	d := l.constant
	for _, f := range fields(&l.varying, &d) {
		if f.name == "A" && !withA {
			continue
		}
		value, err := (*f.matrix).At(t)
		if err != nil {
			return d, fmt.Errorf("evaluating %s: %w", f.name, err)
		}
		if check.Absent(value) {
			return d, check.One(f.name, "has no value")
		}
		var faults check.Faults
		if shape, seen := l.shapes[f.name]; seen {
			faults.Shape(f.name, value, shape[0], shape[1])
		}
		rows, cols := value.Dims()
		if len(faults) > 0 || rows < 1 || cols < 1 {
			faults.Shape(f.name, value, check.Any, check.Any)
			return d, faults.Err()
		}
		l.shapes[f.name] = [2]int{rows, cols}
		copied := faults.Sparse(f.name, value)
		if len(faults) > 0 {
			return d, faults
		}
		*f.value = copied.Sparse()
	}
	if l.varying.Pencil == nil {
		return d, nil
	}
	var err error
	if d.Pencil, err = l.varying.Pencil(t); err != nil {
		return d, fmt.Errorf("evaluating Pencil: %w", err)
	}
	if d.Pencil == nil {
		return d, check.One("Pencil", "has no value")
	}
	return d, nil
}

// Sample returns the data at t, with the matrices of v in their places.
func Sample(constant equation.Data, v varying.Data, t float64) (equation.Data, error) {
	return (&Timeline{constant: constant, varying: v, shapes: map[string][2]int{}}).sample(t, true)
}
