package compensator

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// checkRigid refuses a rigid mode that makes either equation unsolvable. Rounding moves the
// eigenvalues of such modes apart, so that the equations themselves cannot tell.
func (d *designer) checkRigid(s *surrogate.Spectrum) error {
	if d.horizon > 0 {
		return nil
	}
	for _, c := range []struct {
		b, g  dense.Mat
		form  lorica.Form
		cause cores.Cause
	}{
		{b: d.B, form: lorica.Control, cause: cores.Unreached},
		{g: d.sensor.G, form: lorica.Filter, cause: cores.Unreached},
		{g: dense.HCat(d.W.L, d.S), form: lorica.Control, cause: cores.Unseen},
		{b: d.noise, form: lorica.Filter, cause: cores.Unseen},
	} {
		if d.Wide != nil && c.cause == cores.Unseen && c.form == lorica.Control {
			continue
		}
		if d.dual {
			c.b, c.g = c.g, c.b
		}
		if s.HiddenRigid(c.b, c.g) != nil {
			o := &cores.Obstacle{Cause: c.cause}
			d.name(o, c.form)
			return &failure{c.form, o}
		}
	}
	return nil
}

// checkStability makes sure that the loop around the system itself is stable, and sets what
// is left open. restarted says that it has found an unstable mode that the basis lacked.
//
// It searches that loop for unstable modes where it can. A sampled loop has no pencil, and a
// structure would take a factorisation for each of its lightly damped modes. Those are
// checked on the whole surrogate, with a margin for its error, and the system is searched
// for unstable modes outside it.
func (d *designer) checkStability(ctx context.Context, design *Design, coarse, fine *surrogate.Spectrum) (restarted bool, err error) {
	if d.sample == 0 && !fine.Whole && d.Op.Structure() == nil {
		return d.searchLoop(ctx, design, fine)
	}
	const safe, maxGrowths = 0.1, 3
	gain, err := d.loopGain(ctx, design.Controller, coarse, fine)
	for range maxGrowths {
		if err == nil && gain > safe {
			coarse = fine
			if fine, err = d.builder.Spectrum(ctx); err == nil {
				gain, err = d.loopGain(ctx, design.Controller, coarse, fine)
			}
		}
	}
	if err != nil {
		return false, err
	}
	restarted, proved, err := d.builder.Complete(ctx, fine)
	switch stable := fmt.Sprintf("the loop is stable on a model of %d states", fine.Order()); {
	case gain > safe:
		design.Open = stable + ", but so sensitive that the modes outside it may undo that; raise R or Rn"
	case !proved:
		design.Open = stable + " that holds the system's response, and no mode outside it was found to grow, but none was shown to decay"
	}
	return restarted, err
}

// loopGain returns the largest gain around the loop of c and fine, through the error of
// coarse. By the small-gain theorem, an error that leaves it below 1 keeps the loop stable.
// It fails if that is not stable to begin with.
func (d *designer) loopGain(ctx context.Context, c *Controller, coarse, fine *surrogate.Spectrum) (float64, error) {
	whole, err := d.newModel(ctx, d.channels, d.oriented(statespace.Sum(fine.Unstable.Model, fine.Stable.Model)), nil)
	if err != nil {
		return 0, err
	}
	k, m, p := whole.order(), d.Inputs(), d.sensor.G.Cols
	modes, err := statespace.Model{
		A: whole.close(c.A[0], c.B[0], c.C[0]).a, B: dense.VCat(dense.New(k, p), c.B[0]), C: dense.HCat(dense.New(m, k), c.C[0]),
	}.Modes(ctx)
	if err != nil {
		return 0, err
	}
	rates := modes.Eigenvalues()
	for i, v := range rates {
		if d.sample > 0 { // log(1 + v), without rounding a slow mode away
			rates[i] = complex(math.Log1p(max(real(v)*(2+real(v))+imag(v)*imag(v), -1+1e-15))/2, cmplx.Phase(1+v)) / complex(d.sample, 0)
		}
		if real(rates[i]) >= 0 {
			return 0, spillover(rates[i])
		}
	}
	if fine.Exact {
		return 0, nil
	}
	omegas, worst := statespace.Frequencies(append(rates, fine.Stable.Eigenvalues()...), 6), 0.0
	before := coarse.Stable.Response(omegas)
	for i, g := range fine.Stable.Response(omegas) {
		if g = g.Minus(before[i]); d.dual {
			g = g.T()
		}
		s := complex(0, omegas[i])
		if d.sample > 0 {
			s = cmplx.Exp(s*complex(d.sample, 0)) - 1
		}
		// In the units of the channels, in which each input and output has length 1.
		back := modes.Transfer(s)
		for _, part := range []dense.Mat{back.Re, back.Im} {
			part.ScaleRows(d.channels.inputLengths[:m])
			part.ScaleCols(d.channels.outputLengths[:p])
		}
		worst = max(worst, statespace.Gain{Re: g.Re.Slice(0, p, 0, m), Im: g.Im.Slice(0, p, 0, m)}.Norm()*back.Norm())
	}
	return worst, nil
}

func spillover(value complex128) error {
	return fmt.Errorf("%w: the controller spills over into modes that its design left out, and gives the closed loop the eigenvalue %s; "+
		"give another order, or raise R or Rn", ErrUnstable, cores.Eigenvalue(value))
}

func (d *designer) searchLoop(ctx context.Context, design *Design, s *surrogate.Spectrum) (restarted bool, err error) {
	c, m := design.Controller, d.Inputs()
	found, err := new(stabilize.Searcher).Search(ctx, cores.Equation{
		Op: d.sensor.Joint(d.Op, c.A[0], c.B[0], c.C[0]),
		B:  dense.VCat(d.B, dense.New(c.Order(), m)), Kt: dense.VCat(dense.New(d.Op.Dim(), m), c.C[0].T().Scaled(-1)),
	})
	if err != nil || found.Modes == nil {
		if !found.Stable {
			design.Open = "a search found no unstable mode in the closed loop, but could not prove that there is none"
		}
		return false, err
	}
	if restarted, _, err = d.builder.Complete(ctx, s); restarted || err != nil {
		return restarted, err
	}
	return false, spillover(found.Modes.Rightmost)
}
