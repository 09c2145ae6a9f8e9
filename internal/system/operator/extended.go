package operator

import (
	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/system/prepare"
	"github.com/lorica-go/lorica/pencil"
)

// Extended returns the Op of p, which is made of o with free states appended, and so has
// o's constraints. Its working coordinates are its only ones.
func (o *Op) Extended(p pencil.Pencil) *Op {
	reduction := constrained{prepare.Identity(p.Dim()), p.Dim() - o.Dim() + o.Order()}
	extended := newOp(capabilities{pencil: p, reduction: reduction, traits: traitsOf(p)}, lorica.Control)
	extended.Budget = o.Budget
	return extended
}

type constrained struct {
	prepare.Reduction
	order int
}

func (c constrained) Order() int { return c.order }
