package shifts

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/ranks"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

var errRitz = fmt.Errorf("%w: the Ritz values that shifts are chosen from could not be computed, as happens when "+
	"the data overflow; rescale them", lorica.ErrNoConvergence)

// projection is a pencil seen from a few directions q: Âᵀq ≈ Eᵀq·h.
type projection struct {
	ranks     *ranks.Group
	q, aq, eq dense.Mat
	// test has testᵀ·eq = I. It is q if E is positive definite, which keeps a
	// symmetric pencil symmetric.
	test dense.Mat
	h    dense.Mat
}

// project projects on the span of the columns, which it overwrites. Where they
// are nearly dependent it favours the first.
func project(eq cores.Equation, columns dense.Mat) (*projection, error) {
	g := eq.Op.Ranks
	weights := g.ColNorms(columns)
	for j, norm := range weights {
		if norm > 0 {
			weights[j] = (1 + 1/float64(j+1)) / norm
		}
	}
	if columns.ScaleCols(weights); !g.Finite(columns) {
		return nil, errRitz
	}
	q, _ := g.PivotedQR(columns, 1e-11)
	q = q.ColRange(0, min(q.Cols, eq.Op.Order()))
	p := &projection{ranks: g, q: q, eq: eq.Op.ET(q)}
	var lower dense.Mat
	definite := false
	if eq.Op.Traits().SymmetricE {
		lower, definite = dense.Cholesky(g.TMul(q, p.eq))
	}
	if definite {
		dense.SolveRight(dense.Triangle{Trans: true}, lower, p.q)
		dense.SolveRight(dense.Triangle{Trans: true}, lower, p.eq)
		p.test = p.q
	} else {
		var upper dense.Mat
		p.eq, upper = g.QR(p.eq)
		dense.SolveRight(dense.Triangle{Upper: true}, upper, p.q)
		p.test = p.eq
	}
	p.aq = eq.AT(p.q, p.eq)
	p.h = p.ranks.TMul(p.test, p.aq)
	return p, nil
}

// spectrum is an eigendecomposition in real storage: a pair has the real and
// the imaginary part of a vector in two columns, after one another.
type spectrum struct {
	values  []complex128
	vectors dense.Mat
}

func eigen(h dense.Mat) (spectrum, error) {
	n := h.Rows
	if n == 0 || !h.Finite() {
		return spectrum{}, errRitz
	}
	s := spectrum{make([]complex128, n), dense.New(n, n)}
	re, im, work := make([]float64, n), make([]float64, n), make([]float64, 40*n)
	if (gonum.Implementation{}).Dgeev(lapack.LeftEVNone, lapack.RightEVCompute, n, h.Clone().Data, n, re, im,
		nil, 1, s.vectors.Data, n, work, len(work)) != 0 {
		return spectrum{}, errRitz
	}
	for i := range n {
		s.values[i] = complex(re[i], im[i])
	}
	return s, nil
}

// span returns the columns that belong to value i, which has no negative imaginary part.
func (s spectrum) span(i int) (from, to int) {
	if imag(s.values[i]) != 0 {
		return i, i + 2
	}
	return i, i + 1
}

// mode is a Ritz value, standing for its conjugate too, and its share of the residual.
type mode struct {
	value  complex128
	weight float64
}

// modes splits the residual factor r among the Ritz vectors.
func (p *projection) modes(s spectrum, r dense.Mat) []mode {
	parts := p.ranks.TMul(p.test, r)
	lu, separable := dense.FactorLU(s.vectors)
	if separable {
		lu.Solve(parts, false)
	}
	lengths := dense.TCongruence(s.vectors, p.ranks.TMul(p.eq, p.eq))
	var modes []mode
	for i, v := range s.values {
		if imag(v) < 0 {
			continue
		}
		from, to := s.span(i)
		size := parts.RowRange(from, to).Norm()
		weight := size * size * lengths.Slice(from, to, from, to).MaxAbs()
		if !separable || math.IsNaN(weight) || math.IsInf(weight, 0) {
			weight = 1
		}
		modes = append(modes, mode{v, weight})
	}
	return modes
}

// misfit returns ‖Âᵀu − θEᵀu‖/‖Eᵀu‖ for Ritz pair i.
func (p *projection) misfit(s spectrum, i int) float64 {
	y, v := s.vectors.ColRange(s.span(i)), s.values[i]
	block := dense.Wrap(2, 2, []float64{real(v), imag(v), -imag(v), real(v)}).Slice(0, y.Cols, 0, y.Cols)
	au, eu := dense.Mul(p.aq, y), dense.Mul(p.eq, y)
	dense.Gemm(false, false, -1, eu, block, 1, au)
	return p.ranks.Norm(au) / p.ranks.Norm(eu)
}

// unstable returns the Ritz pairs that have converged, to the relative accuracy
// given, to eigenvalues outside the open left half-plane, or nil. noise is the
// rounding error of an eigenvalue.
func (p *projection) unstable(s spectrum, accuracy, noise float64) *cores.Modes {
	var found []complex128
	m := &cores.Modes{Rightmost: complex(math.Inf(-1), 0)}
	for i, v := range s.values {
		converged := accuracy*cmplx.Abs(v) + 64*noise
		if imag(v) < 0 || real(v) < -converged {
			continue
		}
		misfit := p.misfit(s, i)
		doubt := misfit + noise + 16*cores.Eps*cmplx.Abs(v)
		// The sign of the real part is decided only once it cannot change, or
		// once the pair cannot improve.
		if misfit > converged || real(v) < -doubt || real(v) <= doubt && misfit > 64*noise+1e-13*cmplx.Abs(v) {
			continue
		}
		found = append(found, v)
		m.Include(v, real(v) <= doubt)
	}
	if found == nil {
		return nil
	}
	form, ok := schur.Decompose(p.h)
	if !ok {
		return nil
	}
	count, ok := form.Reorder(func(v complex128) bool {
		v = complex(real(v), math.Abs(imag(v)))
		return slices.Contains(found, slices.MinFunc(s.values, func(a, b complex128) int {
			return int(math.Copysign(1, cmplx.Abs(a-v)-cmplx.Abs(b-v)))
		}))
	})
	if !ok || count == 0 {
		return nil
	}
	m.U, m.T = dense.Mul(p.q, form.Z.ColRange(0, count)), form.T.Slice(0, count, 0, count)
	return m
}

// arnoldi returns an orthonormal basis of the Krylov space of apply from start,
// after the given number of steps or on its becoming invariant.
func arnoldi(ctx context.Context, g *ranks.Group, start dense.Mat, steps int, apply func(dense.Mat) (dense.Mat, error)) (dense.Mat, error) {
	basis, block := dense.New(start.Rows, 0), start.Clone()
	for step := 0; ; step++ {
		if !g.Finite(block) {
			return basis, errRitz
		}
		size := g.Norm(block)
		for range 2 {
			dense.Gemm(false, false, -1, basis, g.TMul(basis, block), 1, block)
		}
		block, _ = g.PivotedQR(block, 1e-9*size)
		if basis = dense.HCat(basis, block); block.Cols == 0 || step == steps || ctx.Err() != nil {
			return basis, ctx.Err()
		}
		var err error
		if block, err = apply(block); err != nil {
			return basis, err
		}
	}
}

// forward returns x ↦ E⁻ᵀÂᵀx.
func forward(ctx context.Context, eq cores.Equation) func(dense.Mat) (dense.Mat, error) {
	return func(x dense.Mat) (dense.Mat, error) { return eq.Op.SolveET(ctx, eq.AT(x, eq.Op.ET(x))) }
}
