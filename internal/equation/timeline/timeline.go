// Package timeline turns time-varying data into the equation at any time.
package timeline

import (
	"context"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/pencil"
	"github.com/lorica-go/lorica/varying"
)

// Timeline is an equation that depends on time. One goroutine uses it at a time.
type Timeline struct {
	// First is the equation at time 0. Only it has a Start. Its Op counts the work
	// of all the others.
	First *equation.Equation
	Mass  equation.Mass

	constant equation.Data
	varying  varying.Data
	shapes   map[string][2]int
	recent   recent[instant]
	// weights holds the results of Weights.
	weights recent[*equation.Equation]
	// latest is the newest pencil that was built here.
	latest pencil.Pencil
}

// instant is an equation, with the A and E behind its Op if they vary.
type instant struct {
	eq   *equation.Equation
	a, e mat.Matrix
}

// New checks the data at time 0.
func New(ctx context.Context, constant equation.Data, v varying.Data) (*Timeline, error) {
	if err := checkOverlap(v, constant); err != nil {
		return nil, err
	}
	l := &Timeline{constant: constant, varying: v, shapes: map[string][2]int{}}
	if v.Pencil != nil || l.varies("E") {
		if l.Mass = equation.OuterMass; constant.Kind == equation.Regulator {
			l.Mass = equation.InnerMass
		}
	}
	d, err := l.sample(0, true)
	if err == nil {
		l.First, err = equation.Build(ctx, d)
	}
	if err != nil {
		return nil, atTime(ctx, 0, err)
	}
	l.recent = recent[instant]{{0, instant{l.First, d.A, d.E}}}
	l.constant.L0, l.constant.D0, l.constant.Cf, l.constant.Qf = nil, nil, nil, nil
	return l, nil
}

func (l *Timeline) varies(name string) bool {
	return slices.ContainsFunc(fields(&l.varying, new(equation.Data)), func(f field) bool { return f.name == name })
}

// PencilVaries reports whether A or E depends on time.
func (l *Timeline) PencilVaries() bool { return l.Mass != equation.FixedMass || l.varies("A") }

func atTime(ctx context.Context, t float64, err error) error {
	if ctx.Err() != nil {
		return err
	}
	return &lorica.TimeError{Time: t, Err: err}
}

// At returns the equation at t. Times with the same A and E share an Op.
func (l *Timeline) At(ctx context.Context, t float64) (*equation.Equation, error) {
	if t == 0 {
		return l.First, nil
	}
	in, err := l.recent.get(t, func() (instant, error) { return l.build(ctx, t) })
	if err != nil {
		return nil, atTime(ctx, t, err)
	}
	return in.eq, nil
}

// separable reports whether A has no part in the rest of the equation, as it has
// where algebraic variables are eliminated.
func (l *Timeline) separable() bool {
	op := l.First.Op
	return l.Mass == equation.FixedMass && op.Order() == op.States() && op.Dim() == op.States()
}

// Weights is At for a caller who makes no use of A. That spares building a pencil.
func (l *Timeline) Weights(ctx context.Context, t float64) (*equation.Equation, error) {
	if t == 0 || !l.separable() || !l.PencilVaries() {
		return l.At(ctx, t)
	}
	return l.weights.get(t, func() (eq *equation.Equation, err error) {
		d, err := l.sample(t, false)
		if err == nil {
			eq, err = equation.BuildOn(ctx, l.First.Op, d)
		}
		if err != nil {
			return nil, atTime(ctx, t, err)
		}
		return eq, nil
	})
}

// LinearA reports whether the A of the equations is linear between the kinks.
func (l *Timeline) LinearA() bool { return l.separable() && piecewiseLinear(l.varying.A) }

func (l *Timeline) build(ctx context.Context, t float64) (instant, error) {
	d, err := l.sample(t, true)
	if err != nil {
		return instant{}, err
	}
	op, err := l.operator(ctx, d)
	if err != nil {
		return instant{}, err
	}
	eq, err := equation.BuildOn(ctx, op, d)
	return instant{eq, d.A, d.E}, err
}

func (l *Timeline) operator(ctx context.Context, d equation.Data) (*operator.Op, error) {
	first := l.First.Op
	if !l.PencilVaries() {
		return first, nil
	}
	p := d.Pencil
	if p == nil {
		for _, e := range l.recent {
			if (!l.varies("A") || equal(e.value.a, d.A)) && (!l.varies("E") || equal(e.value.e, d.E)) {
				return e.value.eq.Op, nil
			}
		}
		var err error
		if p, err = l.pencil(ctx, d); err != nil {
			return nil, err
		}
	}
	l.release()
	return first.Sibling(ctx, p)
}

// pencil builds that of d, on the analysis of the last one if it can.
func (l *Timeline) pencil(ctx context.Context, d equation.Data) (p pencil.Pencil, err error) {
	build := pencil.NewConstrained
	if last, ok := l.latest.(interface {
		With(ctx context.Context, A, E, J mat.Matrix) (pencil.Pencil, error)
	}); ok {
		build = last.With
	}
	if check.Absent(d.E) {
		d.E = nil
	}
	if p, err = build(ctx, d.A, d.E, d.J); err == nil {
		l.latest = p
	}
	return p, err
}

// release drops the factorisations of all but the two latest pencils that have any.
func (l *Timeline) release() {
	var holders []*operator.Op
	for _, e := range append(slices.Clone(l.recent), entry[instant]{value: instant{eq: l.First}}) {
		if op := e.value.eq.Op; len(op.Kept()) > 0 && !slices.Contains(holders, op) {
			if holders = append(holders, op); len(holders) > 2 {
				op.Release()
			}
		}
	}
}

// equal compares two matrices that sample has copied.
func equal(a, b mat.Matrix) bool {
	x, xOK := a.(*sparse.CSR)
	y, yOK := b.(*sparse.CSR)
	if !xOK || !yOK {
		return false
	}
	p, q := x.RawMatrix(), y.RawMatrix()
	return slices.Equal(p.Data, q.Data) && slices.Equal(p.Ind, q.Ind) && slices.Equal(p.Indptr, q.Indptr)
}
