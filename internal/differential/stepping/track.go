package stepping

import (
	"context"
	"math"
)

// track is one numerical solution as it advances.
type track struct {
	job   *Job
	space Space
	// follower is the space, if it is one.
	follower Follower
	depth    int
	past     []Node // newest first
	// largest is the largest size so far, and floor one that the solution is
	// about to reach, and that stands in for its own until then.
	largest, floor Size
}

// decay is how far below its largest size a solution keeps its relative accuracy.
// A terminal cost can make the first gain ten decades larger than all the others.
const decay = 1e-12

func (k *track) start(ctx context.Context) error {
	x, err := k.space.Start(ctx)
	if err != nil {
		return err
	}
	node, err := k.settle(ctx, 0, x)
	if err == nil {
		k.accept(node)
	}
	return err
}

// try takes a step to step.T and leaves the track as it was.
func (k *track) try(ctx context.Context, step Step) (Node, Trial, error) {
	for again := false; ; again = true {
		if err := k.prepare(ctx, step.T, again); err != nil {
			return Node{}, Trial{}, err
		}
		step.Past, step.Varying = k.past, k.job.Varying
		trial, err := k.job.Scheme.Advance(ctx, k.space, step)
		if err != nil {
			return Node{}, trial, err
		}
		node, err := k.settle(ctx, step.T, trial.X)
		holds := true
		if err == nil && k.follower != nil {
			holds, err = k.follower.Holds(ctx, node)
		}
		if holds || err != nil {
			return node, trial, err
		}
	}
}

// prepare readies the space for a step to t.
func (k *track) prepare(ctx context.Context, t float64, again bool) error {
	k.space.Rescale(k.scale())
	if k.follower == nil || ctx.Err() != nil {
		return ctx.Err()
	}
	past, err := k.follower.Carry(ctx, k.past, t, again)
	if err == nil {
		k.past = past
	}
	return err
}

func (k *track) settle(ctx context.Context, t float64, x *Value) (Node, error) {
	node, err := k.space.Settle(ctx, t, x)
	if err == nil && !(node.Size.X+node.Size.Gain <= math.MaxFloat64) {
		err = ErrOverflow
	}
	return node, err
}

func (k *track) accept(node Node) {
	k.past = append([]Node{node}, k.past[:min(len(k.past), k.depth-1)]...)
	k.largest = k.largest.max(node.Size)
}

// advance takes a step, whatever its error.
func (k *track) advance(ctx context.Context, step Step) error {
	node, _, err := k.try(ctx, step)
	if err == nil {
		k.accept(node)
	}
	return err
}

// forget drops the past, which says nothing of what follows a kink.
func (k *track) forget() { k.past = k.past[:1] }

// scale returns the size that errors are relative to.
func (k *track) scale() Size {
	scale := k.past[0].Size.max(k.largest.scaled(decay))
	if k.largest.X < k.floor.X {
		scale.X, scale.Reach = k.floor.X, max(scale.Reach, k.floor.Reach)
	}
	if k.largest.Gain < k.floor.Gain {
		scale.Gain = k.floor.Gain
	}
	return scale
}
