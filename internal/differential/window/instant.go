package window

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// instant is the equation at one time, and its projection.
//
// X is V Ŷ Vᵀ. With Eₖ = VᵀE T, which is the identity unless E varies, the unknown of
// the small equation is Y = Ŷ, or Y = EₖᵀŶ Eₖ for equation.InnerMass.
type instant struct {
	t float64
	// The A of eq is not to be used: that is given by a.
	eq    *equation.Equation
	basis *basis
	a, e  []share
	// b is VᵀB, c is TᵀW.L and s is TᵀS.
	b, c, s dense.Mat

	small *collocation.Equation
	// whole is small in one piece, once a scheme has asked for that.
	whole *equation.Small
	// mass is Eₖ and inverse its inverse, if E varies.
	mass, inverse dense.Mat
	inner         bool
}

// instants bounds those that are kept. It exceeds the times of two steps.
const instants = 20

// at returns the equation at t, on the basis as it is now.
func (m *Model) at(ctx context.Context, t float64) (*instant, error) {
	in := &instant{t: t, basis: m.basis, inner: m.line.Mass == equation.InnerMass}
	if i := slices.IndexFunc(m.recent, func(in *instant) bool { return in.t == t }); i >= 0 {
		in = m.recent[i]
		m.recent = slices.Delete(m.recent, i, i+1)
	} else {
		var err error
		if in.eq, err = m.line.Weights(ctx, t); err != nil {
			return nil, err
		}
		if in.a, err = m.sharesOfA(ctx, t); err != nil {
			return nil, err
		}
		if m.line.Mass != equation.FixedMass {
			in.e = m.e.fit(in.eq.Op)
		}
		in.b, in.c, in.s = dense.New(0, in.eq.B.Cols), dense.New(0, in.eq.W.Rank()), dense.New(0, in.eq.S.Cols)
		if len(m.recent) > 0 {
			in.inherit(m.recent[0])
		}
	}
	if in.small == nil || in.small.B.Rows < m.basis.size() {
		if err := m.project(in); err != nil {
			return nil, &lorica.TimeError{Time: t, Err: err}
		}
	}
	m.recent = slices.Insert(m.recent[:min(len(m.recent), instants-1)], 0, in)
	return in, nil
}

// sharesOfA returns A at t in terms of its family.
func (m *Model) sharesOfA(ctx context.Context, t float64) ([]share, error) {
	next, hit := slices.BinarySearch(m.corners, t)
	if shares := m.atCorners[t]; hit && shares != nil && m.a.has(shares) {
		return shares, nil
	}
	if hit || !m.line.LinearA() {
		eq, err := m.line.At(ctx, t)
		if err != nil {
			return nil, err
		}
		shares := m.a.fit(eq.Op)
		if hit {
			m.atCorners[t] = shares
		}
		return shares, nil
	}
	var sum []share
	for i, end := range m.corners[next-1 : next+1] {
		shares, err := m.sharesOfA(ctx, end)
		if err != nil {
			return nil, err
		}
		other := m.corners[next-i]
		sum = addShares(sum, (t-other)/(end-other), shares)
	}
	if len(sum) == 1 && math.Abs(sum[0].weight-1) <= 4*eps { // A stands still
		sum[0].weight = 1
	}
	return sum, nil
}

// inherit takes the projections of the blocks that are the same in another instant.
func (in *instant) inherit(other *instant) {
	if dense.Equal(in.eq.B, other.eq.B) {
		in.b = other.b
	}
	if dense.Equal(in.eq.W.L, other.eq.W.L) {
		in.c = other.c
	}
	if dense.Equal(in.eq.S, other.eq.S) {
		in.s = other.s
	}
}

// extend adds to part the rows of onᵀ·block that it lacks.
func extend(part, on, block dense.Mat) dense.Mat {
	if part.Rows == on.Cols {
		return part
	}
	on = on.ColRange(part.Rows, on.Cols)
	// Sensors and actuators touch few states, and a pass over the basis is slow.
	var touched []int
	for i := 0; i < block.Rows && len(touched) <= block.Rows/8; i++ {
		if slices.ContainsFunc(block.Row(i), func(v float64) bool { return v != 0 }) {
			touched = append(touched, i)
		}
	}
	if len(touched) <= block.Rows/8 {
		on, block = on.Gather(touched), block.Gather(touched)
	}
	return dense.VCat(part, dense.TMul(on, block))
}

func (m *Model) project(in *instant) error {
	b, eq := m.basis, in.eq
	in.b, in.c, in.s = extend(in.b, b.v.Mat, eq.B), extend(in.c, b.test(), eq.W.L), extend(in.s, b.test(), eq.S)
	small := &collocation.Equation{A: m.a.terms(in.a), B: in.b, C: in.c, D: eq.W.D, S: in.s, R: eq.R, Rinv: eq.Rinv}
	if in.e != nil && b.size() > 0 {
		in.mass = collocation.Sum(m.e.terms(in.e))
		lu, ok := dense.FactorLU(in.mass)
		if !ok {
			return fmt.Errorf("%w: E is singular", lorica.ErrSingular)
		}
		a := collocation.Sum(small.A)
		if in.inverse = lu.Inverse(); in.inner {
			a, small.B = dense.Mul(in.inverse, a), dense.Mul(in.inverse, in.b)
		} else {
			a, small.C, small.S = dense.Mul(a, in.inverse), dense.TMul(in.inverse, in.c), dense.TMul(in.inverse, in.s)
		}
		small.A = []collocation.Term{{Weight: 1, M: &a}}
	}
	in.small, in.whole = small, nil
	return nil
}

// moves reports whether Y differs from Ŷ.
func (in *instant) moves() bool { return in.inner && !in.mass.Empty() }

// express returns the Y of x.
func (in *instant) express(x lowrank.Matrix) dense.Mat {
	y := in.basis.express(x)
	if in.moves() {
		return dense.TCongruence(in.mass, y)
	}
	return y
}

// solution returns the X of y. Its L is the basis itself.
func (in *instant) solution(y dense.Mat) lowrank.Matrix {
	if in.moves() {
		y = dense.TCongruence(in.inverse, y)
	}
	return lowrank.Matrix{L: in.basis.v.Mat, D: y}
}

// coefficients returns Ŷ Eₖ c, given Y c.
func (in *instant) coefficients(yc dense.Mat) dense.Mat {
	if in.moves() {
		return dense.TMul(in.inverse, yc)
	}
	return yc
}

// gains returns the points of some samples at full size, without their X. They share
// one pass over the basis.
func (m *Model) gains(samples ...sample) []course.Point {
	blocks := make([]dense.Mat, len(samples))
	for i, s := range samples {
		blocks[i] = s.coefficients(s.y.Mul(dense.Mul(s.small.B, s.eq.Rinv)))
	}
	all, points := dense.Mul(m.basis.v.Mat, dense.HCat(blocks...)), make([]course.Point, len(samples))
	for i, s := range samples {
		inputs := blocks[i].Cols
		points[i] = course.Point{T: s.t, Kt: s.eq.Op.ET(all.ColRange(i*inputs, (i+1)*inputs))}
		if !s.eq.S.Empty() {
			dense.Gemm(false, false, 1, s.eq.S, s.eq.Rinv, 1, points[i].Kt)
		}
	}
	return points
}

// size returns the norms of y and of its gain, in the coordinates of the basis.
func (in *instant) size(y collocation.Value) collocation.Size {
	return collocation.Size{Y: y.Norm(), Gain: in.small.Gain(y.Mul(in.small.B)).Norm()}
}

// reach returns about the largest gain that a Y of norm 1 can have.
func (in *instant) reach() float64 { return dense.Mul(in.small.B, in.eq.Rinv).Norm() }
