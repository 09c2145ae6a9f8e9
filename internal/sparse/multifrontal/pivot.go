package multifrontal

// search eliminates a few pivots by Crout's method, which leaves all later rows
// equally out of date, so that they can be interchanged. A row with no stable
// pivot among the summed columns moves behind limit.
func (w *worker) search(f *front, limit, refusedAt *int) error {
	room := borrow(2 * f.stride)
	defer room.release()
	saved := half{room.data[:f.stride], room.data[f.stride:]}
	start := f.done
	for f.done < min(*limit, start+carefulPivots) {
		k := f.done
		row := f.upper.from(k * f.stride)
		copy(saved.re, row.re)
		copy(saved.im[:f.stride], row.im)
		f.subtract(f.upper, f.lower.from(start*f.stride), f.upper.from(start*f.stride), k, k+1, k-start)
		largest, best := row.largest(k, f.size), k
		if !(largest > 0) {
			return errNoPivot
		}
		if row.magnitude(k) < w.threshold*largest {
			for j := k + 1; j < f.summed; j++ {
				if row.magnitude(j) > row.magnitude(best) {
					best = j
				}
			}
		}
		stable := row.magnitude(best) >= w.threshold*largest
		copy(row.re, saved.re)
		copy(row.im, saved.im[:f.stride])
		if !stable {
			if *limit == f.summed {
				*refusedAt = k
			}
			*limit--
			f.swapRows(k, *limit)
			f.swapCols(k, *limit)
			continue
		}
		f.swapCols(k, best)
		f.update(k, k+1, start, k)
		if !f.divide(&f.upper) {
			return errNoPivot
		}
	}
	f.update(f.done, f.size, start, f.done)
	return nil
}

// locate returns where F[i, j] is kept.
func (f *front) locate(i, j int) (*half, int) {
	if j >= i {
		return &f.upper, i*f.stride + j
	}
	return &f.lower, j*f.stride + i
}

func (f *front) swap(i, j, k, l int) {
	g, p := f.locate(i, j)
	h, q := f.locate(k, l)
	g.re[p], h.re[q] = h.re[q], g.re[p]
	if g.im != nil {
		g.im[p], h.im[q] = h.im[q], g.im[p]
	}
}

func (f *front) swapRows(i, k int) {
	for j := 0; j < f.size && i != k; j++ {
		f.swap(i, j, k, j)
	}
	f.rows[i], f.rows[k] = f.rows[k], f.rows[i]
}

func (f *front) swapCols(j, l int) {
	for i := 0; i < f.size && j != l; i++ {
		f.swap(i, j, i, l)
	}
	f.cols[j], f.cols[l] = f.cols[l], f.cols[j]
}
