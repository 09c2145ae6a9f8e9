package equation

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/pencil"
)

// Kind says what is asked of the quadratic term.
type Kind int

const (
	// Lyapunov has no quadratic term: D, R and S are not used, nor is B in
	// control form or C in filter form.
	Lyapunov Kind = iota
	// Riccati needs an invertible R.
	Riccati
	// Regulator needs a positive definite R.
	Regulator
)

// Data is a problem as the user gave it. A nil matrix is absent, and has the
// default of the public packages.
type Data struct {
	Kind Kind
	Form lorica.Form
	// Width says whether X may be given up for a wide weight.
	Width Width
	// Horizon is the length of time that matters, or zero for a steady problem.
	Horizon float64
	// Pencil, or else A with E and J.
	Pencil  pencil.Pencil
	A, E, J mat.Matrix

	B, C, D, Q, R, S mat.Matrix
	// X(0) = L0 D0 L0ᵀ, or EᵀX(0)E = CfᵀQfCf.
	L0, D0, Cf, Qf mat.Matrix
}

// Build checks d and returns its equation, in natural units.
func Build(ctx context.Context, d Data) (*Equation, error) {
	if d.Form != lorica.Control && d.Form != lorica.Filter {
		return nil, check.One("Form", "is neither Control nor Filter")
	}
	n, err := d.states()
	if err != nil {
		return nil, err
	}
	w, err := d.sharedWeights(n)
	if err != nil {
		return nil, err
	}
	p, err := d.pencil(ctx)
	if err != nil {
		return nil, err
	}
	op := operator.New(p, d.Form)
	e, err := w.prepared(ctx, op, d)
	if err == nil && op.Counts.Inexact > mildPenalty {
		e, err = w.prepared(ctx, operator.Whole(p, d.Form), d)
	}
	if err == nil {
		err = e.chooseUnits(ctx, d.Horizon)
	}
	if err != nil {
		op.Release()
		return nil, err
	}
	return e, nil
}

func (w *weights) prepared(ctx context.Context, op *operator.Op, d Data) (*Equation, error) {
	if err := op.Verify(); err != nil {
		return nil, err
	}
	e, err := w.equation(ctx, op, d.Kind)
	if err == nil {
		op.Counts.Inexact, err = e.neglected(ctx, w.seen(), d.Horizon)
	}
	return e, err
}

// BuildOn is Build with an operator that exists already, and so with its units and
// factorisations. It does not look at d's pencil.
func BuildOn(ctx context.Context, op *operator.Op, d Data) (*Equation, error) {
	d.E, d.J, d.Width = nil, nil, Narrow
	w, err := d.weights(op.States())
	if err != nil {
		return nil, err
	}
	return w.equation(ctx, op, d.Kind)
}

func (d Data) states() (int, error) {
	if d.Pencil != nil {
		if !check.Absent(d.A) || !check.Absent(d.E) || !check.Absent(d.J) {
			return 0, check.One("Pencil", "replaces A, E and J: give one or the other")
		}
		if d.Pencil.Dim() < 1 {
			return 0, check.One("Pencil", "has no states")
		}
		return operator.New(d.Pencil, d.Form).States(), nil
	}
	if check.Absent(d.A) {
		return 0, check.One("A", "is missing")
	}
	r, c := d.A.Dims()
	if r != c || r == 0 {
		return 0, check.Faults{{Name: "A", Problem: fmt.Sprintf("is %d×%d but must be square and not empty", r, c), Shape: true}}
	}
	return r, nil
}

func (d Data) pencil(ctx context.Context) (pencil.Pencil, error) {
	e := d.E
	if check.Absent(e) {
		e = nil
	}
	switch {
	case d.Pencil != nil:
		return d.Pencil, nil
	case check.Absent(d.J):
		return pencil.New(ctx, d.A, e)
	}
	return pencil.NewConstrained(ctx, d.A, e, d.J)
}
