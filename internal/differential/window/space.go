package window

import (
	"context"
	"slices"

	"github.com/lorica-go/lorica/internal/differential/collocation"
	"github.com/lorica-go/lorica/internal/differential/stepping"
	"github.com/lorica-go/lorica/internal/differential/stepping/full"
	"github.com/lorica-go/lorica/internal/equation"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Space lets any scheme step on the moving basis. It is a stepping.Follower, whose
// points are in working coordinates.
type Space struct {
	*full.Space
	problem         Problem
	accuracy, level float64
	work            *Work

	model *Model
	// of and size are the basis that the full.Space is for.
	of   *basis
	size int
	// asked holds the times that the step has looked at, and solved the outcome of
	// its last implicit equation, if it had one.
	asked  []float64
	solved *stepping.Node
	growth growth
	// foreseen is the time up to which the basis was made.
	foreseen float64
}

// NewSpace returns a space whose small equations are solved to the given accuracy,
// on a basis that leaves a relative error of about level.
func NewSpace(p Problem, accuracy, level float64, work *Work) *Space {
	return &Space{problem: p, accuracy: accuracy, level: level, work: work}
}

func (s *Space) source(ctx context.Context, t float64) (*equation.Small, error) {
	in, err := s.model.at(ctx, t)
	if err != nil {
		return nil, err
	}
	if !slices.Contains(s.asked, t) {
		s.asked = append(s.asked, t)
	}
	if in.whole == nil {
		in.whole = in.small.Small()
	}
	return in.whole, nil
}

// renew drops what was computed for another basis.
func (s *Space) renew() {
	if b := s.model.basis; b != s.of || b.size() != s.size {
		s.Space, s.of, s.size = full.New(s.source, s.accuracy, &s.work.Decompositions), b, b.size()
	}
}

// Start implements stepping.Space.
func (s *Space) Start(ctx context.Context) (*stepping.Value, error) {
	m, x, err := NewModel(ctx, s.problem, s.level, s.work)
	if err != nil {
		return nil, err
	}
	s.model = m
	s.renew()
	return &stepping.Value{Y: m.basis.express(x)}, nil
}

// Rescale implements stepping.Space.
func (s *Space) Rescale(scale stepping.Size) {
	s.model.floor = collocation.Size{Y: scale.X, Gain: scale.Gain}
}

// Implicit implements stepping.Space.
func (s *Space) Implicit(ctx context.Context, t, tau float64, load stepping.Load, guess *stepping.Value, prediction ...stepping.Term) (*stepping.Value, error) {
	x, err := s.Space.Implicit(ctx, t, tau, load, guess, prediction...)
	s.solved = &stepping.Node{Value: x}
	s.solved.T = t
	return x, err
}

// Settle implements stepping.Space.
func (s *Space) Settle(ctx context.Context, t float64, x *stepping.Value) (stepping.Node, error) {
	node, err := s.Space.Settle(ctx, t, x)
	if err != nil {
		return node, err
	}
	in, err := s.model.at(ctx, t)
	if err != nil {
		return node, err
	}
	node.Y, node.X, node.Kt = dense.Mat{}, in.solution(x.Y), s.model.gains(sample{instant: in, y: collocation.Plain(x.Y)})[0].Kt
	return node, nil
}

// Carry implements stepping.Follower.
func (s *Space) Carry(ctx context.Context, past []stepping.Node, t float64, again bool) ([]stepping.Node, error) {
	m := s.model
	if !again {
		s.growth = growth{}
	}
	if m.frozen == nil && past[0].T > 0 {
		if err := m.resume(ctx, state{past[0].T, past[0].X}); err != nil {
			return nil, err
		}
	}
	if !again && (t > s.foreseen || m.crowded()) {
		if err := s.open(ctx, past, t); err != nil {
			return nil, err
		}
	}
	if err := m.begin(ctx, past[0].T, t); err != nil {
		return nil, err
	}
	s.renew()
	s.asked, s.solved, past = nil, nil, slices.Clone(past)
	for i, node := range past {
		if node.X.Rank() == s.size && m.basis.v.begins(node.X.L) {
			continue
		}
		in, err := m.at(ctx, node.T)
		if err != nil {
			return nil, err
		}
		y := in.express(node.X)
		past[i].Value, past[i].X = &stepping.Value{Y: y}, in.solution(y)
	}
	return past, nil
}

// open begins a window that reaches the time t, with a basis for the true solution in
// it. The residual of a scheme's own steps would say less of what its stages need.
func (s *Space) open(ctx context.Context, past []stepping.Node, t float64) error {
	m, now := s.model, state{past[0].T, past[0].X}
	if now.t > 0 {
		in, err := m.at(ctx, now.t)
		if err != nil {
			return err
		}
		samples := make([]sample, len(past))
		for i, node := range past {
			samples[i] = sample{instant: in, y: collocation.Plain(in.express(node.X))}
		}
		if _, err := m.prune(ctx, samples); err != nil {
			return err
		}
	}
	// The first windows are short, since the initial layer has directions of its own.
	span := min(max(4*now.t, m.horizon/48), m.horizon/4)
	if s.foreseen = max(now.t+span, t); m.steady || s.foreseen+span/3 > m.horizon {
		s.foreseen = m.horizon
	}
	_, err := m.foresee(ctx, now, s.foreseen)
	s.foreseen += span / 10
	return err
}

// Holds implements stepping.Follower.
func (s *Space) Holds(ctx context.Context, node stepping.Node) (bool, error) {
	if s.solved != nil {
		node = *s.solved
	}
	end, err := s.model.at(ctx, node.T)
	if err != nil {
		return false, err
	}
	y := collocation.Plain(node.Value.Y)
	start, err := s.model.at(ctx, s.model.from)
	if err != nil {
		return false, err
	}
	rate := 1 / (end.t - start.t)
	samples := []sample{{instant: end, y: y, drift: addShares(addShares(nil, rate, end.e), -rate, start.e)}}
	for _, t := range s.asked {
		in, err := s.model.at(ctx, t)
		if err != nil {
			return false, err
		}
		// Sources that merely scale need no more than the end's.
		if t > s.model.from && !(dense.Equal(in.eq.W.L, end.eq.W.L) && dense.Equal(in.eq.S, end.eq.S)) {
			samples = append(samples, sample{instant: in, y: y, sources: true})
		}
	}
	grew, err := s.model.refine(ctx, samples, &s.growth)
	return !grew, err
}
