package secondorder

import (
	"math"

	"github.com/lorica-go/lorica/internal/sparse/csr"
)

// rayleighTol is the relative error that rounding or printing leaves in αM + βK.
const rayleighTol = 2e-13

// rayleigh is the damping αM + βK.
type rayleigh struct{ alpha, beta float64 }

// entry is one place in M, K and the symmetric part of D. unitM and unitK are the
// geometric means of the diagonal entries in its row and column.
type entry struct{ m, k, d, unitM, unitK float64 }

func (r rayleigh) unit(e entry) float64 { return r.alpha*e.unitM + r.beta*e.unitK }

// rest returns d − αm − βk with an error that is small beside itself.
func (r rayleigh) rest(e entry) float64 {
	return math.FMA(-r.alpha, e.m, math.FMA(-r.beta, e.k, e.d))
}

// splitDamping finds the αM + βK that d equals on most rows, if there is one.
// Dampers, gyroscopic terms and other materials are then the remainder.
func (s *System) splitDamping(d *csr.Matrix) {
	const samples = 48
	massRoot, stiffnessRoot := roots(s.M), roots(s.K)
	at := func(i, j int, d float64) entry {
		return entry{s.M.At(i, j), s.K.At(i, j), d, massRoot[i] * massRoot[j], stiffnessRoot[i] * stiffnessRoot[j]}
	}
	var rows [][]entry
	for t := range min(samples, d.Rows) {
		i := t * d.Rows / min(samples, d.Rows)
		row := []entry{at(i, i, d.At(i, i))}
		index, _ := s.K.Row(i)
		for _, j := range index {
			if int(j) != i {
				row = append(row, at(i, int(j), (d.At(i, int(j))+d.At(int(j), i))/2))
			}
		}
		rows = append(rows, row)
	}
	var best rayleigh
	most := max(len(best.matches(rows)), len(rows)/8)
	for i, row := range rows {
		// One row may say little of α, so the fit is repeated on those that agree.
		r := rayleigh{}.fit(rows[i : i+1])
		r = r.fit(r.matches(rows)).fit([][]entry{row})
		r = r.fit(r.matches(rows))
		if agreeing := len(r.matches(rows)); agreeing > most {
			if best, most = r, agreeing; 2*most > len(rows) {
				break
			}
		}
	}
	s.Alpha, s.Beta = best.alpha, best.beta
	if best != (rayleigh{}) {
		d = subtract(best.alpha, s.M, subtract(best.beta, s.K, d))
	}
	s.Damping = newRemainder(d, func(i, j int) float64 {
		return rayleighTol * best.unit(entry{unitM: massRoot[i] * massRoot[j], unitK: stiffnessRoot[i] * stiffnessRoot[j]})
	})
}

// matches returns the rows on which r is the damping.
func (r rayleigh) matches(rows [][]entry) (matching [][]entry) {
	for _, row := range rows {
		equal := true
		for _, e := range row {
			equal = equal && math.Abs(r.rest(e)) <= rayleighTol*r.unit(e)
		}
		if equal {
			matching = append(matching, row)
		}
	}
	return matching
}

// fit corrects r by least squares on the rows. Where M and K cannot be told
// apart, it corrects α alone.
func (r rayleigh) fit(rows [][]entry) rayleigh {
	var mm, mk, kk, md, kd float64
	for _, row := range rows {
		for _, e := range row {
			unit := r.unit(e)
			if r == (rayleigh{}) {
				unit = e.unitK
			}
			if unit > 0 {
				m, k, d := e.m/unit, e.k/unit, r.rest(e)/unit
				mm, mk, kk, md, kd = mm+m*m, mk+m*k, kk+k*k, md+m*d, kd+k*d
			}
		}
	}
	switch determinant := mm*kk - mk*mk; {
	case determinant > 1e-6*mm*kk:
		r.alpha, r.beta = r.alpha+(kk*md-mk*kd)/determinant, r.beta+(mm*kd-mk*md)/determinant
	case mm > 0:
		r.alpha += md / mm
	case kk > 0:
		r.beta += kd / kk
	}
	return rayleigh{max(0, r.alpha), max(0, r.beta)}
}

// subtract returns d − factor·m, each entry with a single rounding.
func subtract(factor float64, m, d *csr.Matrix) *csr.Matrix {
	rest := csr.Add(0, m, 1, d)
	for i := range m.Rows {
		index, value := m.Row(i)
		all, sum := rest.Row(i)
		for p, q := 0, 0; p < len(index); q++ {
			if all[q] == index[p] {
				sum[q], p = math.FMA(-factor, value[p], sum[q]), p+1
			}
		}
	}
	return rest
}

// D returns the whole damping.
func (s *System) D() *csr.Matrix {
	return csr.Add(1, csr.Add(s.Alpha, s.M, 1, s.Damping.entries), s.Beta, s.K)
}
