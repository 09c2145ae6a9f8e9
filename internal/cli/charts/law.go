package charts

import (
	"fmt"
	"math"
	"slices"

	"github.com/lorica-go/lorica/internal/cli/figure"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/interp"
)

// lawCharts draws the gains and the feedforward term.
func lawCharts(l *law.Law, s names) []figure.Chart {
	m, n := l.Dims()
	if math.IsInf(l.Horizon, 1) {
		k := l.Gain.Values[0]
		chart, _ := named("Gain, by input", "K", numbers(k.Cols), columnsOf(k.Dense().T()), s.inputs)
		chart.XLabel, chart.XScale = "state", figure.Count
		return []figure.Chart{chart}
	}
	t := times(l, l.Gain)
	gains := figure.Chart{Title: "Largest entries of the gain", XLabel: "time t", YLabel: "K(input, state)"}
	for color, e := range largestEntries(l) {
		curve := figure.Curve{Name: fmt.Sprintf("K(%s,%s)", nameOf(s.inputs, e[0], m, ""), s.state(e[1], n)), X: t, Color: color}
		for _, at := range t {
			curve.Y = append(curve.Y, l.GainEntry(at, e[0], e[1]))
		}
		gains.Curves = append(gains.Curves, curve)
	}
	if l.Feedforward == nil {
		return []figure.Chart{gains}
	}
	t = times(l, l.Feedforward)
	f := dense.New(len(t), m)
	for i, at := range t {
		l.FeedforwardTo(f.Row(i), at)
	}
	feedforward, _ := named("Feedforward", "f", t, columnsOf(f.Dense()), s.inputs)
	return []figure.Chart{gains, feedforward}
}

// times returns the knots of s, with more times between them if it is curved there.
func times(l *law.Law, s *interp.Series) (t []float64) {
	parts := 1
	if s.Degree > 1 {
		parts = 4
	}
	for i := len(s.Times) - 1; i > 0; i-- {
		for part := range parts {
			t = append(t, l.Horizon-s.Times[i]+(s.Times[i]-s.Times[i-1])*float64(part)/float64(parts))
		}
	}
	return append(t, l.Horizon)
}

// largestEntries returns (input, state) for the largest entries of the largest
// rows of K, judged at a few knots.
func largestEntries(l *law.Law) (entries [][2]int) {
	m, n := l.Dims()
	k, sizes := dense.New(m, n), dense.New(m, n)
	const looks = 8
	for look := range looks + 1 {
		l.GainTo(k, l.Horizon-l.Gain.Times[look*(len(l.Gain.Times)-1)/looks])
		for i, v := range k.Data[:m*n] {
			sizes.Data[i] = max(sizes.Data[i], math.Abs(v))
		}
	}
	rows := make([]float64, m)
	for a := range rows {
		rows[a] = slices.Max(sizes.Row(a))
	}
	for _, a := range largest(rows, figure.Colors) {
		for _, j := range largest(sizes.Row(a), max(1, 6/m)) {
			entries = append(entries, [2]int{a, j})
		}
	}
	return entries
}
