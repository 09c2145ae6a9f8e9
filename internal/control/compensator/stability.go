package compensator

import (
	"context"
	"fmt"
	"math"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/stabilize"
	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// searchableStructure is the order up to which the loop around a structure is searched.
// That takes a complex factorisation for each of its lightly damped modes.
const searchableStructure = 10_000

// checkStability looks for unstable modes in the loop around the system itself, and sets
// what that leaves open. restarted says that it has found one that the basis lacked.
//
// A sampled loop has no pencil to search. It is checked on the whole surrogate, and the
// system is searched for unstable modes outside that.
func (d *designer) checkStability(ctx context.Context, design *Design, s *stage) (restarted bool, err error) {
	structure := d.Op.Structure()
	if d.sample == 0 && !s.Whole && (structure == nil || !structure.Singular && d.Op.Order() <= searchableStructure) {
		return d.searchLoop(ctx, design, s)
	}
	whole, err := d.newModel(ctx, d.channels, d.oriented(statespace.Sum(s.Unstable.Model, s.Stable.Model)))
	if err != nil {
		return false, err
	}
	cost, err := whole.cost(ctx, design.Controller, 1)
	if err != nil {
		return false, err
	}
	if math.IsInf(cost, 1) {
		return false, fmt.Errorf("%w: modes that truncation left out make the closed loop unstable; give a higher order", ErrUnstable)
	}
	restarted, proved, err := d.builder.Complete(ctx, s.Spectrum)
	switch stable := fmt.Sprintf("the loop is stable on a model of %d states that holds the system's response", whole.order()); {
	case !proved:
		design.Open = stable + ", and no unstable mode was found outside it, but none was ruled out"
	case d.sample == 0 && !s.Whole:
		design.Open = stable + ", and the other modes are damped; the loop around all of them was not searched"
	}
	return restarted, err
}

func (d *designer) searchLoop(ctx context.Context, design *Design, s *stage) (restarted bool, err error) {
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
	if restarted, _, err = d.builder.Complete(ctx, s.Spectrum); restarted || err != nil {
		return restarted, err
	}
	return false, fmt.Errorf("%w: the controller spills over into modes that its design left out, and gives the closed loop the eigenvalue %s; "+
		"give another order, or raise R or Rn", ErrUnstable, cores.Eigenvalue(found.Modes.Rightmost))
}
