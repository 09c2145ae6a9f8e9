package modal

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/machine/parallel"
	"github.com/lorica-go/lorica/internal/system/secondorder"
)

// point is a sample of the responses, which stands for a width of the axis.
type point struct {
	z         complex128
	width     float64
	resonance bool
	y         block
	// weight holds, for each source, the share in the solution of an error in y.
	weight []float64
}

// survey measures the error in each band, and finds the directions that it lacks:
// it solves with a few random combinations of the band's weighted residuals.
func (b *Basis) survey(ctx context.Context) error {
	if b.level, b.noise = 0, 0; b.size == b.s.Freedom() || b.size == 0 {
		return nil
	}
	u, masses, err := b.modes()
	if err != nil {
		return err
	}
	onModes := func(c dense.Mat) dense.Mat { return dense.TMul(u, dense.TMul(b.basis(), c)) }
	c0, c1 := onModes(b.c0), onModes(b.c1)
	r := b.decoupled(masses, c0, c1)
	if !b.s.Proportional() {
		if r, err = b.coupled(u, masses, c0, c1); err != nil {
			return err
		}
	}
	points := b.points(r)
	b.weigh(points, masses, onModes(b.f0), onModes(b.f1))
	width := b.c0.Cols + 4
	if !b.s.Proportional() {
		width = 2*b.c0.Cols + 10
	}
	width = min(32, (width+7)&^7)
	mixtures := make(map[*pole]*mixture, len(b.poles))
	for _, p := range b.poles {
		mixtures[p] = b.mix(p, points, width)
	}
	b.op.Counts.Solves += width * len(b.poles)
	if err := each(b.poles, func(p *pole) error { return b.measure(ctx, p, mixtures[p], u, masses) }); err != nil {
		return err
	}
	for _, p := range b.poles {
		b.level, b.noise = math.Hypot(b.level, p.level), math.Hypot(b.noise, mixtures[p].noise)
	}
	if b.level < b.noise/4 {
		b.level = 0
	}
	return nil
}

// points samples the responses at each resonance, and on a grid that keeps clear of
// the axis. The last point is so far out that its response is that of an instant.
func (b *Basis) points(r responses) []point {
	const ratio, clear = 1.5, 0.2
	floor := max(b.floor, 1e-4*math.Sqrt(b.slowest))
	right := floor
	for _, root := range r.roots {
		right = max(right, floor+1.5*real(root))
	}
	// Below the elastic modes nothing new happens, and rigid ones would outweigh all else.
	lowest := max(right, 0.1*math.Sqrt(b.slowest))
	points := []point{{z: complex(lowest, 0), width: lowest}}
	for _, root := range r.roots {
		if width := right - real(root); width < clear*imag(root) && imag(root) > lowest {
			points = append(points, point{z: complex(right, imag(root)), width: math.Pi * width, resonance: true})
		}
	}
	highest := 4 * max(math.Sqrt(b.top), b.s.Beta*b.top, right)
	for omega := lowest; omega < highest; omega *= ratio {
		points = append(points, point{z: complex(right+clear*omega, omega), width: (ratio - 1) * omega})
	}
	points = append(points, point{z: complex(highest*b.highest/b.top, 0)})
	parallel.For(len(points), func(i int) { points[i].y = r.at(points[i].z) })
	return points
}

// rate turns the size of a response y into that of its first-order vector, in natural
// units: (y, z y) in filter form, and about (zM y/(1 + βz), M y) in control form.
func (b *Basis) rate(z complex128) float64 {
	if b.op.Form() == lorica.Control {
		z /= 1 + complex(b.s.Beta, 0)*z
	}
	return cmplx.Abs(z) + math.Sqrt(b.slowest)
}

// weigh sets the weights. X is an integral of the responses' products with themselves,
// and the gain of those with what the inputs f0 + z f1 make of them. An error counts
// by that other factor.
func (b *Basis) weigh(points []point, masses []float64, f0, f1 dense.Mat) {
	// The gain's factor may be far too small on a small basis, so X always counts a little.
	const least = 1e-2
	roots := make([]float64, len(masses))
	for i, m := range masses {
		roots[i] = math.Sqrt(max(m, 0) + 1/b.top)
	}
	weighted := b.steady + b.initial
	ofGain, wholeX, wholeGain := dense.New(len(points), weighted), 0.0, 0.0
	largest := 0.0
	for i := range points {
		p := &points[i]
		y := block{p.y.re.Clone(), p.y.im.Clone()}
		y.re.ScaleRows(roots)
		y.im.ScaleRows(roots)
		sizes := y.norms()
		moved := block{dense.TMul(f1, p.y.re), dense.TMul(f1, p.y.im)}.times(p.z)
		dense.Gemm(true, false, 1, f0, p.y.re, 1, moved.re)
		dense.Gemm(true, false, 1, f0, p.y.im, 1, moved.im)
		p.weight = make([]float64, len(sizes))
		for j, reach := range moved.norms() {
			size, width := b.rate(p.z)*sizes[j], p.width
			switch {
			case !(size > 0 && size <= math.MaxFloat64):
			case j >= weighted && p.width == 0:
				p.weight[j] = 1 / size
			case j < b.steady && b.linear:
				p.weight[j], largest = 1, max(largest, size)
			case j < weighted:
				strength := 1.0
				if j >= b.steady { // an initial value is a source for an instant
					strength = b.floor + min(p.width, 1e3*b.floor)
				}
				// Feedback divides the responses by the return difference, and widens a
				// resonance by it.
				difference := math.Hypot(1, math.Sqrt(strength)*reach)
				if width *= strength / difference; !p.resonance {
					width /= difference
				}
				p.weight[j], wholeX, wholeGain = width*size, wholeX+width*size*size, wholeGain+width*size*reach
				ofGain.Set(i, j, width*reach)
			}
		}
	}
	share := 1.0
	if b.gainOnly && wholeGain > 0 {
		share = least
	}
	for i, p := range points {
		for j := range weighted {
			switch {
			case !(p.weight[j] > 0):
			case j < b.steady && b.linear:
				p.weight[j] /= largest
			default:
				p.weight[j] *= share / wholeX
			}
			if wholeGain > 0 {
				p.weight[j] += ofGain.At(i, j) / wholeGain
			}
		}
	}
}

// mixture holds random combinations of weighted responses y: of y, z y and z²y on
// the modes, and of 1 and z on the sources.
type mixture struct {
	y       [3]dense.Mat
	sources [2]dense.Mat
	// noise is the level that rounding errors have.
	noise float64
}

// mix combines the points of the pole's band. Their weights turn the pole's energy
// norm of a residual's solution into the error that the residual leaves.
func (b *Basis) mix(p *pole, points []point, width int) *mixture {
	count := b.c0.Cols
	m := new(mixture)
	for i := range m.y {
		m.y[i] = dense.New(b.size, width)
	}
	m.sources = [2]dense.Mat{dense.New(count, width), dense.New(count, width)}
	for _, at := range points {
		// Q(z) is (1 + βz)(K + sM), but for the remainders.
		slope := 1 + complex(b.s.Beta, 0)*at.z
		s := max(cmplx.Abs(at.z*(at.z+complex(b.s.Alpha, 0))/slope), b.slowest)
		scale := math.Sqrt(p.shift) / cmplx.Abs(slope)
		if p.lift && b.sharp && at.width == 0 { // so far out, the positions are all cancellation
			continue
		}
		if !p.lift {
			if b.nearest(s) != p {
				continue
			}
			scale = b.rate(at.z) * math.Sqrt(max(p.shift, b.slowest)) / s / cmplx.Abs(slope)
		}
		c := block{dense.New(count, width), dense.New(count, width)}
		for j, w := range at.weight {
			for k := range width {
				c.re.Set(j, k, scale*w*b.rng.NormFloat64()/math.Sqrt(float64(width)))
				c.im.Set(j, k, scale*w*b.rng.NormFloat64()/math.Sqrt(float64(width)))
			}
		}
		if !at.y.re.Finite() || !at.y.im.Finite() {
			continue
		}
		for power, y := range m.y {
			dense.Gemm(false, false, 1, at.y.re, c.re, 1, y)
			dense.Gemm(false, false, -1, at.y.im, c.im, 1, y)
			if power < len(m.sources) {
				m.sources[power].AddScaled(1, c.re)
			}
			c = c.times(at.z)
		}
	}
	return m
}

// nearest returns the pole that serves K + sM.
func (b *Basis) nearest(s float64) *pole {
	best := b.poles[0]
	for _, p := range b.poles[1:] {
		if !p.lift && s*s > p.shift*max(best.shift, b.slowest) {
			best = p
		}
	}
	return best
}

// residual returns that of the mixture, and the displacements that K acts on in it.
func (b *Basis) residual(p *pole, m *mixture, u dense.Mat) (r, elastic dense.Mat) {
	lifted := func(first dense.Mat, factor float64, second dense.Mat) dense.Mat {
		sum := first.Clone()
		sum.AddScaled(factor, second)
		return dense.Mul(b.basis(), dense.Mul(u, sum))
	}
	r = dense.New(b.s.Size(), m.y[0].Cols)
	subtract := func(rest secondorder.Remainder, factor float64, y dense.Mat) {
		if rest.Main != nil && factor != 0 {
			r.AddScaled(-factor, rest.Main.Mul(lifted(y, 0, y), b.op.Form() == lorica.Control))
		}
	}
	if p.lift {
		// The positions of a dual vector are (zM + Dᵀ)y − c₁, and the frame needs N⁻¹ times
		// that in V. Without the product with K they are, over 1 + βz,
		// ((z + α)M + Dampingᵀ − β Stiffnessᵀ) y + βc₀ − c₁.
		dense.Gemm(false, false, b.s.Beta, b.c0, m.sources[0], 1, r)
		dense.Gemm(false, false, -1, b.c1, m.sources[0], 1, r)
		r.AddScaled(1, times(b.s.M, lifted(m.y[1], b.s.Alpha, m.y[0])))
		subtract(b.s.Damping, -1, m.y[0])
		subtract(b.s.Stiffness, b.s.Beta, m.y[0])
		return r, dense.New(r.Rows, 0)
	}
	for i, c := range []dense.Mat{b.c0, b.c1} {
		dense.Gemm(false, false, 1, c, m.sources[i], 1, r)
	}
	elastic = lifted(m.y[0], b.s.Beta, m.y[1])
	if p == b.poles[0] { // the slow modes magnify the rounding errors of a force
		r.AddScaled(-1, b.s.Elastic(elastic))
	} else {
		r.AddScaled(-1, times(b.s.K, elastic))
	}
	r.AddScaled(-1, times(b.s.M, lifted(m.y[2], b.s.Alpha, m.y[1])))
	subtract(b.s.Damping, 1, m.y[1])
	subtract(b.s.Stiffness, 1, m.y[0])
	return r, elastic
}

// measure sets the pole's level and next directions.
func (b *Basis) measure(ctx context.Context, p *pole, m *mixture, u dense.Mat, masses []float64) error {
	const (
		rounding = 0x1p-52
		// faint is the share of the band's level below which a direction waits.
		faint = 0.1
	)
	before := p.level
	if m.y[0].MaxAbs() == 0 && m.sources[0].MaxAbs() == 0 {
		p.level, p.next = 0, dense.Mat{}
		return nil
	}
	x, elastic := b.residual(p, m, u)
	p.level = 0
	if err := b.solve(ctx, p, x); err != nil {
		return err
	}
	roots := b.s.Diagonal(p.shift)
	for i, d := range roots {
		roots[i] = math.Sqrt(d)
	}
	terms := dense.HCat(elastic, x)
	terms.ScaleRows(roots)
	m.noise = max(4*rounding*terms.Norm(), p.floor)
	// What the basis holds of x is rounding error of the projected structure.
	inside, inverse := dense.TMul(u, dense.TMul(b.basis(), b.shifted(p.shift, x))), make([]float64, len(masses))
	for j, mass := range masses {
		inverse[j] = 1 / (1 + (p.shift-b.shift)*max(mass, 0))
	}
	inside.ScaleRows(inverse)
	dense.Gemm(false, false, -1, b.basis(), dense.Mul(u, inside), 1, x)
	values, vectors, ok := dense.SymEig(dense.TMul(x, b.shifted(p.shift, x)))
	if !ok {
		return errOverflow
	}
	first := len(values)
	for first > 0 && values[first-1] > max(faint*faint*values[len(values)-1], m.noise*m.noise) {
		first--
		p.level = math.Hypot(p.level, math.Sqrt(values[first]))
	}
	p.next = dense.Mul(x, vectors.ColRange(first, len(values)))
	p.learn(before)
	return nil
}

// learn notes what the last round gained on the level before it. A tiny level that
// stays put for rounds is rounding error too.
func (p *pole) learn(before float64) {
	const tiny, patience = 1e-9, 4
	if p.rate == 0 {
		p.rate = 0.7
	}
	if p.steps == 0 || p.level == 0 || before == 0 {
		return
	}
	p.rate = (p.rate + 2*max(0.01, math.Log(before/p.level)/float64(p.steps))) / 3
	if p.idle++; p.mark == 0 || p.level < p.mark/2 {
		p.mark, p.idle = p.level, 0
	}
	if p.idle >= patience && p.level < tiny {
		p.floor = 2 * p.level
	}
}
