package figure

import (
	"math"
	"strconv"

	"gonum.org/v1/plot"
)

// roundStep returns the least of 1, 2 and 5 times a power of ten that cuts span
// into at most six parts.
func roundStep(span float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(span/6)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= span/6 {
			return factor * power
		}
	}
	return 10 * power
}

func multiples(lo, hi, step float64, label func(float64) string) (ticks []plot.Tick) {
	for k := math.Ceil(lo / step); k*step <= hi+1e-9*step; k++ {
		value := k*step + 0 // not −0
		ticks = append(ticks, plot.Tick{Value: min(value, hi), Label: label(value)})
	}
	return ticks
}

// roundTicks labels round numbers, with no more digits than they have.
func roundTicks(lo, hi float64) []plot.Tick {
	return multiples(lo, hi, roundStep(hi-lo), shortest)
}

// wholeTicks labels whole numbers only.
func wholeTicks(lo, hi float64) []plot.Tick {
	return multiples(lo, hi, max(roundStep(hi-lo), 1), shortest)
}

func shortest(v float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', 12, 64), 64)
	if rounded == 0 {
		return "0"
	}
	return strconv.FormatFloat(rounded, 'g', -1, 64)
}

// decadeTicks labels an axis that holds logarithms with the powers of ten.
func decadeTicks(lo, hi float64) []plot.Tick {
	return multiples(lo, hi, max(roundStep(hi-lo), 1), func(exponent float64) string {
		if math.Abs(exponent) <= 3 {
			return shortest(math.Pow(10, exponent))
		}
		return "1e" + shortest(exponent)
	})
}
