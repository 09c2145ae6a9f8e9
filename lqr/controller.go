package lqr

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/check"
)

// Controller is the law u = −K(t) x + f(t) at any time of its horizon. It is
// immutable and safe for concurrent use, and keeps K factored when that is
// smaller. [Solution.Controller] makes one, and package lqrfile saves and loads it.
type Controller law.Sealed

// ControllerSettings say how much a controller holds. The zero value works.
type ControllerSettings struct {
	// Tol bounds the error that interpolation adds to K, relative to its largest
	// value, and 100·Tol that of the cost-to-go. The default is the tolerance of the
	// solve. The steps of a stepping scheme are interpolated to the scheme's order.
	Tol float64
	// GainsOnly leaves out the cost-to-go, which takes most of the time and memory.
	GainsOnly bool
	// Quick replaces both: it asks for K to about 5e-3 and no cost-to-go, at a
	// small part of the cost of the solve. If K changes too often for that, it is
	// linear between the output times, and the controller's Accuracy is 0.
	Quick bool
}

// Controller returns the law of a complete solution. It does not keep s alive.
func (s *Solution) Controller(ctx context.Context, settings ControllerSettings) (*Controller, error) {
	if s != nil && s.sampled != nil {
		return sealed(s.sampled.Law()), nil
	}
	if s == nil || s.design == nil {
		return nil, check.One("the solution", "does not cover the horizon, so it gives no controller")
	}
	var f check.Faults
	tol := f.Tolerance("Tol", settings.Tol, s.design.Result.Tol())
	if err := f.Err(); err != nil {
		return nil, err
	}
	ctx = s.result.Equation().Op.Ranks.Watch(ctx)
	var l *law.Law
	var err error
	if settings.Quick {
		l, err = s.design.RoughLaw(ctx)
	} else {
		l, err = s.design.Law(ctx, tol, !settings.GainsOnly)
	}
	if err != nil {
		return nil, err
	}
	return sealed(l), nil
}

func sealed(l *law.Law) *Controller {
	l.Compact()
	c := Controller(law.Seal(l))
	return &c
}

var errNoLaw = check.One("the controller", "is empty")

func (c *Controller) open() *law.Law {
	if c == nil {
		return nil
	}
	return law.Open(law.Sealed(*c))
}

// at returns the law if it holds at t.
func (c *Controller) at(t float64) (*law.Law, error) {
	l := c.open()
	if l == nil {
		return nil, errNoLaw
	}
	return l, l.Covers("the time", t)
}

// Dims returns the numbers of inputs and states.
func (c *Controller) Dims() (m, n int) {
	if l := c.open(); l != nil {
		return l.Dims()
	}
	return 0, 0
}

// Span returns the first and the last time at which c holds.
func (c *Controller) Span() (start, horizon float64) {
	if l := c.open(); l != nil {
		return l.Start, l.Horizon
	}
	return 0, 0
}

// Accuracy returns the error of K at any time, relative to its largest value. It
// is 0 if that is not known: for a stepping scheme, and for gains that are only
// joined by straight lines.
func (c *Controller) Accuracy() float64 {
	if l := c.open(); l != nil {
		return l.Accuracy
	}
	return 0
}

// Control sets u to −K(t) x + f(t). It does not allocate. u and x must not overlap.
func (c *Controller) Control(u []float64, t float64, x []float64) error {
	l, err := c.at(t)
	if err != nil {
		return err
	}
	m, n := l.Dims()
	if err := checkLength("u", u, m); err != nil {
		return err
	}
	if err := checkLength("x", x, n); err != nil {
		return err
	}
	l.ControlTo(u, t, x)
	return nil
}

// GainTo sets dst to K(t). It resizes an empty dst, and otherwise does not allocate.
func (c *Controller) GainTo(dst *mat.Dense, t float64) error {
	l, err := c.at(t)
	if err != nil {
		return err
	}
	if dst == nil {
		return check.One("dst", "is nil")
	}
	m, n := l.Dims()
	if dst.IsEmpty() {
		dst.ReuseAs(m, n)
	}
	if r, c := dst.Dims(); r != m || c != n {
		return check.One("dst", fmt.Sprintf("is %d×%d but must be %d×%d", r, c, m, n))
	}
	l.GainTo(dense.View(dst), t)
	return nil
}

// FeedforwardTo sets f to f(t), which is zero if nothing is tracked. It does not
// allocate.
func (c *Controller) FeedforwardTo(f []float64, t float64) error {
	l, err := c.at(t)
	if err != nil {
		return err
	}
	m, _ := l.Dims()
	if err := checkLength("f", f, m); err != nil {
		return err
	}
	l.FeedforwardTo(f, t)
	return nil
}

// CostToGo returns the least cost from the state x at time t to the horizon. That
// is xᵀEᵀX(t)E x if nothing is tracked.
func (c *Controller) CostToGo(t float64, x []float64) (float64, error) {
	l, err := c.at(t)
	if err != nil {
		return 0, err
	}
	if err := l.Ranks.Refuse("CostToGo"); err != nil {
		return 0, err
	}
	if l.Value == nil {
		return 0, check.One("the controller", "holds no cost-to-go; make it without GainsOnly or Quick, "+
			"from a stepping scheme with KeepAll, and on the command line with --controller")
	}
	if err := checkLength("x", x, l.Value.Basis.Cols); err != nil {
		return 0, err
	}
	return l.Value.At(l.ToGo(t), x), nil
}

func checkLength(name string, v []float64, want int) error {
	if len(v) != want {
		return check.Faults{{Name: name, Problem: fmt.Sprintf("has %d entries but must have %d", len(v), want), Shape: true}}
	}
	return nil
}
