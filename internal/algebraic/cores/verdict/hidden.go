package verdict

import (
	"context"
	"math"
	"math/cmplx"

	"github.com/lorica-go/lorica/internal/algebraic/cores"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/schur"
)

// faintest bounds the part of an output that may count as the error of an eigenvector.
const faintest = 1e-9

// unobserved returns an eigenvalue of m on the imaginary axis, or with unstable
// also one to the right of it, that has an eigenvector v with c·v = 0.
//
// Rounding scatters a multiple eigenvalue and its eigenvectors, but not their
// span. So each candidate is tested with its neighbours, in ever wider clusters.
func unobserved(ctx context.Context, m, c dense.Mat, unstable bool) *cores.Obstacle {
	if ended(ctx) {
		return nil
	}
	form, ok := schur.Decompose(m)
	if !ok {
		return nil
	}
	ct := c.T()
	ct.Normalize()
	values, size := form.Eigenvalues(), m.Norm()
	tested := make([]int, len(values)) // the order of the last cluster about each
	for _, spread := range []float64{1e-13 * size, 1e-7 * size, 1e-4 * size} {
		for i, centre := range values {
			if imag(centre) < 0 || real(centre) < -spread || real(centre) > spread && !unstable || ended(ctx) {
				continue
			}
			away := func(v complex128) float64 { return cmplx.Abs(complex(real(v), math.Abs(imag(v))) - centre) }
			count, gap := 0, math.Inf(1)
			for _, v := range values {
				if away(v) <= spread {
					count++
				} else {
					gap = min(gap, away(v))
				}
			}
			if count == tested[i] || count > maxCluster && tested[i] > 0 {
				continue
			}
			for j, v := range values { // the copies of a multiple eigenvalue have the same cluster
				if away(v) <= spread/8 {
					tested[j] = count
				}
			}
			if count, ok = form.Reorder(func(v complex128) bool { return away(v) <= spread }); !ok {
				continue
			}
			z, t := form.Z.ColRange(0, count), form.T.Slice(0, count, 0, count)
			tol := min(faintest, slack*(4+4*size/gap))
			if v := staircase(t, dense.TMul(ct, z), tol, slack*size); v.Cols > 0 {
				if o := offending(m, dense.TMul(v, dense.Mul(t, v)), dense.Mul(z, v), unstable); o != nil {
					return o
				}
			}
		}
	}
	return nil
}

// maxCluster is the order beyond which close eigenvalues are the slow end of a
// stiff spectrum rather than a multiple one.
const maxCluster = 12

// staircase returns an orthonormal basis of the largest subspace that t keeps
// invariant and c does not see, to the relative error tol. t's own error is noise.
func staircase(t, c dense.Mat, tol, noise float64) dense.Mat {
	v := nullSpace(c, tol*math.Sqrt(float64(c.Rows)))
	for last := t.Rows + 1; v.Cols > 0 && v.Cols < last; {
		leaving := dense.Mul(t, v)
		leaving.AddScaled(-1, dense.Mul(v, dense.TMul(v, leaving)))
		last, v = v.Cols, dense.Mul(v, nullSpace(leaving, tol*t.Norm()+noise))
	}
	return v
}

func nullSpace(m dense.Mat, tol float64) dense.Mat {
	rows, _ := dense.PivotedQR(m.T(), tol)
	all, _ := dense.QR(dense.HCat(rows, cores.Gaussian(m.Cols, m.Cols-rows.Cols, 1)))
	return all.ColRange(rows.Cols, m.Cols)
}

// offending returns an eigenvalue of m on its invariant subspace v, where m is t,
// that is on the imaginary axis or, with unstable, to the right of it.
func offending(m, t, v dense.Mat, unstable bool) *cores.Obstacle {
	values, _ := schur.Eigenvalues(t)
	// The mean of a cluster is accurate even where its members are not.
	var mean complex128
	for _, value := range values {
		mean += complex(real(value), math.Abs(imag(value))) / complex(float64(len(values)), 0)
	}
	noise := slack * m.Norm()
	for _, value := range append([]complex128{mean}, values...) {
		if math.Abs(real(value)) <= 100*noise {
			if o := imaginary(m, math.Abs(imag(value))); o != nil && math.Abs(imag(o.Value)-math.Abs(imag(value))) <= 1e-4*t.Norm()+noise {
				o.Shape = v
				return o
			}
		}
		if unstable && real(value) > noise {
			return &cores.Obstacle{Value: value, Shape: v}
		}
	}
	return nil
}
