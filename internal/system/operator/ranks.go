package operator

import (
	"context"
	"fmt"

	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/machine/memory"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/pencil"
)

// joined is a distributed pencil whose ranks have met.
type joined struct {
	pencil.Pencil
	group *ranks.Group
	// limit is the memory of the rank that has the least.
	limit int64
}

// Join lets the ranks of a distributed pencil meet. The work then runs on the pencil
// and under the context that it returns. Any other p, which may be nil, comes back as it is.
//
// Only a solver that takes all its sums through [Op.Ranks] may call it: [Op.Verify]
// refuses a distributed pencil that was not joined.
func Join(ctx context.Context, p pencil.Pencil) (context.Context, pencil.Pencil, error) {
	if j, ok := p.(joined); ok {
		return j.group.Watch(ctx), p, nil
	}
	d, ok := distributed(p)
	if !ok {
		return ctx, p, nil
	}
	rank, count := d.Rank()
	if rank < 0 || rank >= count {
		return ctx, p, check.One("Pencil", fmt.Sprintf("calls itself rank %d of %d", rank, count))
	}
	group := ranks.New(rank, count, p.Dim(), d.SumOverRanks)
	if group.Fewest() < 1 {
		return ctx, p, check.One("Pencil", "has no rows on some rank; use fewer ranks")
	}
	return group.Watch(ctx), joined{p, group, int64(group.Min(float64(memory.Limit())))}, nil
}

// RanksOf returns the ranks of a joined pencil, and nil for any other.
func RanksOf(p pencil.Pencil) *ranks.Group {
	j, _ := p.(joined)
	return j.group
}

// Total returns the length of vectors over all ranks. What is decided by size goes by it.
func (o *Op) Total() int { return o.Ranks.Total(o.Dim()) }
