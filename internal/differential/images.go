package differential

import (
	"context"

	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/lowrank"
)

// imagesIn returns the images of a transposed gain and of a Y, which may be empty.
func (r *run) imagesIn(metric equation.Metric, kt, y dense.Mat) (images course.Images) {
	for i, m := range metric.All(r.eq.R) {
		if images[i].Gain = m.Gain(kt); !y.Empty() {
			images[i].X = m.Solution(y)
		}
	}
	return images
}

// wholeImages returns images that do not depend on how p is held. They leave X out
// unless it is asked for.
func (r *run) wholeImages(v view, p course.Point, solution bool) course.Images {
	kt, x := v.workingGain(p), lowrank.Zero(r.eq.Op.Dim())
	if solution && v.frame != nil {
		x = v.enlarged(lowrank.Matrix{L: dense.Eye(p.Y.Rows), D: p.Y})
	} else if solution {
		x = p.X
	}
	if solution && x.Rank() == 0 { // the images must still have their shape
		x = lowrank.Matrix{L: dense.New(kt.Rows, 1), D: dense.New(1, 1)}
	}
	return r.imagesIn(equation.SketchedMetric(r.eq.Op, x.L, kt), dense.Eye(kt.Cols), x.D)
}

// quickImages is wholeImages for points that are compared only with those of the same frame.
func (r *run) quickImages(v view, p course.Point, solution bool) course.Images {
	if v.frame == nil {
		return r.wholeImages(v, p, solution)
	}
	if !solution {
		p.Y = dense.Mat{}
	}
	if v.frame != r.measured || p.Kt.Rows > r.metric.U.Cols { // a basis may grow between two runs
		r.measured, r.metric = v.frame, v.frame.Metric()
	}
	return r.imagesIn(r.metric, p.Kt, p.Y)
}

// witness holds the images of a solution at some times, to compare another with.
type witness struct {
	times  []float64
	images map[float64]*course.Images
}

// newWitness picks up to a few dozen of the rising times: the first ones, where a
// layer may lie, and then ever fewer.
func newWitness(times []float64) *witness {
	w := &witness{images: map[float64]*course.Images{}}
	for i, last := 1, len(times)-1; i <= last; i = max(i+1, min(i+min(1+i/4, 1+last/64), last)) {
		w.times, w.images[times[i]] = append(w.times, times[i]), nil
	}
	if len(times) > 0 {
		w.times, w.images[times[0]] = append([]float64{times[0]}, w.times...), nil
	}
	return w
}

// blank returns a witness of the same times that has seen nothing.
func (w *witness) blank() *witness {
	blank := &witness{w.times, map[float64]*course.Images{}}
	for _, t := range w.times {
		blank.images[t] = nil
	}
	return blank
}

func (w *witness) wants(t float64) bool {
	_, wanted := w.images[t]
	return wanted
}

func (w *witness) see(t float64, images course.Images) { w.images[t] = &images }

// each calls f with the sizes of w and its distances from other, at each time that
// both have seen. series numbers the gain and X in each norm.
func (w *witness) each(other *witness, f func(series int, gap, size float64)) {
	for _, t := range w.times {
		if a, b := w.images[t], other.images[t]; a != nil && b != nil {
			sizes := a.Sizes()
			for i, gap := range a.From(b) {
				f(2*i, gap.Gain, sizes[i].Gain)
				f(2*i+1, gap.X, sizes[i].X)
			}
		}
	}
}

// distance returns the largest distance from other, relative to the largest value.
func (w *witness) distance(other *witness) (worst float64) {
	var gaps, sizes [2 * course.Norms]float64
	w.each(other, func(i int, gap, size float64) { gaps[i], sizes[i] = max(gaps[i], gap), max(sizes[i], size) })
	for i, gap := range gaps {
		worst = max(worst, course.Quotient(gap, sizes[i]))
	}
	return worst
}

// drift is distance relative to the largest value from each time on.
func (w *witness) drift(other *witness) (worst float64) {
	var drifts [2 * course.Norms]course.Drift
	w.each(other, func(i int, gap, size float64) { drifts[i].Add(gap, size) })
	for _, d := range drifts {
		worst = max(worst, d.Worst())
	}
	return worst
}

// largest returns the largest sizes that w has seen.
func (w *witness) largest() (largest [course.Norms]course.Gap) {
	w.each(w, func(i int, _, size float64) {
		if gap := &largest[i/2]; i%2 == 0 {
			gap.Gain = max(gap.Gain, size)
		} else {
			gap.X = max(gap.X, size)
		}
	})
	return largest
}

// images returns those of a point that an integrator has just emitted.
func (r *run) images(ctx context.Context, p course.Point, solution bool) (course.Images, error) {
	v, err := r.result.viewOf(ctx, p)
	if err != nil {
		return course.Images{}, err
	}
	return r.quickImages(v, p, solution), nil
}
