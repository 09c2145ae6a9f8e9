package simd

// UpdateSymmetric sets A ← A − v·wᵀ − w·vᵀ and then p ← A·u, in one pass over
// the leading n ≥ 1 rows and columns of A. Of A, the lower triangle and the whole
// 8×8 diagonal blocks are stored. A and the vectors are padded to a multiple
// of eight, v, w and u with zeros; work is overwritten.
func UpdateSymmetric(n int, a []float64, stride int, v, w, u, p, work []float64) {
	padded := (n + 7) &^ 7
	clear(p[:padded])
	if level != Portable {
		updateSymmetricAsm(wide(), n, start(a, (padded-1)*stride+padded), 8*stride,
			start(v, padded), start(w, padded), start(u, padded), &p[0], start(work, padded))
	} else {
		for i := range n {
			diagonal := i &^ 7
			row := a[i*stride:][:diagonal+8]
			vi, wi, ui := v[i], w[i], u[i]
			for j, x := range row {
				x -= vi*w[j] + wi*v[j]
				row[j] = x
				p[j] += ui * x
			}
			work[i] = Dot(row[:diagonal], u)
		}
	}
	Axpy(p[:n], 1, work)
	clear(p[n:padded])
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
