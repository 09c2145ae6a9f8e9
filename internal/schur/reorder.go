package schur

import "gonum.org/v1/gonum/lapack"

// Reorder moves the eigenvalues that first selects to the top of T, in place, and counts them.
func (f Form) Reorder(first func(complex128) bool) (count int, ok bool) {
	n := f.T.Rows
	work := make([]float64, n)
	for i := 0; i < n; {
		size := blockSize(f.T, i)
		if first(blockEigenvalue(f.T, i)) {
			if _, _, ok := impl.Dtrexc(lapack.UpdateSchur, n, f.T.Data, f.T.Stride, f.Z.Data, f.Z.Stride, i, count, work); !ok {
				return count, false
			}
			count += size
		}
		i += size
	}
	return count, true
}
