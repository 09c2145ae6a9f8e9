package galerkin

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/krylov"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/memory"
)

// Krylov is the Basis of a core: rational or extended, and started from the
// constant term and the feedback of an equation.
type Krylov struct {
	*Core
	cores.Counts
	eq    cores.Equation
	basis *krylov.Basis
	// excess is the residual in tolerances, for the message at a limit.
	excess float64
	watch  *krylov.Watch
	survey *krylov.Survey
	// floor is the least rate that the survey looks at, once it has met an integrator.
	floor float64
	// mark is where the level last fell tenfold.
	mark struct {
		level float64
		size  int
	}
}

// NewKrylov starts a basis. It reads eq's operator, W, Kt and Shift.
func (c *Core) NewKrylov(ctx context.Context, eq cores.Equation) (*Krylov, error) {
	eq = eq.Compressed(0)
	// With the feedback in the starting block, one space serves A and Â.
	start := eq.W.L
	if !eq.Kt.Empty() {
		start = dense.HCat(start, eq.Kt)
	}
	basis, err := krylov.New(ctx, eq.Op, start)
	return &Krylov{Core: c, eq: eq, basis: basis}, err
}

// Size implements Basis.
func (k *Krylov) Size() int { return k.basis.Size() }

// Frame implements Basis. The first call also starts the survey.
func (k *Krylov) Frame(context.Context) (equation.Frame, dense.Mat, error) {
	var err error
	if k.watch == nil {
		k.startWatch()
		err = k.measure()
	}
	return k.basis, k.basis.A(), err
}

func (k *Krylov) startWatch() {
	sources := k.constant()
	if !k.eq.Kt.Empty() {
		kt := k.basis.Coordinates(k.eq.Kt)
		kt.Normalize()
		sources = dense.HCat(sources, kt.Scaled(cmp.Or(sources.Norm(), 1)))
	}
	k.watch = k.basis.Watch(k.demand(sources))
}

// measure surveys the basis, and once more if that moves the floor.
func (k *Krylov) measure() error {
	survey, err := k.watch.Survey()
	if err != nil {
		return err
	}
	if floor := clearOfIntegrators(survey.Ritz); floor > 0 && k.eq.Shift == 0 && (floor < k.floor/4 || floor > 4*k.floor) {
		k.floor, k.mark.size = floor, 0
		k.startWatch()
		if survey, err = k.watch.Survey(); err != nil {
			return err
		}
	}
	k.survey = survey
	return nil
}

// clearOfIntegrators returns a rate well below all Ritz values but those at zero, or 0 if
// there is none at zero. An integrator's own response would hide the error of every other,
// and a pole beside it would drown them in its rounding errors.
func clearOfIntegrators(ritz []complex128) float64 {
	fastest := 0.0
	for _, v := range ritz {
		fastest = max(fastest, cmplx.Abs(v))
	}
	slowest, found := fastest, false
	for _, v := range ritz {
		if size := cmplx.Abs(v); size <= 1e-13*fastest {
			found = true
		} else {
			slowest = min(slowest, size)
		}
	}
	if !found {
		return 0
	}
	return slowest / 30
}

// Level implements Basis.
func (k *Krylov) Level() float64 {
	if k.basis.Invariant() {
		return 0
	}
	return max(k.survey.Level, 1e-300)
}

// Grow implements Basis.
func (k *Krylov) Grow(ctx context.Context, goal float64) (err error) {
	if err = k.extend(ctx, k.survey.Poles(goal/2, k.width())); err != nil {
		return err
	}
	if err = k.measure(); err != nil {
		return err
	}
	switch size := k.basis.Size(); {
	case k.mark.size == 0 || k.survey.Level < k.mark.level/10:
		k.mark.level, k.mark.size = k.survey.Level, size
	case size > k.mark.size+max(k.mark.size, idleColumns):
		return cores.Unconverged(k.method(), fmt.Sprintf("made no progress between %d and %d columns, so X is not of low rank", k.mark.size, size), k.excess)
	}
	return nil
}

// idleColumns is the least growth without progress that ends a basis.
const idleColumns = 300

// constant returns the coordinates of W's factor, weighted.
func (k *Krylov) constant() dense.Mat {
	weights := make([]float64, k.eq.W.Rank())
	for j := range weights {
		weights[j] = math.Sqrt(math.Abs(k.eq.W.D.At(j, j)))
	}
	sources := k.basis.Coordinates(k.eq.W.L)
	sources.ScaleCols(weights)
	return sources
}

func (k *Krylov) demand(sources dense.Mat) krylov.Demand {
	return krylov.Demand{Steady: sources, Floor: max(k.floor, 2*k.eq.Shift)}
}

// width bounds the columns of one round.
func (k *Krylov) width() int {
	w, _ := k.basis.Residual()
	return max(4*w.Cols, k.basis.Size()/2)
}

// extend adds the poles, or in their place the blocks of the extended method.
func (k *Krylov) extend(ctx context.Context, poles []krylov.Pole) error {
	size := k.basis.Size()
	if size >= maxColumns {
		return cores.Unconverged(k.method(), fmt.Sprintf("outgrew %d columns", maxColumns), k.excess)
	}
	if limit := cmp.Or(k.Limit, DefaultLimit); k.Iterations >= limit {
		return cores.Exhausted(k.method(), limit, k.excess)
	}
	err := memory.Check(24*float64(size)*float64(k.eq.Op.Dim()), "the Krylov basis", "use the adi solver")
	if err = k.eq.Op.Ranks.Agree(err); err != nil {
		return err
	}
	if k.Iterations++; k.Extended {
		err = k.extended(ctx)
	} else {
		err = k.basis.Grow(ctx, poles...)
	}
	if err == nil && k.basis.Size() == size {
		err = k.basis.GrowAtInfinity(ctx)
	}
	return err
}

// extended adds a block of Â⁻ᵀ and one of Âᵀ. A singular Â is shifted slightly.
func (k *Krylov) extended(ctx context.Context) error {
	if err := k.scale.Measure(ctx, k.eq.Op); err != nil {
		return err
	}
	pole := k.eq.Shift
	if pole == 0 {
		pole = 0x1p-36 * k.scale.Radius(k.eq)
	}
	if err := k.basis.Grow(ctx, krylov.Pole{S: complex(pole, 0)}); err != nil || k.basis.Invariant() {
		return err
	}
	return k.basis.GrowAtInfinity(ctx)
}

func (k *Krylov) method() string {
	if k.Extended {
		return "EKSM"
	}
	return "RKSM"
}
