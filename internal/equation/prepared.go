package equation

import (
	"context"

	"github.com/lorica-go/lorica/internal/system/operator"
	"github.com/lorica-go/lorica/pencil"
)

// Prepared checks d's pencil, and returns it as one that keeps the work of each solve
// for the next.
func (d Data) Prepared(ctx context.Context) (pencil.Pencil, error) {
	if _, err := d.states(); err != nil {
		return nil, err
	}
	p, err := d.pencil(ctx)
	if err != nil {
		return nil, err
	}
	return operator.Shelving(p)
}
