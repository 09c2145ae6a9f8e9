package modal

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/system/stored"
)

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
