package dense

import (
	"math"

	"github.com/lorica-go/lorica/internal/linalg/simd"
	"github.com/lorica-go/lorica/internal/machine/parallel"
)

// negligible is the change that may be made to an entry of a tridiagonal matrix whose norm is at least ½.
const negligible = 2 * epsilon

// conquer diagonalises the tridiagonal matrix (d, e) by Cuppen's divide and
// conquer. It leaves the eigenvalues in d, unsorted, and their vectors in the
// rows of z, which starts as zero. e is as long as d, and is overwritten.
func conquer(d, e []float64, z Mat) bool {
	n := len(d)
	if n <= 16 {
		z.AddDiag(1)
		return implicitQL(d, e, z)
	}
	h := half(n)
	coupling := e[h-1]
	d[h-1] -= math.Abs(coupling)
	d[h] -= math.Abs(coupling)
	var upperOK, lowerOK bool
	upper := func() { upperOK = conquer(d[:h], e[:h], z.Slice(0, h, 0, h)) }
	lower := func() { lowerOK = conquer(d[h:], e[h:], z.Slice(h, n, h, n)) }
	if n > 48 {
		parallel.Do(upper, lower)
	} else {
		upper()
		lower()
	}
	return upperOK && lowerOK && merge(d, z, h, coupling)
}

// implicitQL is conquer for small orders. It applies its rotations to the rows of z.
func implicitQL(d, e []float64, z Mat) bool {
	n := len(d)
	for top, sweeps := 0, 0; top < n; sweeps++ {
		end := top
		for end < n-1 && math.Abs(e[end]) > epsilon/2*(math.Abs(d[end])+math.Abs(d[end+1]))+epsilon*epsilon {
			end++
		}
		if end == top {
			top++
			continue
		}
		if sweeps > 40*n {
			return false
		}
		gap := (d[top+1] - d[top]) / (2 * e[top])
		shift := d[top] - e[top]/(gap+math.Copysign(math.Sqrt(gap*gap+1), gap))
		// Each rotation, of rows i and i+1, folds the bulge into x.
		x, bulge := d[end]-shift, e[end-1]
		for i := end - 1; i >= top; i-- {
			cos, sin, r := Givens(x, bulge)
			if i < end-1 {
				e[i+1] = r
			}
			t := (d[i]-d[i+1])*sin + 2*cos*e[i]
			d[i+1] += sin * t
			d[i] -= sin * t
			e[i] = cos*t - e[i]
			if i > top {
				x, bulge = e[i], sin*e[i-1]
				e[i-1] *= cos
			}
			simd.Rotate(z.Row(i+1), z.Row(i), cos, sin)
		}
	}
	return true
}

// support says in which halves an eigenvector may be other than zero.
type support uint8

const (
	upperHalf support = 1 << iota
	lowerHalf
	bothHalves = upperHalf | lowerHalf
)

// merge joins the eigensystems of the two halves, split at h: it diagonalises D + ρ·w·wᵀ.
func merge(d []float64, z Mat, h int, coupling float64) bool {
	n, rho := len(d), 2*math.Abs(coupling)
	w, supports := make([]float64, n), make([]support, n)
	for i := range n {
		if i < h {
			w[i], supports[i] = z.At(i, h-1)/math.Sqrt2, upperHalf
		} else {
			w[i], supports[i] = z.At(i, h)/math.Copysign(math.Sqrt2, coupling), lowerHalf
		}
	}
	kept := deflate(d, w, rho, z, supports)
	k := len(kept)
	if k == 0 {
		return true
	}
	equation := newSecular(kept, d, w, rho)
	if !equation.solve() {
		return false
	}

	// Group the old vectors by support, so that the products skip their zeros.
	work, memory := Borrow(2*k, n)
	defer memory.Release()
	old, mixing := work.RowRange(0, k), work.Slice(k, 2*k, 0, k)
	grouped := make([]int, 0, k)
	var ends [3]int
	for g, s := range [...]support{upperHalf, bothHalves, lowerHalf} {
		for i, row := range kept {
			if supports[row] == s {
				copy(old.Row(len(grouped)), z.Row(row))
				grouped = append(grouped, i)
			}
		}
		ends[g] = len(grouped)
	}
	vacate(d, z, kept)
	equation.eigensystem(grouped, d, mixing)
	Gemm(false, false, 1, mixing.ColRange(0, ends[1]), old.Slice(0, ends[1], 0, h), 0, z.Slice(0, k, 0, h))
	Gemm(false, false, 1, mixing.ColRange(ends[0], k), old.Slice(ends[0], k, h, n), 0, z.Slice(0, k, h, n))
	return true
}

// deflate sets aside the eigenpairs that the update leaves alone, if need be
// after rotating two with close eigenvalues. It returns the others in ascending order.
func deflate(d, w []float64, rho float64, z Mat, supports []support) (kept []int) {
	order := ascending(d)
	kept = order[:0]
	for _, j := range order {
		if rho*math.Abs(w[j]) <= negligible {
			continue
		}
		if len(kept) > 0 {
			i := kept[len(kept)-1]
			if gap := d[j] - d[i]; math.Abs(gap*w[i]*w[j]) <= negligible*(w[i]*w[i]+w[j]*w[j]) {
				cos, sin, r := Givens(w[j], w[i])
				simd.Rotate(z.Row(j), z.Row(i), cos, sin)
				d[i] += gap * sin * sin
				d[j] -= gap * sin * sin
				w[j] = r
				supports[j] |= supports[i]
				kept = kept[:len(kept)-1]
			}
		}
		kept = append(kept, j)
	}
	return kept
}

// vacate moves the deflated eigenpairs out of the first len(kept) places, into those of kept ones.
func vacate(d []float64, z Mat, kept []int) {
	free := make([]bool, len(d))
	for _, i := range kept {
		free[i] = true
	}
	to := len(kept)
	for from := range kept {
		if free[from] {
			continue
		}
		for !free[to] {
			to++
		}
		d[to] = d[from]
		copy(z.Row(to), z.Row(from))
		to++
	}
}
