package simd

// UpdateSymmetric sets A ← A − v·wᵀ − w·vᵀ and then p ← A·u, in one pass over the
// trailing block of A that starts at first. The order of a is a multiple of
// eight, and it holds A's upper triangle and whole 8×8 diagonal blocks. The
// entries of v, w and u before first are zero. work is overwritten.
func UpdateSymmetric(a Block, first int, v, w, u, p, work []float64) {
	n := a.Rows &^ 7
	clear(p[first:n])
	if level != Portable {
		top := first &^ 3
		updateSymmetricAsm(wide(), top, n, start(a.Data[top*a.Stride:], (n-1-top)*a.Stride+n), 8*a.Stride,
			start(v, n), start(w, n), start(u, n), &p[0], start(work, n))
	} else {
		for i := first; i < n; i++ {
			row, diagonal := a.row(i), i&^7
			vi, wi, ui := v[i], w[i], u[i]
			for j := diagonal; j < n; j++ {
				x := row[j] - (vi*w[j] + wi*v[j])
				row[j] = x
				p[j] += ui * x
			}
			work[i] = Dot(row[diagonal+8:], u[diagonal+8:])
		}
	}
	Axpy(p[first:n], 1, work[first:])
	clear(p[:first])
}

// Point is the number Origin + Offset, kept in two parts so that its distance
// δᵢ = (dᵢ − Origin) − Offset from a nearby pole dᵢ has full relative accuracy.
type Point struct{ Origin, Offset float64 }

// PoleSums returns Σ zᵢ²/δᵢ and Σ zᵢ²/δᵢ².
func (p Point) PoleSums(d, z []float64) (value, slope float64) {
	if n := len(d); level != Portable && n > 0 {
		return poleSumsAsm(wide(), n, &d[0], start(z, n), p.Origin, p.Offset)
	}
	for i, pole := range d {
		t := z[i] / (pole - p.Origin - p.Offset)
		value += t * z[i]
		slope += t * t
	}
	return value, slope
}

// PoleQuotients sets yᵢ ← zᵢ/δᵢ.
func (p Point) PoleQuotients(y, d, z []float64) {
	if n := len(d); level != Portable && n > 0 {
		poleQuotientsAsm(wide(), n, &d[0], start(z, n), p.Origin, p.Offset, start(y, n))
		return
	}
	for i, pole := range d {
		y[i] = z[i] / (pole - p.Origin - p.Offset)
	}
}

// PoleRatios multiplies zᵢ by δᵢ/(dᵢ − other).
func (p Point) PoleRatios(z, d []float64, other float64) {
	if n := len(d); level != Portable && n > 0 {
		poleRatiosAsm(wide(), n, &d[0], start(z, n), p.Origin, p.Offset, other)
		return
	}
	for i, pole := range d {
		z[i] *= (pole - p.Origin - p.Offset) / (pole - other)
	}
}
