// Package gainsfile is the layout of a control law in a result file, which
// docs/controller.md describes.
//
// The variables t, K (or Ks and W) and f are the law. The others only refine it
// between its times, and count only while the variable check shows that those
// have not been edited.
package gainsfile

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

// version is the format_version of result files.
const version = 1

// Extras returns the variables that go beside the t, K and f of a complete
// solution: the controller that the settings ask for.
func Extras(ctx context.Context, sol *lqr.Solution, settings lqr.ControllerSettings) ([]matio.Variable, error) {
	c, err := sol.Controller(ctx, settings)
	if err != nil {
		return nil, err
	}
	l := law.Open(law.Sealed(*c))
	if l.Sample > 0 {
		return whole(l), nil
	}
	Ks, W := sol.FactoredGains()
	stored := &table{t: sol.Times, w: dense.View(W), factored: true, f: dense.View(sol.Feedforward()), ranks: l.Ranks}
	for _, k := range Ks {
		stored.ks = append(stored.ks, dense.View(k))
	}
	return heldExtras(l, stored, !settings.Quick), nil
}

// whole returns what goes beside the matrices of a law that needs no refinement.
func whole(l *law.Law) (vars []matio.Variable) {
	if l.Sample > 0 {
		vars = append(vars, scalar("sample", l.Sample))
	}
	if len(l.System) > 0 {
		vars = append(vars, vector("system", l.System))
	}
	return vars
}

// Variables returns the whole file of a law, whose knots become t.
func Variables(l *law.Law) []matio.Variable {
	vars := []matio.Variable{scalar("format_version", version)}
	if math.IsInf(l.Horizon, 1) {
		return append(append(vars, matrix("K", l.Gain.Values[0])), whole(l)...)
	}
	stored := &table{w: l.W, factored: l.Factored}
	for i, toGo := range slices.Backward(l.Gain.Times) {
		t, k := l.Horizon-toGo, l.Gain.Values[i]
		if n := len(stored.t); n == 0 {
			t = l.Start
		} else if t <= stored.t[n-1] { // rounding has joined two knots
			stored.ks[n-1] = k
			continue
		}
		stored.t, stored.ks = append(stored.t, t), append(stored.ks, k)
	}
	vars = append(vars, vector("t", stored.t))
	if l.Factored {
		vars = append(vars, factors("Ks", "W", stored.ks, l.W)...)
	} else {
		vars = append(vars, stack("K", stored.ks))
	}
	if l.Feedforward != nil {
		stored.f = dense.New(len(stored.t), stored.ks[0].Rows)
		for i, t := range stored.t {
			l.FeedforwardTo(stored.f.Row(i), t)
		}
		vars = append(vars, matrix("f", stored.f))
	}
	if l.Sample > 0 {
		return append(vars, whole(l)...)
	}
	return append(vars, heldExtras(l, stored, false)...)
}

// heldExtras is extras for a law and a table that hold their W.
func heldExtras(l *law.Law, stored *table, replace bool) []matio.Variable {
	return extras(l, stored, matrix("check", stored.check()), replace, func(ks []dense.Mat) []matio.Variable {
		if l.Factored {
			return factors("knots_K", "knots_W", ks, l.W)
		}
		return []matio.Variable{stack("knots_K", ks)}
	})
}

// extras returns what l has beyond the table. With replace, its knots replace the
// table's gains; otherwise they go between them. gains gives the variables of their values.
func extras(l *law.Law, stored *table, check matio.Variable, replace bool, gains func([]dense.Mat) []matio.Variable) []matio.Variable {
	vars := append(whole(l), check, scalar("knots_accuracy", l.Accuracy))
	knots := l.Gain
	if !replace {
		knots = between(knots, stored.toGo())
	}
	vars = append(vars, grid("knots_K", knots)...)
	if len(knots.Times) > 0 {
		vars = append(vars, gains(knots.Values)...)
	}
	vars = append(vars, series("knots_f", l.Feedforward)...)
	if v := l.Value; v != nil {
		basis, quadratic, affine := v.Basis, v.Quadratic, v.Affine
		if basis.Empty() { // a file's stacks cannot be empty
			basis, quadratic = dense.New(1, basis.Cols), padded(quadratic, 1, 1)
			affine = padded(affine, 1, 2)
		}
		vars = slices.Concat(vars, []matio.Variable{matrix("value_basis", basis)}, series("value_quadratic", quadratic), series("value_affine", affine))
	}
	return vars
}

func padded(s *interp.Series, rows, cols int) *interp.Series {
	if s == nil {
		return nil
	}
	wider := *s
	wider.Values = slices.Clone(s.Values)
	wider.Pad(rows, cols)
	return &wider
}

// between returns the knots that are not close to a stored time. Two close nodes
// would magnify their errors in the interpolation. A kink moves to the stored time
// that replaces it.
func between(knots *interp.Series, stored []float64) *interp.Series {
	kept := &interp.Series{Degree: knots.Degree}
	for i, t := range knots.Times {
		gap := math.Inf(1)
		if i > 0 {
			gap = t - knots.Times[i-1]
		}
		if i+1 < len(knots.Times) {
			gap = min(gap, knots.Times[i+1]-t)
		}
		j, _ := slices.BinarySearch(stored, t)
		if j == len(stored) || j > 0 && t-stored[j-1] < stored[j]-t {
			j--
		}
		_, kink := slices.BinarySearch(knots.Kinks, t)
		if distance := math.Abs(stored[j] - t); distance <= 1e-15*stored[len(stored)-1] || !kink && distance < gap/3 {
			t = stored[j]
		} else {
			kept.Append(t, knots.Values[i])
		}
		if kink {
			kept.Kinks = append(kept.Kinks, t)
		}
	}
	return kept
}

func series(name string, s *interp.Series) []matio.Variable {
	if s == nil {
		return nil
	}
	return append(grid(name, s), stack(name, s.Values))
}

// grid returns all of a series but its values.
func grid(name string, s *interp.Series) []matio.Variable {
	vars := []matio.Variable{scalar(name+"_degree", float64(s.Degree))}
	if len(s.Times) > 0 {
		vars = append(vars, vector(name+"_togo", s.Times))
	}
	if len(s.Kinks) > 0 {
		vars = append(vars, vector(name+"_kinks", s.Kinks))
	}
	return vars
}

// factors returns ks and w, with one zero row in a w that has none.
func factors(ksName, wName string, ks []dense.Mat, w dense.Mat) []matio.Variable {
	if w.Rows == 0 {
		w, ks = dense.New(1, w.Cols), slices.Repeat([]dense.Mat{dense.New(ks[0].Rows, 1)}, len(ks))
	}
	return []matio.Variable{stack(ksName, ks), matrix(wName, w)}
}

func stack(name string, values []dense.Mat) matio.Variable {
	rows, cols := values[0].Rows, values[0].Cols
	return matio.Variable{Name: name, Shape: []int{len(values), rows, cols}, Slice: func(i int, dst []float64) error {
		dense.Wrap(rows, cols, dst).CopyFrom(values[i])
		return nil
	}}
}

func matrix(name string, m dense.Mat) matio.Variable {
	return matio.Variable{Name: name, Matrix: m.Dense()}
}

func vector(name string, v []float64) matio.Variable {
	return matio.Variable{Name: name, Shape: []int{len(v)}, Data: v}
}

func scalar(name string, v float64) matio.Variable {
	return matio.Variable{Name: name, Data: []float64{v}}
}
