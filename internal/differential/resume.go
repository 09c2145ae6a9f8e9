package differential

import (
	"context"
	"hash/crc32"

	"github.com/lorica-go/lorica/internal/differential/checkpoint"
	"github.com/lorica-go/lorica/internal/differential/course"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/linalg/simd"
)

// marchResumably is march for a caller who may have attached a checkpoint.Slot.
func (r *run) marchResumably(ctx context.Context, job stepping.Job) error {
	slot := checkpoint.Attached(&r.settings)
	if slot == nil {
		return r.march(ctx, job)
	}
	frame, err := r.frameMark(ctx)
	if err != nil {
		return err
	}
	if !slot.Resume.Empty() {
		if job.Resume, err = r.restore(ctx, checkpoint.Play(slot.Resume), frame); err != nil {
			return err
		}
	}
	job.Reached = func(steps *checkpoint.Tape) {
		// The record only grows, so this copy stays true, and is read only if needed.
		reached, iterations := r.result.history, r.stats.Iterations
		slot.Offer(func() checkpoint.State {
			t := new(checkpoint.Tape)
			t.Ints(&frame, &iterations)
			reached.transfer(t)
			t.Append(steps)
			return t.State()
		})
	}
	return r.march(ctx, job)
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
	if reached.transfer(t); t.Overrun() {
		return nil, t.Err()
	}
	v, err := r.result.viewOf(ctx, reached.last)
	if err != nil {
		return nil, err
	}
	r.result.history, r.result.lastView = reached, v
	return t, nil
}

// frameMark identifies the coordinates of a dense equation by its bits, and by
// the instruction set, on which the signs of its eigenvectors may depend.
func (r *run) frameMark(ctx context.Context) (int, error) {
	v, err := r.result.viewOf(ctx, course.Point{})
	if err != nil || v.small == nil {
		return 0, err
	}
	hash := crc32.NewIEEE()
	checkpoint.State{
		Numbers:  []float64{float64(simd.Current())},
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
