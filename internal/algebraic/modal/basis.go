package modal

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/internal/system/stored"
)

// Demand says what a basis is for. Its blocks are dual, in working coordinates, and
// any of them may be the zero value.
type Demand struct {
	// Steady holds the columns of a constant term and Initial those of an initial
	// value, scaled by the roots of their weights.
	Steady, Initial dense.Mat
	// Exact holds columns that the dual basis must hold themselves.
	Exact dense.Mat
	// Inputs, if given, is B R^(−½). The level then follows the error of the gain too,
	// and with GainOnly hardly that of X.
	Inputs   dense.Mat
	GainOnly bool
	// Floor is the reciprocal of the horizon, or zero if there is none.
	Floor float64
	// Soft asks for the rigid and the unstable modes too, which a stabilising gain must move.
	Soft bool
	// Linear says that the solution is linear in the responses to Steady, so that an
	// error counts alike at every frequency.
	Linear bool
}

// DemandOf returns the demand of eq. The basis then serves tracking too.
func DemandOf(eq *equation.Equation, floor float64) Demand {
	d := Demand{Steady: equation.Root(eq.W), Initial: equation.Root(eq.Start), Floor: floor}
	d.Inputs = equation.Root(lowrank.Matrix{L: eq.B, D: eq.Rinv})
	if d.Exact = d.Initial; !eq.S.Empty() {
		d.Steady = dense.HCat(d.Steady, equation.Root(lowrank.Matrix{L: eq.S, D: eq.Rinv}))
		d.Exact = dense.HCat(d.Initial, eq.S)
	}
	return d
}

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

// pole is a factorisation of K + σM, and the state of the band of z that it serves.
type pole struct {
	shift   float64
	factors stored.Factors
	// lift marks the band of all z, which serves the positions in Frame.Dual.
	lift bool
	// level is the band's error, and next the directions that it lacks most.
	level float64
	next  dense.Mat
	// steps counts its solves in the last round, and used in all. rate is the
	// logarithm of the factor that one of them gained.
	steps, used int
	rate        float64
	// The level has not fallen to half of mark in idle rounds. It cannot fall below floor.
	mark, floor float64
	idle        int
}

const (
	// spacing is the ratio of neighbouring shifts, unless their factors would take
	// more than poleBytes. Fewer of them cost only a few more columns.
	spacing   = 400
	poleBytes = 3 << 30
)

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

// start sets the sources, and takes a few steps from them at the first pole.
func (b *Basis) start(ctx context.Context, d Demand) error {
	blocks := []dense.Mat{dense.New(b.op.Dim(), 0)}
	for _, block := range []dense.Mat{d.Steady, d.Initial, d.Exact} {
		if block.Cols > 0 {
			blocks = append(blocks, block)
		}
	}
	filter := b.op.Form() == lorica.Filter
	c := canonicalDual(b.op, dense.HCat(blocks...), !filter)
	b.linear = d.Linear
	b.c0, b.c1, b.steady, b.initial = c.Q, c.V, d.Steady.Cols, d.Initial.Cols
	if filter {
		if b.c0, b.c1 = c.V, times(b.s.M, c.Q); c.Q.MaxAbs() > 0 {
			b.c0.AddScaled(1, times(b.s.D(), c.Q))
		}
	}
	// Where velocities count, the responses of an instant decide which motions have
	// mass. They must be as sharp as the rest.
	if b.sharp = b.s.Singular && (filter || b.c1.MaxAbs() > 0); b.sharp {
		b.c0, b.c1 = dense.HCat(b.c0, b.c0.ColRange(0, b.steady)), dense.HCat(b.c1, b.c1.ColRange(0, b.steady))
	}
	b.f0, b.f1, b.gainOnly = dense.New(b.s.Size(), 0), dense.New(b.s.Size(), 0), d.GainOnly
	if !d.Inputs.Empty() {
		f := canonicalDual(b.op, d.Inputs, filter)
		if b.f0, b.f1 = f.Q, f.V; !filter {
			b.f0, b.f1 = f.V, times(b.s.M, f.Q)
		}
	}
	first := b.poles[0]
	first.next = dense.HCat(b.c0, b.c1)
	if err := b.solve(ctx, first, first.next); err != nil {
		return err
	}
	first.steps = max(2, 6/max(1, b.c0.Cols))
	if err := b.advance(ctx); err != nil {
		return err
	}
	// A source that moves the positions is a displacement, which V must hold.
	if filter && c.Q.MaxAbs() > 0 {
		if _, _, err := b.extend(c.Q); err != nil {
			return err
		}
	}
	b.project()
	return nil
}

// addPoles spreads shifts from the lowest elastic mode to the top.
func (b *Basis) addPoles(ctx context.Context) error {
	_, masses, err := b.modes()
	if err != nil {
		return err
	}
	b.findSlowest(masses)
	// The first pole serves only the few slowest modes. Where memory is short, the
	// next one takes those over.
	affordable := max(3, int(min(b.op.Budget, poleBytes)/max(1, b.poles[0].factors.Bytes())))
	from, count := b.slowest, int(math.Ceil(math.Log(b.top/b.slowest)/math.Log(spacing)))
	if count >= affordable {
		b.poles, count = nil, min(count, affordable)
		from = b.top * math.Pow(min(0.5, 100*b.slowest/b.top), float64(count)/float64(count-1))
	}
	kept := len(b.poles)
	for j := count - 1; j >= 0; j-- {
		b.poles = append(b.poles, &pole{shift: b.top * math.Pow(from/b.top, float64(j)/float64(count))})
	}
	last := b.poles[len(b.poles)-1]
	if b.sharp {
		b.poles = append(b.poles, &pole{shift: b.top / math.Sqrt(massless)})
	}
	b.highest = b.poles[len(b.poles)-1].shift
	b.op.Counts.Factorizations += len(b.poles) - kept
	err = each(b.poles[kept:], func(p *pole) (err error) {
		p.factors, err = b.s.Shifted(ctx, p.shift)
		return err
	})
	if b.op.Form() == lorica.Control {
		b.poles = append(b.poles, &pole{shift: b.top, factors: last.factors, lift: true})
	}
	return err
}

// each calls f for the poles side by side.
func each(poles []*pole, f func(*pole) error) error {
	errs := make([]error, len(poles))
	parallel.For(len(poles), func(i int) { errs[i] = f(poles[i]) })
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// solve overwrites x with the pole's solution.
func (b *Basis) solve(ctx context.Context, p *pole, x dense.Mat) error {
	if err := ctx.Err(); err != nil || x.Empty() {
		return err
	}
	return p.factors.Solve(x, dense.Mat{}, false)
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

// advance takes the steps of all poles, side by side. A pole's first step adds its
// next directions, and each later one solves with M times those of the last.
func (b *Basis) advance(ctx context.Context) error {
	for step := 0; ; step++ {
		var active, owner []*pole
		for _, p := range b.poles {
			if step < p.steps && p.next.Cols > 0 {
				active, owner = append(active, p), append(owner, slices.Repeat([]*pole{p}, p.next.Cols)...)
				p.used++
			}
		}
		if len(active) == 0 {
			return nil
		}
		if step > 0 {
			b.op.Counts.Solves += len(owner)
			if err := each(active, func(p *pole) error {
				p.next = times(b.s.M, p.next)
				return b.solve(ctx, p, p.next)
			}); err != nil {
				return err
			}
		}
		blocks := make([]dense.Mat, len(active))
		for i, p := range active {
			blocks[i] = p.next
		}
		fresh, origin, err := b.extend(dense.HCat(blocks...))
		if err != nil {
			return err
		}
		at := 0
		for _, p := range active {
			from := at
			for at < len(origin) && owner[origin[at]] == p {
				at++
			}
			p.next = fresh.ColRange(from, at)
		}
	}
}
