package lqr

import (
	"context"

	"github.com/lorica-go/lorica/internal/system/check"
)

// Prepare returns p for a series of designs. Its A, E and J are replaced by a Pencil
// that holds copies of them, and keeps the factorisations and the basis that [Solve]
// builds. Change any other field, and solve again: each design is checked against its
// tolerance like the first, and adds to the basis only what it lacks.
//
// The basis serves while the rows of C and Cf and the columns of S are combinations of
// those that it was built for; otherwise the design builds a new one. The gains
// depend on the earlier designs within the tolerance.
//
// Copies of the result share the Pencil, and may be solved concurrently. Its memory is
// freed with the last of them. If p has a caller's own Pencil, that is not copied and
// must not change. A and E must be constant, and not distributed.
func Prepare(ctx context.Context, p Problem) (Problem, error) {
	if p.Varying.A != nil || p.Varying.E != nil || p.Varying.Pencil != nil {
		return Problem{}, check.One("Varying", "has A, E or a Pencil, but only a constant plant can be prepared")
	}
	prepared, err := p.task().Data.Prepared(ctx)
	if err != nil {
		return Problem{}, err
	}
	p.A, p.E, p.J, p.Pencil = nil, nil, nil, prepared
	return p, nil
}
