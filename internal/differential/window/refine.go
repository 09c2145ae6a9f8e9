package window

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// growth follows the error of the basis through the rounds of one step.
type growth struct {
	// ahead says that the step only serves to find the basis.
	ahead  bool
	rounds int
	// miss is the latest error over the level, and best the least, which was reached
	// idle rounds ago.
	miss, best float64
	idle       int
}

// maxIdle bounds the rounds in which the error of a basis does not fall by half.
const maxIdle = 60

// refine grows the basis if it leaves too large an error in the samples, and
// reports whether it did.
func (m *Model) refine(ctx context.Context, samples []sample, g *growth) (bool, error) {
	// A round at least halves an error that has fallen so far.
	if m.basis.complete() || g.rounds > 1 && g.idle == 0 && g.miss <= 2 {
		m.calm = false
		return false, nil
	}
	g.rounds++
	z, err := m.corrections(ctx, samples, m.width(samples[0], g))
	if err != nil {
		return false, err
	}
	// A solution that is still zero gives no scale, and then any source counts.
	least := m.level
	if !slices.ContainsFunc(samples, func(s sample) bool { return m.scale(s.size(s.y), 0, 1).Y > 0 }) {
		z.Normalize()
		least = 0
	}
	// The part outside the basis counts, but a calm step is likely to pass with all of z.
	if m.calm && g.rounds == 1 && length(m.basis.gram(z, m.basis.op.ET(z))) <= least {
		return false, nil
	}
	gram := m.basis.remove(z)
	g.miss = length(gram) / m.level
	if g.idle++; g.rounds == 1 || g.miss < g.best/2 {
		g.best, g.idle = g.miss, 0
	}
	if g.miss*m.level <= least {
		m.calm = g.rounds == 1
		return false, nil
	}
	if g.idle > maxIdle {
		return false, fmt.Errorf("%w: the basis has stopped gaining at %d vectors, with an error of about %.1e; "+
			"raise the tolerance, or use the solver adi", lorica.ErrNoConvergence, m.basis.size(), g.miss*m.level)
	}
	if g.idle >= 4 && g.miss*m.level < 1e-7 && g.miss*m.level < 1e3*m.rounding(samples[0]) {
		m.level *= 2 * g.miss
		m.work.Level = max(m.work.Level, m.level)
		return false, nil
	}
	// A steady residual has low rank, and keeps it if
	// all of it is taken, as in a rational Krylov space.
	least, share := least/16, 1e-3
	if m.steady {
		least, share = least/100, 1e-7
	}
	fresh, err := leading(z, gram, least, share)
	if err != nil {
		return false, err
	}
	before := m.basis.size()
	err = m.basis.grow(ctx, fresh)
	m.grown, m.work.Basis = m.from, max(m.work.Basis, m.basis.size())
	return m.basis.size() > before, err
}

// length returns the Frobenius norm of a block, given its Gram matrix.
func length(gram dense.Mat) float64 {
	sum := 0.0
	for j := range gram.Rows {
		sum += gram.At(j, j)
	}
	return math.Sqrt(max(sum, 0))
}

// width returns the number of columns to try at each pole.
func (m *Model) width(s sample, g *growth) int {
	if g.rounds == 1 && m.calm {
		return 4
	}
	// A steady residual has the rank of the sources.
	width := s.eq.W.Rank() + m.line.First.Start.Rank() + 2
	if !m.steady {
		width = (width + m.basis.size()/8 + 3) / 4 * 4
	}
	return min(width, 20)
}

// rounding returns the relative error that rounding errors in A can cause since the basis grew.
func (m *Model) rounding(s sample) float64 {
	return eps * (1 + collocation.Sum(s.small.A).Norm()*(m.until-m.grown))
}

// check refines the basis on some stages of a curve: all of them over two rounds, if it looks ahead.
func (m *Model) check(ctx context.Context, curve *collocation.Curve, stages []*instant, g *growth) (bool, error) {
	picks := []int{2, 4, 5, 6}
	if g.ahead {
		picks = [][]int{{0, 2, 4, 6}, {1, 3, 5, 6}}[g.rounds%2]
	}
	start, err := m.at(ctx, curve.From)
	if err != nil {
		return false, err
	}
	samples, nodes := make([]sample, len(picks)), append([]*instant{start}, stages...)
	for j, i := range picks {
		samples[j] = sample{instant: stages[i], y: curve.At(stages[i].t)}
		for node, weight := range collocation.Slope(i) {
			samples[j].drift = addShares(samples[j].drift, weight/(curve.To-curve.From), nodes[node].e)
		}
	}
	return m.refine(ctx, samples, g)
}
