package held

import (
	"cmp"
	"context"
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Tail is an equation.Passive over an interval with the transition matrix F. Going back
// through it, the rows Z below the cost-to-go Y become
//
//	W + (C Y + Z + Phi Z) F.
type Tail struct{ Phi, C, W dense.Mat }

// tailRates returns the diagonal blocks of the passive rows, for the states of [Plant].
func tailRates(s *equation.Small, factor float64) (tails []Tail) {
	for _, p := range s.Passive {
		none := dense.New(p.A.Rows, s.B.Cols)
		cross := p.S
		if cross.Cols == 0 {
			cross = none
		}
		c, w, lo := dense.HCat(p.Coupling, none), dense.HCat(p.W, cross), 0
		for _, a := range p.Blocks() {
			hi := lo + a.Rows
			tails, lo = append(tails, Tail{a.T(), c.RowRange(lo, hi), w.RowRange(lo, hi)}.scaled(factor)), hi
		}
	}
	return tails
}

func (t Tail) scaled(factor float64) Tail {
	return Tail{t.Phi.Scaled(factor), t.C.Scaled(factor), t.W.Scaled(factor)}
}

// shortTails sums the series of an interval h within reach, from the rates. The terms of
// C and W follow from C′ = c Fᵀ + phi C and W′ = w + c Y + phi W + W a.
func shortTails(rates []Tail, a, w dense.Mat, h float64) []Tail {
	if len(rates) == 0 {
		return nil
	}
	a = a.Scaled(h)
	fs, ys := []dense.Mat{a}, []dense.Mat{w.Scaled(h)}
	for j := 1; j < degree; j++ {
		y := dense.Mul(ys[j-1], a).Scaled(2 / float64(j+1))
		y.Symmetrize()
		fs, ys = append(fs, dense.Mul(fs[j-1], a).Scaled(1/float64(j+1))), append(ys, y)
	}
	tails := make([]Tail, len(rates))
	for i, rate := range rates {
		rate = rate.scaled(h)
		sum := Tail{expm1(rate.Phi), rate.C.Clone(), rate.W.Clone()}
		for j, term := 1, rate; j < degree; j++ {
			share := 1 / float64(j+1)
			c, w := dense.MulT(rate.C, fs[j-1]), dense.Mul(rate.C, ys[j-1])
			dense.Gemm(false, false, share, rate.Phi, term.C, share, c)
			dense.Gemm(false, false, share, rate.Phi, term.W, share, w)
			dense.Gemm(false, false, share, term.W, a, 1, w)
			term.C, term.W = c, w
			sum.C.AddScaled(1, c)
			sum.W.AddScaled(1, w)
		}
		tails[i] = sum
	}
	return tails
}

// pull returns C y + z + Phi z. y may lack the rows and columns of the input.
func (t Tail) pull(y, z dense.Mat) dense.Mat {
	p := z.Clone()
	dense.Gemm(false, false, 1, t.Phi, z, 1, p)
	dense.Gemm(false, false, 1, t.C.ColRange(0, y.Rows), y, 1, p)
	return p
}

// doubled returns t over two intervals whose own F and W are given.
func (t Tail) doubled(f, w dense.Mat) Tail {
	next := Tail{twice(t.Phi), t.C.Clone(), t.W.Clone()}
	dense.Gemm(false, false, 1, t.Phi, t.C, 1, next.C)
	dense.Gemm(false, true, 1, t.C, f, 1, next.C)
	dense.Gemm(false, false, 1, t.pull(w, t.W), f, 1, next.W)
	return next
}

// twice returns (I + phi)² − I.
func twice(phi dense.Mat) dense.Mat {
	next := phi.Scaled(2)
	dense.Gemm(false, false, 1, phi, phi, 1, next)
	return next
}

// before returns the passive rows of the cost of the state and of the input, one step before
// y. It has no rows if y has no passive ones.
func (s *Step) before(y dense.Mat) (state, input dense.Mat) {
	k, m := s.B.Rows, s.B.Cols
	both := dense.New(y.Rows-k, k+m)
	for i, lo := 0, 0; lo < both.Rows; i++ {
		t := s.Tails[i]
		hi := lo + t.W.Rows
		pull, rows := t.pull(y.RowRange(0, k), y.RowRange(k+lo, k+hi)), both.RowRange(lo, hi)
		rows.CopyFrom(t.W)
		rows.ColRange(0, k).AddScaled(1, pull)
		dense.Gemm(false, false, 1, pull, s.Phi, 1, rows.ColRange(0, k))
		dense.Gemm(false, false, 1, pull, s.B, 1, rows.ColRange(k, k+m))
		lo = hi
	}
	return both.ColRange(0, k), both.ColRange(k, k+m)
}

// passiveRates returns the tails divided by the step's length h.
func (s *Step) passiveRates(h float64) (blocks []equation.Passive) {
	k := s.B.Rows
	for _, t := range s.Tails {
		t = t.scaled(1 / h)
		blocks = append(blocks, equation.Passive{A: t.Phi.T(), Coupling: t.C.ColRange(0, k), W: t.W.ColRange(0, k), S: t.W.ColRange(k, t.W.Cols)})
	}
	return blocks
}

// SteadyGain returns the transposed steady gain of s for the sampling time h, with its
// passive rows. Those are Z₁ + F₂ᵀZ₁F + F₂ᵀ²Z₁F² + …, for the closed loop's F.
func SteadyGain(ctx context.Context, s *equation.Small, h float64) (dense.Mat, error) {
	const negligible = 1e-18
	step, err := Discretize(ctx, s, h, 1)
	if err != nil {
		return dense.Mat{}, err
	}
	y, choice, err := step.Steady(ctx, h, dense.Mat{}, true)
	if err != nil {
		return dense.Mat{}, err
	}
	whole, _, err := step.Back(dense.VCat(y, dense.New(s.Order()-y.Rows, y.Cols)))
	if err != nil {
		return dense.Mat{}, err
	}
	whole.RowRange(0, y.Rows).CopyFrom(y)
	loops, lo := powers(dense.Sub(step.Phi, dense.MulT(step.B, choice.Kt))), y.Rows
	for _, t := range step.Tails {
		z, own := whole.RowRange(lo, lo+t.W.Rows), Interval{Phi: t.Phi}
		for i := 0; ; i++ {
			left := own.Transition()
			if left.MaxAbs() <= 1e-15 || left.MaxAbs()*loops[i].MaxAbs() <= negligible {
				break
			}
			if i == len(loops)-1 || ctx.Err() != nil {
				return dense.Mat{}, cmp.Or(ctx.Err(), errUnreached)
			}
			dense.Gemm(false, false, 1, dense.Mul(left, z), loops[i], 1, z)
			own.Phi = twice(own.Phi)
		}
		lo += z.Rows
	}
	choice, err = step.Choose(whole)
	return choice.Kt, err
}

var errUnreached = fmt.Errorf("%w: a mode that the inputs do not reach is unstable", lorica.ErrNoStabilizingSolution)

// powers returns F = I + phi, F², F⁴, … until they have died out. Once all modes have
// decayed it squares F itself, whose digits count beside a passive mode that grows.
func powers(phi dense.Mat) []dense.Mat {
	const most = 200
	all := []dense.Mat{Interval{Phi: phi}.Transition()}
	for f := all[0]; len(all) < most && f.MaxAbs() > 1e-100; all = append(all, f) {
		if f.Norm1() < 0.5 {
			f = dense.Mul(f, f)
		} else {
			phi = twice(phi)
			f = Interval{Phi: phi}.Transition()
		}
	}
	return all
}
