package truncation

import (
	"context"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/control/statespace"
	"github.com/lorica-go/lorica/internal/control/surrogate"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// side is a surrogate of the system or of its dual. Its basis holds the observability
// Gramian of that, and the left eigenvectors of its unstable modes.
type side struct{ *surrogate.Spectrum }

// response returns that of the stable part.
func (s side) response(omegas []float64) []statespace.Gain {
	gains := s.Stable.Response(omegas)
	for _, g := range gains {
		g.Re.AddScaled(1, s.D)
	}
	return gains
}

// stage is the balancing that two bases give, in their coordinates.
type stage struct {
	left, right side
	// kept pairs the unstable modes, and hankel balances the stable ones.
	kept, hankel statespace.Balancing
	// cross is WᵀE V for the two primal bases.
	cross dense.Mat
	// uncertainty estimates the largest error of the surrogates over frequency.
	uncertainty float64
}

// unrelated is the cosine below which left and right eigenvectors belong to different
// modes: one that the inputs do not reach, and one that the outputs do not see.
const unrelated = 1e-9

// newStage grows both bases. last is the stage before, or nil.
func newStage(ctx context.Context, left, right *surrogate.Builder, last *stage) (*stage, error) {
	s := new(stage)
	var err error
	if s.left.Spectrum, err = left.Spectrum(ctx); err != nil {
		return nil, err
	}
	if s.right.Spectrum, err = right.Spectrum(ctx); err != nil {
		return nil, err
	}
	l, r := s.left, s.right
	s.cross = crossProduct(left.Op, l, r)
	balance := func(left, right dense.Mat) (statespace.Balancing, error) {
		return statespace.Balance(left, right, dense.TMul(left, dense.Mul(s.cross, right)))
	}
	leftModes, _ := dense.QR(l.Unstable.Left)
	rightModes, _ := dense.QR(r.Unstable.Left)
	if s.kept, err = balance(leftModes, rightModes); err != nil {
		return nil, err
	}
	if !s.exact() {
		s.kept.Values = s.kept.Values[:s.kept.Above(unrelated*dense.Mul(s.cross, rightModes).Norm())]
	}
	if s.hankel, err = balance(l.Stable.Observability(), r.Stable.Observability()); err != nil {
		return nil, err
	}
	s.uncertainty = s.disagreement(last)
	return s, ctx.Err()
}

func (s *stage) exact() bool { return s.left.Exact && s.right.Exact }

func crossProduct(op *operator.Op, left, right side) dense.Mat {
	const width = 32
	k := right.Order()
	unit, product := dense.Eye(k), dense.New(left.Order(), k)
	for lo := 0; lo < k; lo += width {
		hi := min(lo+width, k)
		product.ColRange(lo, hi).CopyFrom(left.Frame.Inputs(op.E(right.Frame.Primal(unit.ColRange(lo, hi)))).RowRange(0, product.Rows))
	}
	return product
}

// disagreement returns the largest difference between the responses of the two
// sides, and between this stage's and the last's. The sides of a symmetric system
// may agree however wrong they are.
func (s *stage) disagreement(last *stage) float64 {
	if last == nil && !s.exact() {
		return math.Inf(1)
	}
	l, r := s.left, s.right
	omegas := statespace.Frequencies(slices.Concat(l.Stable.Eigenvalues(), l.Doubtful.Eigenvalues(), r.Doubtful.Eigenvalues()), 6)
	own, worst := l.response(omegas), 0.0
	for i, g := range r.response(omegas) {
		worst = max(worst, own[i].Minus(g.T()).Norm())
	}
	if s.exact() {
		return worst
	}
	for i, g := range last.left.response(omegas) {
		worst = max(worst, own[i].Minus(g).Norm())
	}
	for _, g := range slices.Concat(l.Doubtful.Response(omegas), r.Doubtful.Response(omegas)) {
		worst = max(worst, g.Norm())
	}
	return worst
}
