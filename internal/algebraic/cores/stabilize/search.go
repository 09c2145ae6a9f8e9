package stabilize

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/algebraic/cores/adi"
	"github.com/lorica-go/lorica/internal/algebraic/cores/direct"
	"github.com/lorica-go/lorica/internal/algebraic/cores/shifts"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// Finding is the outcome of a search for unstable modes.
type Finding struct {
	// Modes holds some of them, or is nil if none was found.
	Modes *cores.Modes
	// Stable says that there is none. With neither, the search ran out of steps.
	Stable bool
	// Shifts are those that the search took, or nil if a Schur form decided. If Â
	// is stable they damp every mode.
	Shifts []complex128
	// Narrow, if not nil, is a stable eigenvalue that the Schur form put near the axis.
	Narrow *complex128
}

// Searcher looks for eigenvalues of Â outside the open left half-plane.
type Searcher struct {
	// Shifts says where the shifts come from.
	Shifts shifts.Settings
	// Limit, if not zero, bounds the steps, and then no Schur form follows them.
	Limit int

	probe adi.Core
	runs  uint64
}

const (
	// Small is the order up to which a Schur form is the quickest search, and
	// moderate that up to which it is the last resort.
	Small, moderate = 100, 1200
	probeColumns    = 4
	probeSteps      = 1500
	// probeTol bounds the squared length that the probe must fall to.
	probeTol = 1e-3
)

// Search runs ADI on a block of standard normal entries. No step shrinks the
// block's product with an unstable eigenvector, which starts as 4 standard normal
// numbers. So if the block falls to probeTol, the pencil is stable but for a
// chance of probeTol²/8, about 10⁻⁷. If it does not, the shifts close in on the
// modes that remain, as in Rayleigh quotient iteration.
func (s *Searcher) Search(ctx context.Context, eq cores.Equation) (Finding, error) {
	whole := eq.Op.Ranks == nil // a Schur form needs all rows
	if whole && eq.Op.Order() <= Small {
		return SearchDense(ctx, eq)
	}
	s.runs++
	g, err := eq.Op.ConfineDual(ctx, cores.Random(eq.Op, probeColumns, 100+s.runs))
	if err != nil {
		return Finding{}, err
	}
	w := lowrank.CompressOver(eq.Op.Ranks, lowrank.Matrix{L: g, D: dense.Eye(probeColumns)}, lowrank.Tolerance{})
	if s.probe.Limit = probeSteps; whole && eq.Op.Order() <= moderate {
		s.probe.Limit = eq.Op.Order() / 2
	}
	s.probe.Limit, s.probe.Shifts.Settings = cmp.Or(s.Limit, s.probe.Limit), s.Shifts
	out, err := s.probe.Iterate(ctx, eq.Linear(w), adi.Goal{Tol: probeTol})
	found := Finding{Shifts: out.Shifts}
	switch {
	case err == nil:
		found.Stable = true
	case errors.As(err, &found.Modes):
	case !errors.Is(err, lorica.ErrNoConvergence) && !errors.Is(err, lorica.ErrSingular):
		return found, err
	case whole && eq.Op.Order() <= moderate && s.Limit == 0:
		return SearchDense(ctx, eq)
	}
	return found, nil
}

// SearchDense decides by a Schur form.
func SearchDense(ctx context.Context, eq cores.Equation) (Finding, error) {
	frame, err := equation.NewFullFrame(ctx, eq.Op)
	if err != nil {
		return Finding{}, err
	}
	h := direct.Project(eq.Linear(lowrank.Zero(eq.Op.Dim())), frame, frame.A).A.T()
	d := dense.Balance(h)
	h.ScaleCols(d)
	for i := range d {
		h.RowRange(i, i+1).Scale(1 / d[i])
	}
	form, ok := schur.Decompose(h)
	if !ok || h.Empty() {
		return Finding{Stable: ok}, ctx.Err()
	}
	noise := 4 * cores.Eps * h.Norm()
	count, ok := form.Reorder(func(v complex128) bool { return real(v) >= -noise })
	if !ok || count == 0 {
		found := Finding{Stable: ok}
		if v := slices.MaxFunc(form.Eigenvalues(), func(p, q complex128) int { return cmp.Compare(real(p), real(q)) }); -real(v) < 1e-6*h.MaxAbs() {
			found.Narrow = &v
		}
		return found, ctx.Err()
	}
	z := form.Z.ColRange(0, count)
	z.ScaleRows(d)
	m := &cores.Modes{U: frame.Primal(z), T: form.T.Slice(0, count, 0, count), Rightmost: complex(math.Inf(-1), 0)}
	for _, v := range form.Eigenvalues()[:count] {
		m.Include(v, real(v) <= noise)
	}
	return Finding{Modes: m}, ctx.Err()
}
