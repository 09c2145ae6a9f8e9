package modal

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Basis grows until it holds the responses Q(z)⁻¹(c₀ + z c₁) of a structure to the
// demand, where Q(z) = K + zD + z²M, for z along the imaginary axis.
//
// It solves only with K + σM, for a few real σ. With proportional damping each Q(z)
// is a multiple of such a matrix, and the basis is a rational Krylov space. With
// any other, those solves precondition the true residuals.
type Basis struct {
	*space
	// highest is the largest shift of a pole.
	floor, highest float64
	// steady and initial count the first columns of c0 and c1. The rest are exact.
	c0, c1          dense.Mat
	steady, initial int
	// The inputs act on a response y by (f0 + z f1)ᵀy.
	f0, f1 dense.Mat
	// sharp asks for a pole far above the top.
	gainOnly, linear, sharp bool
	poles                   []*pole
	level, noise            float64
	// frames counts those made so far, and levels holds those of the last two. ratio is
	// that of a solution's error to the level.
	frames int
	levels [2]float64
	ratio  float64
	rng    *rand.Rand
}

// New starts a basis for an operator that has a Structure.
func New(ctx context.Context, op *operator.Op, d Demand) (*Basis, error) {
	b, err := newBasis(ctx, op, d.Floor)
	if err != nil {
		return nil, err
	}
	if err = b.start(ctx, d); err == nil && d.Soft {
		err = b.holdSoft(ctx)
	}
	if err != nil || b.size == 0 {
		return b, err
	}
	if err := b.addPoles(ctx); err != nil {
		return nil, err
	}
	return b, b.survey(ctx)
}

func newBasis(ctx context.Context, op *operator.Op, floor float64) (*Basis, error) {
	v, first, err := newSpace(ctx, op, floor)
	return &Basis{space: v, floor: floor, poles: []*pole{first}, rng: rand.New(rand.NewPCG(1, 2))}, err
}

// Size returns twice the number of columns, which bounds the order of the frame.
func (b *Basis) Size() int { return 2 * b.size }

// Level is about the relative error of the responses. That of a solution is
// proportional to it.
func (b *Basis) Level() float64 { return b.level }

// Invariant reports that the basis cannot grow, since only rounding errors are left.
func (b *Basis) Invariant() bool { return b.level == 0 }

// Calibrate tells the basis how far the solutions on its last two frames differ. It
// returns the estimate of their error, which is no less than the level suggests: two
// small bases can agree on what both lack.
func (b *Basis) Calibrate(difference float64) float64 {
	if b.levels[0] > 0 && difference > 0 {
		b.ratio = difference / b.levels[0]
	}
	return max(difference, b.level/2)
}

// Rounding returns the error that rounding leaves once the basis is invariant, and zero
// before. No larger basis can measure it then, so it goes by the level.
func (b *Basis) Rounding() float64 {
	if !b.Invariant() {
		return 0
	}
	return b.noise * max(1, b.ratio)
}

// Frame returns the frame of the basis as it is. It stays valid when that grows.
func (b *Basis) Frame() (*Frame, error) {
	b.frames, b.levels = b.frames+1, [2]float64{b.levels[1], b.level}
	return b.frame()
}

// Project returns eq in that frame.
func (b *Basis) Project(eq *equation.Equation) (*equation.Small, equation.Frame, error) {
	f, err := b.Frame()
	if err != nil {
		return nil, nil, err
	}
	return f.Project(eq), f, nil
}

// Trim lets go of the factorisations. The basis can then grow no more.
func (b *Basis) Trim() { b.poles, b.level = nil, 0 }

// Grow takes one round of solves towards the goal for the level, and adds at most
// about width to the size.
func (b *Basis) Grow(ctx context.Context, goal float64, width int) error {
	if b.Invariant() {
		return nil
	}
	target, columns := min(max(0.5*goal, 1e-4*b.level), 0.4*b.level), 0
	for _, p := range b.poles {
		if p.steps = 0; p.level > target {
			p.steps = min(int(math.Ceil(math.Log(p.level/target)/max(p.rate, 0.05))), max(4, p.used))
		}
		if p.lift {
			p.steps = min(p.steps, 1)
		}
		columns += p.steps * p.next.Cols
	}
	for _, p := range b.poles {
		p.steps = min(p.steps, (p.steps*width/2+columns-1)/max(1, columns))
	}
	size := b.size
	if err := b.advance(ctx); err != nil {
		return err
	}
	if b.size == size {
		b.level, b.noise = 0, max(b.noise, b.level)
		return nil
	}
	b.project()
	return b.survey(ctx)
}
