package differential

import (
	"context"
	"errors"
	"slices"

	"github.com/lorica-go/lorica/integrators"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/window"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// outputs turns the pieces of a collocation into points.
type outputs struct {
	*run
	emit func(course.Point) error
	// times are the output times that are yet to come.
	times []float64
	// scale is the largest size of the solution, as far as it is known.
	scale [course.Norms]course.Gap
}

// add emits the knots of a piece, and the output times that lie in it.
func (o *outputs) add(ctx context.Context, piece window.Piece) (err error) {
	knots := piece.Knots()
	o.times = after(o.times, piece.From)
	if piece.From == 0 {
		knots = append([]float64{0}, knots...)
	}
	if len(o.plan.Times) == 0 {
		if o.times, err = o.straighten(ctx, piece, piece.From, piece.To, 0); err != nil {
			return err
		}
		if piece.From == 0 {
			o.times = append([]float64{0}, o.times...)
		}
	}
	var requests []window.Request
	var marks []course.Point
	for len(knots) > 0 {
		t := knots[0]
		if len(o.times) > 0 {
			t = min(t, o.times[0])
		}
		output, knot, end := len(o.times) > 0 && t == o.times[0], t == knots[0], t == piece.To
		if output {
			o.times = o.times[1:]
		}
		if knot {
			knots = knots[1:]
		}
		if !output && !end && o.settings.Keep == integrators.KeepLast {
			continue
		}
		requests = append(requests, window.Request{T: t, Solution: output || end || o.settings.Keep == integrators.KeepAll})
		marks = append(marks, course.Point{Output: output, Knot: knot, Kink: end, Inner: !output && !end})
	}
	for batch := range slices.Chunk(requests, 12) {
		points, err := piece.At(ctx, batch...)
		if err != nil {
			return err
		}
		for _, p := range points {
			p.Output, p.Knot, p.Kink, p.Inner, marks = marks[0].Output, marks[0].Knot, marks[0].Kink, marks[0].Inner, marks[1:]
			// An interrupted solve finishes its step, so that it can go on from there.
			if err := o.emit(p); err != nil && !errors.Is(err, ctx.Err()) {
				return err
			}
		}
	}
	return ctx.Err()
}

// straighten returns times in (from, to], the last of them to, between which the
// gain, or X where there is none, is linear to course.LinearTol.
func (o *outputs) straighten(ctx context.Context, piece window.Piece, from, to float64, depth int) ([]float64, error) {
	const parts = 4
	var images [parts + 1]course.Images
	solution := o.eq.Inputs() == 0
	for i := range images {
		var err error
		if images[i], err = o.imagesAt(ctx, piece, from+(to-from)*float64(i)/parts, solution); err != nil {
			return nil, err
		}
		for j, size := range images[i].Sizes() {
			o.scale[j] = course.Gap{Gain: max(o.scale[j].Gain, size.Gain), X: max(o.scale[j].X, size.X)}
		}
	}
	worst := 0.0
	for i := 1; i < parts; i++ {
		share := float64(i) / parts
		for j, scale := range o.scale {
			off := func(first, here, last dense.Mat) float64 {
				miss := dense.Sub(here, first)
				miss.AddScaled(-share, dense.Sub(last, first))
				return miss.Norm()
			}
			first, here, last := images[0][j], images[i][j], images[parts][j]
			worst = max(worst, course.Quotient(off(first.Gain, here.Gain, last.Gain), scale.Gain), course.Quotient(off(first.X, here.X, last.X), scale.X))
		}
	}
	if worst <= 0.6*course.LinearTol || depth == 6 {
		return []float64{to}, nil
	}
	left, err := o.straighten(ctx, piece, from, (from+to)/2, depth+1)
	if err != nil {
		return nil, err
	}
	right, err := o.straighten(ctx, piece, (from+to)/2, to, depth+1)
	return append(left, right...), err
}
