package shifts

import (
	"math"
	"math/cmplx"
	"testing"
)

// worstDamping returns the largest factor by which a cycle leaves a residual at the values.
func worstDamping(cycle, values []complex128) float64 {
	worst := 0.0
	for _, v := range values {
		left := 1.0
		for _, p := range cycle {
			left *= damping(p, v)
		}
		worst = max(worst, left)
	}
	return worst
}

func interval(a, b float64) []complex128 {
	values := make([]complex128, 2001)
	for i := range values {
		values[i] = complex(-a*math.Pow(b/a, float64(i)/2000), 0)
	}
	return values
}

// Zolotarev's number for J shifts on [a, b] is just below 4·exp(−π²J/log(4b/a)).
func TestWachspressAttainsZolotarevsBound(t *testing.T) {
	for _, ratio := range []float64{1e2, 1e6, 1e12} {
		for _, count := range []int{9, 20} {
			values := interval(3, 3*ratio)
			bound := 4 * math.Exp(-math.Pi*math.Pi*float64(count)/math.Log(4*ratio))
			if got := worstDamping(wachspress(values, count, 0), values); got > 1.001*bound || got < 0.9*bound {
				t.Errorf("ratio %g, %d shifts: %g, bound %g", ratio, count, got, bound)
			}
		}
	}
}

func TestCyclesReachTheirReduction(t *testing.T) {
	var arc []complex128
	for angle := 0.0; angle <= 1.2; angle += 0.01 {
		arc = append(arc, -cmplx.Rect(7, -angle))
	}
	for name, values := range map[string][]complex128{"interval": interval(1, 1e5), "arc": arc, "point": {-2}} {
		if got := worstDamping(wachspress(values, 0, 1e-8), values); !(got <= 1e-7) {
			t.Errorf("%s: Wachspress leaves %g", name, got)
		}
		if got := worstDamping(penzl(values, 30), values); !(got <= 1e-7) {
			t.Errorf("%s: Penzl leaves %g", name, got)
		}
	}
}
