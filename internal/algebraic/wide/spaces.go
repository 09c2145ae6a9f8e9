package wide

import (
	"cmp"
	"context"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/algebraic/modal"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// space is a growing basis for the responses (zEᵀ − Aᵀ)⁻¹c to some sources c.
type space interface {
	Size() int
	// Level is about their relative error, and 0 once the space is invariant.
	Level() float64
	// Grow takes one round towards the goal for the level, of about width columns at most.
	Grow(ctx context.Context, goal float64, width int) error
	// Rest frees what only a run of rounds needs.
	Rest()
	// SetFloor changes the least real part of z, where that matters.
	SetFloor(ctx context.Context, floor float64) error
	View(ctx context.Context) (view, error)
}

// view is a space as it is now. It stays valid when that grows.
type view struct {
	frame equation.Frame
	a     dense.Mat
	// test returns T c. It serves only spaces that hold states and costates alike.
	test func(c dense.Mat) dense.Mat
}

// demand holds the sources of a space, as dual blocks, any of which may be empty.
// Those in steady last, those in initial act at an instant, and those in cross
// are of unknown size, and a part of the gain themselves.
type demand struct {
	steady, initial, cross dense.Mat
	floor, fastest         float64
	// start spans them all if the space is a group's, and is empty otherwise.
	start dense.Mat
	// soft is that of a modal.Demand.
	soft bool
}

func newSpace(ctx context.Context, op *operator.Op, d demand) (space, error) {
	none := dense.New(op.Dim(), 0)
	for _, block := range []*dense.Mat{&d.steady, &d.initial, &d.cross} {
		if block.Empty() {
			*block = none
		}
	}
	cross := d.cross.Clone()
	cross.Normalize()
	cross.Scale(cmp.Or(d.steady.Norm(), 1))
	steady := dense.HCat(d.steady, cross)
	if d.floor > 0 { // so that the two are alike at the floor
		d.initial = d.initial.Scaled(1 / math.Sqrt(d.floor))
	}
	if op.Structure() != nil {
		// The gain of the positions holds a group's sources themselves.
		exact := d.start
		if exact.Empty() {
			exact = dense.HCat(d.initial, cross)
		}
		basis, err := modal.New(ctx, op, modal.Demand{
			Steady: steady, Initial: d.initial, Exact: exact, Floor: d.floor, Soft: d.soft, Linear: true,
		})
		return modalSpace{basis}, err
	}
	if d.start.Empty() {
		d.start = dense.HCat(steady, d.initial)
	}
	basis, err := krylov.New(ctx, op, d.start)
	if err != nil {
		return nil, err
	}
	s := &krylovSpace{Basis: basis, op: op, demand: krylov.Demand{
		Steady: basis.Coordinates(steady), Initial: basis.Coordinates(d.initial), Fastest: d.fastest, Transient: true,
	}}
	// Until a solution tells better, the floor is far below the rates that are known.
	return s, s.SetFloor(ctx, cmp.Or(d.floor, 1e-8*basis.A().MaxAbs()))
}

// krylovSpace is the space of any pencil.
type krylovSpace struct {
	*krylov.Basis
	op     *operator.Op
	demand krylov.Demand
	watch  *krylov.Watch
	survey *krylov.Survey
}

func (s *krylovSpace) Level() float64 { return s.survey.Transient }
func (s *krylovSpace) Rest()          { s.Trim() }

func (s *krylovSpace) SetFloor(_ context.Context, floor float64) (err error) {
	s.demand.Floor = floor
	s.watch = s.Watch(s.demand)
	s.survey, err = s.watch.Survey()
	return err
}

func (s *krylovSpace) Grow(ctx context.Context, goal float64, width int) error {
	size, fall := s.Size(), goal/s.Level()/2
	if err := s.Basis.Grow(ctx, s.survey.Poles(s.survey.Level*fall*fall, width)...); err != nil {
		return err
	}
	var err error
	if s.Size() == size {
		err = s.GrowAtInfinity(ctx)
	}
	if err == nil {
		s.survey, err = s.watch.Survey()
	}
	return err
}

func (s *krylovSpace) View(context.Context) (view, error) {
	return view{frame: s.Basis, a: s.A(), test: s.Primal}, nil
}

// modalSpace is the space of a structure.
type modalSpace struct{ *modal.Basis }

func (modalSpace) Rest()                                   {}
func (modalSpace) SetFloor(context.Context, float64) error { return nil }

func (s modalSpace) View(context.Context) (view, error) { return modalView(s.Frame()) }

func modalView(f *modal.Frame, err error) (view, error) {
	if err != nil {
		return view{}, err
	}
	return view{frame: f, a: f.A, test: f.Test}, nil
}

// wholeSpace spans every state.
type wholeSpace struct {
	op    *operator.Op
	floor float64
	view  view
}

func (s *wholeSpace) Size() int                              { return s.op.Order() }
func (*wholeSpace) Level() float64                           { return 0 }
func (*wholeSpace) Grow(context.Context, float64, int) error { return nil }
func (*wholeSpace) Rest()                                    {}
func (*wholeSpace) SetFloor(context.Context, float64) error  { return nil }

func (s *wholeSpace) View(ctx context.Context) (_ view, err error) {
	if s.view.frame == nil {
		s.view, err = s.newView(ctx)
	}
	return s.view, err
}

func (s *wholeSpace) newView(ctx context.Context) (view, error) {
	if s.op.Structure() != nil {
		return modalView(modal.Whole(ctx, s.op, s.floor))
	}
	f, err := equation.NewFullFrame(ctx, s.op)
	if err != nil {
		return view{}, err
	}
	states, err := s.op.Transposed().Confine(ctx, f.T)
	return view{frame: f, a: f.A, test: func(c dense.Mat) dense.Mat { return dense.Mul(states, c) }}, err
}
