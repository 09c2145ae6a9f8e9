package projection

import (
	"context"

	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// space is a basis that grows.
type space interface {
	Size() int
	// Level is a cheap measure to which the error is about proportional.
	Level() float64
	// Invariant reports that projection on the basis is exact, but for rounding.
	Invariant() bool
	// Grow takes one round towards the goal for the level, of about width columns at most.
	Grow(ctx context.Context, goal float64, width int) error
	// Project returns eq on the basis as it is.
	Project(eq *equation.Equation) (*equation.Small, equation.Frame, error)
	// Trim frees what only growing needs.
	Trim()
}

// newSpace returns the basis that suits eq, and the width of its starting block.
func newSpace(ctx context.Context, eq *equation.Equation, plan course.Plan, gainOnly bool) (space, int, error) {
	start, demand := sources(eq, plan)
	if eq.Op.Structure() != nil {
		wanted := modal.DemandOf(eq, demand.Floor)
		wanted.GainOnly = gainOnly
		basis, err := modal.New(ctx, eq.Op, wanted)
		return basis, 2 * start.Cols, err
	}
	watch, err := krylov.Open(ctx, eq.Op, start, demand)
	if err != nil {
		return nil, 0, err
	}
	eq.Op.ReleaseMass()
	s := &krylovSpace{Basis: watch.Basis(), watch: watch, follower: watch.Basis().Follow()}
	return s, s.Started(), s.look()
}

// shelve leaves a basis that has met its tolerance to later solves with a prepared pencil.
func shelve(basis space) {
	if s, ok := basis.(*krylovSpace); ok {
		s.watch.Shelve()
	}
}

// krylovSpace is the space of any pencil.
type krylovSpace struct {
	*krylov.Basis
	follower *krylov.Follower
	watch    *krylov.Watch
	survey   *krylov.Survey
	idle     int // rounds in a row in which no pole added a column
}

func (s *krylovSpace) look() (err error) {
	s.survey, err = s.watch.Survey()
	return err
}

func (s *krylovSpace) Level() float64 { return s.survey.Transient }

func (s *krylovSpace) Grow(ctx context.Context, goal float64, width int) error {
	if s.watch.Skip() {
		return s.look()
	}
	// The level that chooses poles falls about as the square of the error.
	size, fall := s.Size(), goal/s.survey.Transient/2
	err := s.Basis.Grow(ctx, s.survey.Poles(s.survey.Level*fall*fall, width)...)
	if s.Size() > size {
		s.idle = 0
	} else if s.idle++; err == nil && s.idle > 1 {
		err = s.GrowAtInfinity(ctx)
	}
	if err != nil {
		return err
	}
	return s.look()
}

func (s *krylovSpace) Project(eq *equation.Equation) (*equation.Small, equation.Frame, error) {
	s.watch.Mark()
	return eq.Project(s.follower, s.A()), s.Basis, nil
}

// repair widens the residual by the directions of a defect.
func (s *krylovSpace) repair(ctx context.Context, directions dense.Mat) error {
	if err := s.Repair(ctx, directions); err != nil {
		return err
	}
	s.watch = s.watch.Anew()
	return s.look()
}
