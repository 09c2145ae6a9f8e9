package flow

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

const (
	// A march carries two tracks from time 0, by approximants two degrees apart, so the gap
	// between them is the whole error of the lower. Each doubling of the time may widen it by
	// stepShare of the tolerance, and it may reach gapShare. The higher track is the solution.
	stepShare, gapShare = 1e-3, 0.05
	// noise is the gap that rounding alone leaves.
	noise = 4e-15
	// loosestMarch bounds the tolerance, since a gap means little if it is large.
	loosestMarch = 1e-4
	// calmSteps is the number of steps after which less effort is tried again.
	calmSteps = 4
)

// march integrates in the modes of an equation by steps of low rank.
type march struct {
	*modes
	tol  float64
	work [2]*cayley
	// reach has the norms of the columns of B R⁻¹.
	reach []float64
	// drift is the error that rounding leaves in Y′ for good: that of its first and largest value.
	drift float64
	// The prices, in operations, of a pair of factors and of one step of the ladder.
	pairPrice, stepPrice float64
}

// position is where a march stands. It is never changed.
type position struct {
	tracks [2]dense.Mat
	// y is Y itself, or empty if only the gain is wanted.
	y dense.Mat
	// sizes are the largest norms so far of the rows of K and of Yω, and gap is relative to them.
	sizes []float64
	gap   float64
	// extra is the effort beyond that for real eigenvalues, and calm counts the steps since it changed.
	extra, calm int
	// credit is the work that may still be spent before the ladder would have been cheaper.
	credit float64
}

// after returns p as the successor of from, on another march through the same equation.
func (p position) after(from *position) *position {
	if p.credit = max(p.credit, from.credit); from.y.Empty() {
		p.y = dense.Mat{}
	}
	return &p
}

func newMarch(e *modes, reach []float64, tol float64) *march {
	k, rows := float64(len(e.values)), float64(e.start.Rows)
	l := e.start.RowRange(0, len(e.signs))
	return &march{
		modes: e, tol: tol, work: [2]*cayley{newCayley(e), newCayley(e)}, reach: reach, drift: noise * dense.Dot(l, l),
		pairPrice: 2e5 + 10*(k+3*rows)*rows*rows, stepPrice: 9 * k * k * (k + 64),
	}
}

// begin returns the position at time 0, with y for its Y.
func (m *march) begin(y dense.Mat, horizon float64) *position {
	doublings := 5 + math.Log2(max(m.rate*horizon, 64))
	return &position{tracks: [2]dense.Mat{m.start, m.start}, y: y, sizes: make([]float64, len(m.reach)+1), credit: doublings * m.stepPrice}
}

// advance returns the position a step h after that at time t, or nil if it cannot vouch
// for one at less than the ladder's price.
func (m *march) advance(ctx context.Context, from *position, t, h float64) *position {
	to := *from
	to.credit += m.stepPrice / 4
	if to.calm++; to.calm > calmSteps && to.extra > 0 {
		to.extra, to.calm = to.extra-1, 0
	}
	allowed := max(stepShare*m.tol*h/(t+h), noise)
	steps, sums := m.grade(t, h), [2]*change{}
	for before := math.Inf(1); ; before, to.extra, to.calm = to.gap, to.extra+1, 0 {
		// Beyond the highest degree, effort halves the steps.
		effort := m.pairsFor(t, h, allowed) + to.extra
		pairs, parts := min(effort, maxPairs-1), 1<<max(effort-maxPairs+1, 0)
		if to.credit -= float64(len(steps)*parts*(2*pairs+1)) * m.pairPrice; to.credit < 0 {
			return nil
		}
		var ok [2]bool
		if !from.y.Empty() {
			sums[1] = new(change)
		}
		parallel.For(2, func(task int) {
			i := 1 - task // the longer first
			to.tracks[i] = from.tracks[i].Clone()
			ok[i] = m.work[i].run(ctx, to.tracks[i], steps, parts, pairs+i, sums[i])
		})
		if to.sizes, to.gap = m.compare(to.tracks, from.sizes); !ok[0] || !ok[1] {
			return nil
		}
		if !(to.gap <= gapShare*m.tol) {
			continue
		}
		if to.gap <= from.gap+max(allowed, h*m.drift/to.sizes[len(m.reach)]) {
			break
		}
		if to.gap > before/2 { // effort does not close it, so it is rounding or has grown from earlier steps
			to.extra--
			break
		}
	}
	if !from.y.Empty() {
		to.y = sums[1].addedTo(from.y, m.qt)
	}
	return &to
}

// grade cuts a step into pieces that begin below the equation's shortest time scale, or the
// time t that has passed, and grow. An approximant is wrong for a mode much faster than its
// step, so the pieces before must have damped that mode.
func (m *march) grade(t, h float64) (steps []float64) {
	// From Y(0) = 0, a mode holds the less of Y the faster it is, and so needs less damping.
	early := 4.0
	if slices.Min(m.signs) < 0 {
		early = 2
	}
	for ratio := 2.0; h > max(1.01*t, early/m.rate); ratio = early {
		steps, h = append(steps, h-h/ratio), h/ratio
	}
	steps = append(steps, h)
	slices.Reverse(steps)
	return steps
}

// pairsFor returns half the degree that real eigenvalues need: exp(λs) is bounded in the
// ellipse around the step that reaches to s = 0, and the error is the square of a polynomial's.
func (m *march) pairsFor(t, h, allowed float64) int {
	x := 1 + 2*max(t/h, 2/(m.rate*h), 1)
	return min(max(int(math.Ceil(-math.Log(allowed)/(4*math.Acosh(x)))), 1), maxPairs-1)
}

// run takes each of the steps in equal parts, by the approximant with so many pairs.
func (c *cayley) run(ctx context.Context, track dense.Mat, steps []float64, parts, pairs int, sum *change) bool {
	for _, h := range steps {
		rate := float64(parts) / h
		for range parts {
			for _, pole := range padePoles()[pairs] {
				if ctx.Err() != nil || !c.pair(track, complex(rate*real(pole), rate*imag(pole)), sum) {
					return false
				}
			}
		}
	}
	return track.MaxAbs() < 1e140
}

// compare returns the new sizes, and the largest relative gap between the tracks in a row of K
// or in Yω. A row of K that is rounding beside Y counts as if it were a thousand times that.
func (m *march) compare(tracks [2]dense.Mat, before []float64) (sizes []float64, gap float64) {
	first, last := len(m.signs), len(m.reach)
	high := tracks[1].RowRange(first, first+last+1)
	gaps := dense.Sub(high, tracks[0].RowRange(first, first+last+1))
	sizes = make([]float64, len(before))
	for i, size := range slices.Backward(before) {
		size = max(size, high.RowRange(i, i+1).Norm(), math.SmallestNonzeroFloat64)
		if sizes[i] = size; i < last {
			size = max(size, noise/(stepShare*m.tol)*sizes[last]*m.reach[i]/float64(len(m.values)))
		}
		gap = max(gap, gaps.RowRange(i, i+1).Norm()/size)
	}
	return sizes, gap
}

// gain returns Kᵀ.
func (m *march) gain(p *position) dense.Mat {
	first := len(m.signs)
	return dense.Mul(p.tracks[1].RowRange(first, first+len(m.reach)), m.qt).T()
}
