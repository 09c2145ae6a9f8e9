package schur

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// work is a matrix T under orthogonal similarity transformations, whose product
// Z is kept transposed so that they act on its rows. Both have a hidden last
// row and column of zeros, so that a reflector of order two can pass as one of order three.
type work struct {
	t, zt dense.Mat
	// whole is false if only eigenvalues are wanted: then there is no Z, and
	// only the diagonal blocks of T are kept up to date.
	whole      bool
	reflectors []simd.Reflector // those that the runs of a sweep refer to
	memory     *dense.Scratch
}

// newWork returns zero matrices of order n.
func newWork(n int, whole bool) *work {
	w, rows := &work{whole: whole}, n+1
	if whole {
		rows *= 2
	}
	all, memory := dense.Borrow(rows, n+1)
	all.Zero()
	w.t, w.memory = dense.Mat{Rows: n, Cols: n, Stride: all.Stride, Data: all.Data}, memory
	if whole {
		w.zt = w.t
		w.zt.Data = all.Data[(n+1)*all.Stride:]
	}
	return w
}

func (w *work) release() { w.memory.Release() }

// from returns the memory of m from entry (i, j) on.
func from(m dense.Mat, i, j int) []float64 { return m.Data[i*m.Stride+j:] }

// reach returns the first row and the end of the columns that a transformation of block lo…hi−1 must update.
func (w *work) reach(lo, hi int) (top, right int) {
	if w.whole {
		return 0, w.t.Rows
	}
	return lo, hi
}

// newReflector returns the reflector that takes (x, y, z) to (beta, 0, 0).
func newReflector(x, y, z float64) (r simd.Reflector, beta float64) {
	squares := x*x + y*y + z*z
	if y == 0 && z == 0 || !(squares > 1e-280 && squares < 1e280) {
		v := [3]float64{x, y, z}
		beta, r.Tau = dense.Householder(v[:])
		r.V1, r.V2 = v[1], v[2]
	} else {
		beta = -math.Copysign(math.Sqrt(squares), x)
		r.Tau, r.V1, r.V2 = (beta-x)/beta, y/(x-beta), z/(x-beta)
	}
	r.TauV1, r.TauV2 = r.Tau*r.V1, r.Tau*r.V2
	return r, beta
}

// reflectColumns applies r to the first three columns of a.
func reflectColumns(r *simd.Reflector, a []float64, stride, rows int) {
	tau, v1, v2, tauV1, tauV2 := r.Tau, r.V1, r.V2, r.TauV1, r.TauV2
	for at := 0; rows > 0; rows, at = rows-1, at+stride {
		x := a[at : at+3 : at+3]
		sum := x[0] + v1*x[1] + v2*x[2]
		x[0] -= sum * tau
		x[1] -= sum * tauV1
		x[2] -= sum * tauV2
	}
}

// rotateAround applies a rotation of indices k and k+1 to everything but their diagonal block.
func (w *work) rotateAround(k int, cos, sin float64) {
	if !w.whole {
		return
	}
	t := w.t
	simd.Rotate(t.Row(k)[k+2:], t.Row(k + 1)[k+2:], cos, sin)
	simd.Rotate(w.zt.Row(k), w.zt.Row(k+1), cos, sin)
	for at := k; at < k*t.Stride; at += t.Stride {
		x := t.Data[at : at+2 : at+2]
		x[0], x[1] = cos*x[0]+sin*x[1], cos*x[1]-sin*x[0]
	}
}

// spectrumOf returns the eigenvalues of [a b; c d] less d. If they are real, the smaller in magnitude is near.
func spectrumOf(a, b, c, d float64) (far, near complex128) {
	p, g := (a-d)/2, math.Sqrt(math.Abs(b))*math.Sqrt(math.Abs(c))
	var root float64 // of |p² + bc|
	if (b < 0) == (c < 0) {
		root = math.Hypot(p, g)
	} else {
		root = math.Sqrt(math.Abs(math.Abs(p)-g)) * math.Sqrt(math.Abs(p)+g)
		if math.Abs(p) < g {
			return complex(p, root), complex(p, -root)
		}
	}
	z := p + math.Copysign(root, p)
	if z == 0 {
		return 0, 0
	}
	return complex(z, 0), complex(-math.Copysign(g, b)*(math.Copysign(g, c)/z), 0)
}

// standardize makes the 2×2 block at k triangular or, if its eigenvalues are complex, its diagonal equal.
func (w *work) standardize(k int) {
	upper, lower := from(w.t, k, k), from(w.t, k+1, k)
	a, b, c, d := upper[0], upper[1], lower[0], lower[1]
	far, near := spectrumOf(a, b, c, d)
	if imag(far) != 0 && a != d {
		// A rotation keeps the trace and the skew part, and turns the rest through twice its angle.
		mean, skew, symmetric := (a+d)/2, (b-c)/2, (b+c)/2
		cos2, sin2, length := dense.Givens(math.Abs(symmetric), math.Copysign(1, symmetric)*(d-a)/2)
		cos := math.Sqrt((1 + cos2) / 2)
		w.rotateAround(k, cos, sin2/(2*cos))
		symmetric = math.Copysign(length, symmetric)
		// The smaller off-diagonal entry follows from the eigenvalues, without cancellation.
		if im := imag(far); (symmetric < 0) == (skew < 0) {
			b = symmetric + skew
			c = -im * (im / b)
		} else {
			c = symmetric - skew
			b = -im * (im / c)
		}
		a, d = mean, mean
		far, near = spectrumOf(a, b, c, d) // real only after underflow
	}
	if imag(far) == 0 && c != 0 {
		cos, sin, _ := dense.Givens(real(far), c)
		w.rotateAround(k, cos, sin)
		a, b, c, d = d+real(far), b-c, 0, d+real(near)
	}
	upper[0], upper[1], lower[0], lower[1] = a, b, c, d
}
