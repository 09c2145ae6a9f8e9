package equation

import (
	"cmp"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/system/check"
)

const (
	// MaxDense is the largest order that is ever solved with n×n matrices.
	MaxDense = 6000
	// MaxWidth bounds the inputs of a larger system, and the weighted outputs and
	// the columns of an initial factor if X is wanted: beyond it X is not of low rank.
	MaxWidth = 1000
)

// weights is the checked data other than the pencil, in control form and in the
// user's coordinates.
type weights struct {
	b, s, d, r dense.Mat
	w          lowrank.Matrix // CᵀQC
	outputs    []int
	terminal   lowrank.Matrix // CfᵀQfCf
	initial    lowrank.Matrix // L0 D0 L0ᵀ

	// running and start are the same three as they were given. If wide is set
	// they stay so, and the factored ones are zero.
	running, start quadratic
	wide           bool
}

// quadratic is CᵀQC, without the rows of C that Q does not weigh, so that a
// weight on a few of very many states stays narrow.
type quadratic struct {
	// name is that of C, for messages.
	name string
	c, q *csr.Matrix
	// primal says that it is X itself, and not EᵀXE.
	primal bool
}

// sides are B, C and D as the control form sees them, with the user's names.
type sides struct {
	b, c, d      mat.Matrix
	bName, cName string
}

func (d Data) sides() sides {
	if d.Form == lorica.Control {
		return sides{d.B, d.C, d.D, "B", "C"}
	}
	transposed := func(m mat.Matrix) mat.Matrix {
		if check.Absent(m) {
			return nil
		}
		return mat.Transpose{Matrix: m}
	}
	return sides{transposed(d.C), transposed(d.B), transposed(d.D), "C", "B"}
}

// size returns a dimension of m: that of the identity if m is absent, and
// check.Any if m does not fit the n states.
func size(f *check.Faults, name string, m mat.Matrix, n int, statesAreRows bool) int {
	if check.Absent(m) {
		return n
	}
	r, c := m.Dims()
	switch {
	case statesAreRows && f.Shape(name, m, n, check.Any):
		return c
	case !statesAreRows && f.Shape(name, m, check.Any, n):
		return r
	}
	return check.Any
}

// shapes checks every dimension, in the user's orientation.
func (d Data) shapes(n int) error {
	var f check.Faults
	f.Shape("E", d.E, n, n)
	f.Shape("J", d.J, check.Any, n)
	filter, quadratic := d.Form == lorica.Filter, d.Kind != Lyapunov
	var m, q int
	if quadratic || filter {
		if m = size(&f, "B", d.B, n, true); check.Absent(d.B) {
			f.Add("B", "is missing")
			m = check.Any
		}
	}
	if quadratic || !filter {
		q = size(&f, "C", d.C, n, false)
	}
	weighted, controlled := q, m
	if filter {
		weighted, controlled = m, q
	}
	f.Shape("Q", d.Q, weighted, weighted)
	if quadratic {
		f.Shape("D", d.D, q, m)
		f.Shape("R", d.R, controlled, controlled)
		f.Shape("S", d.S, n, controlled)
	}
	if !check.Absent(d.Cf) {
		weighted = size(&f, "Cf", d.Cf, n, false)
	}
	f.Shape("Qf", d.Qf, weighted, weighted)
	if !check.Absent(d.L0) {
		k := size(&f, "L0", d.L0, n, true)
		f.Shape("D0", d.D0, k, k)
	} else if !check.Absent(d.D0) {
		f.Add("D0", "is given without L0")
	}
	return f.Err()
}

func (d Data) weights(n int) (*weights, error) {
	if err := d.shapes(n); err != nil {
		return nil, err
	}
	var (
		f    check.Faults
		side = d.sides()
		none = dense.New(n, 0)
		w    = &weights{b: none, s: none, w: lowrank.Zero(n), terminal: lowrank.Zero(n), initial: lowrank.Zero(n)}
	)
	w.running, w.outputs = readQuadratic(&f, n, side.cName, side.c, "Q", d.Q)
	switch {
	case !check.Absent(d.Cf):
		w.start, _ = readQuadratic(&f, n, "Cf", d.Cf, "Qf", d.Qf)
	case !check.Absent(d.Qf):
		w.start, _ = readQuadratic(&f, n, side.cName, side.c, "Qf", d.Qf)
	case !check.Absent(d.L0):
		w.start, _ = readQuadratic(&f, n, "L0", mat.Transpose{Matrix: d.L0}, "D0", d.D0)
		w.start.primal = true
	default:
		w.start = quadratic{c: csr.Zero(0, n), q: csr.Zero(0, 0)}
	}
	m := 0
	if d.Kind != Lyapunov {
		b := asGiven(&f, side.bName, side.b, n)
		if err := checkWidth(side.bName, n, b.Cols); err != nil {
			return nil, err
		}
		w.b, m = b.Dense(), b.Cols
	}
	w.d, w.r = dense.New(len(w.outputs), m), dense.Eye(m)
	if m > 0 {
		w.readCoupling(&f, side.d, d.R, d.S)
	}
	if err := f.Err(); err != nil {
		return nil, err
	}
	if w.wide = m > 0 && d.Width.leavesWide(w); w.wide {
		return w, nil
	}
	return w, w.factor()
}

// factor fills in the factored weights.
func (w *weights) factor() error {
	if err := w.fits(); err != nil {
		return err
	}
	if w.w = w.running.factored(); w.start.primal {
		w.initial = w.start.factored()
	} else {
		w.terminal = w.start.factored()
	}
	return nil
}

// fits returns the reason, if there is one, why the weights cannot be factored.
func (w *weights) fits() error {
	n := w.b.Rows
	return cmp.Or(checkWidth(w.running.name, n, w.running.c.Rows), checkWidth(w.start.name, n, w.start.c.Rows))
}

func (w *weights) readCoupling(f *check.Faults, d, r, s mat.Matrix) {
	if !check.Absent(d) {
		w.d = asGiven(f, "D", d, 0).Select(w.outputs, csr.UpTo(w.b.Cols)).Dense()
	}
	if !check.Absent(r) {
		w.r = f.Symmetric("R", f.Dense("R", r))
	}
	if !check.Absent(s) {
		w.s = f.Dense("S", s)
	}
}

// asGiven copies m, or the identity of order n for an absent one. A fault in a
// transposed matrix is reported at its place in the original.
func asGiven(f *check.Faults, name string, m mat.Matrix, n int) *csr.Matrix {
	if check.Absent(m) {
		return csr.Identity(n)
	}
	if t, ok := m.(mat.Transpose); ok {
		return f.Sparse(name, t.Matrix).T()
	}
	return f.Sparse(name, m)
}

// readQuadratic checks CᵀQC, and also returns the rows of C that it keeps.
func readQuadratic(f *check.Faults, n int, cName string, cGiven mat.Matrix, qName string, qGiven mat.Matrix) (quadratic, []int) {
	c := asGiven(f, cName, cGiven, n)
	q := f.SymmetricSparse(qName, asGiven(f, qName, qGiven, c.Rows))
	kept := []int{}
	for i := range q.Rows {
		if q.Start[i+1] > q.Start[i] {
			kept = append(kept, i)
		}
	}
	if check.Absent(cGiven) {
		cName += " (absent, so the identity)"
	}
	if len(kept) < q.Rows {
		c, q = c.Select(kept, csr.UpTo(n)), q.Select(kept, kept)
	}
	return quadratic{name: cName, c: c, q: q}, kept
}

func (w quadratic) factored() lowrank.Matrix {
	return lowrank.Matrix{L: w.c.T().Dense(), D: w.q.Dense()}
}

func checkWidth(name string, n, width int) error {
	if max(n, width) > MaxDense && width > MaxWidth {
		return fmt.Errorf("%w: %s brings %d directions into a system of %d states, so X is not of low rank; "+
			"use at most %d, or a system of at most %d states. With constant data and few inputs, lqr, dre and care find K without X "+
			"if the method and the solver are left to them", lorica.ErrTooLarge, name, width, n, MaxWidth, MaxDense)
	}
	return memory.Check(16*float64(n)*float64(width), name, "use fewer inputs and outputs")
}
