package differential

import (
	"context"
	"hash/crc32"
	"maps"

	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// marchResumably is march for a caller who may have attached a checkpoint.Slot.
func (r *run) marchResumably(ctx context.Context, job stepping.Job) (err error) {
	if job.Resume, job.Reached, err = r.checkpoints(ctx); err != nil {
		return err
	}
	return r.march(ctx, job)
}

// checkpoints returns the integrator's state to go on from, and the function that
// takes its later ones. Either may be nil.
func (r *run) checkpoints(ctx context.Context) (resume *checkpoint.Tape, offer func(*checkpoint.Tape), err error) {
	slot := checkpoint.Attached(&r.settings)
	if slot == nil {
		return nil, nil, nil
	}
	frame, err := r.frameMark(ctx)
	if err == nil && !slot.Resume.Empty() {
		resume, err = r.restore(ctx, checkpoint.Play(slot.Resume), frame)
	}
	return resume, func(steps *checkpoint.Tape) {
		// The record only grows, so this copy stays true, and is read only if needed.
		reached, iterations, seen := r.result.history, r.stats.Iterations, r.seen.clone()
		slot.Offer(func() checkpoint.State {
			t := new(checkpoint.Tape)
			t.Ints(&frame, &iterations)
			reached.transfer(t)
			seen.transfer(t)
			t.Append(steps)
			return t.State()
		})
	}, err
}

// restore takes the record from t, and returns the rest of t for the integrator.
// It returns nil, to start again, if the record is in other coordinates, as a
// basis built with another instruction set is.
func (r *run) restore(ctx context.Context, t *checkpoint.Tape, frame int) (*checkpoint.Tape, error) {
	var saved int
	if t.Ints(&saved); saved != frame {
		return nil, nil
	}
	var reached history
	t.Ints(&r.stats.Iterations)
	reached.transfer(t)
	if r.seen.transfer(t); t.Overrun() {
		return nil, t.Err()
	}
	v, err := r.result.viewOf(ctx, reached.last)
	if err != nil {
		return nil, err
	}
	r.result.history, r.result.lastView = reached, v
	return t, nil
}

// layout numbers the order of what is on a tape. A tape of another starts again.
const layout = 1

// frameMark identifies the coordinates of a dense equation by its bits, and by
// the instruction set, on which the signs of its eigenvectors may depend.
func (r *run) frameMark(ctx context.Context) (int, error) {
	v, err := r.result.viewOf(ctx, course.Point{})
	if err != nil || v.small == nil {
		return layout, err
	}
	hash := crc32.NewIEEE()
	checkpoint.State{
		Numbers:  []float64{layout, float64(simd.Current())},
		Matrices: []dense.Mat{v.small.A, v.small.B, v.small.W, v.small.Start},
	}.Hash(hash)
	return int(hash.Sum32() >> 1), nil
}

func (h *history) transfer(t *checkpoint.Tape) {
	t.Ints(&h.Reached)
	checkpoint.List(t, &h.Times, func(time *float64) { t.Floats(time) })
	checkpoint.List(t, &h.kts, func(kt *dense.Mat) { t.Matrices(kt) })
	checkpoint.List(t, &h.knots, func(p *course.Point) { stepping.TransferPoint(t, p) })
	stepping.TransferPoint(t, &h.last)
}

func (w *witness) clone() *witness {
	if w == nil {
		return nil
	}
	return &witness{w.times, maps.Clone(w.images)}
}

func (w *witness) transfer(t *checkpoint.Tape) {
	for i := 0; w != nil && i < len(w.times); i++ {
		known, images := w.images[w.times[i]] != nil, course.Images{}
		if known {
			images = *w.images[w.times[i]]
		}
		if t.Bools(&known); known {
			t.Matrices(&images[0].Gain, &images[0].X, &images[1].Gain, &images[1].X)
			w.see(w.times[i], images)
		}
	}
}
