package cores

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
	"github.com/lorica-go/lorica/internal/system/operator"
)

// Cause is why a mode rules out a solution.
type Cause int

const (
	// Unreached is a mode outside the open left half-plane that no input moves.
	Unreached Cause = iota
	// Unseen is a mode on the imaginary axis that the cost does not see.
	Unseen
	// Marginal is an imaginary eigenvalue of the Hamiltonian matrix, which stays in the closed loop.
	Marginal
	// Opposite is an eigenvalue of a Lyapunov equation whose negative is one too.
	Opposite
)

// Obstacle is the verdict that an equation has no solution, to working precision,
// and the mode that shows it. A solver's failure alone is never one.
type Obstacle struct {
	Cause Cause
	Value complex128
	// Shape has a row for each state, whose length is that state's share in the mode.
	Shape dense.Mat
	// states are the user's that carry the mode, the main ones first.
	states []int
	filter bool
}

// Name finds the user's states, given a Shape in the working coordinates of op.
func (o *Obstacle) Name(op *operator.Op, form lorica.Form) {
	shape, places := o.Shape, op.Places()
	if places == nil {
		shape = op.LiftDual(shape)
	}
	shares := make([]float64, op.States())
	for i := range shape.Rows {
		place := i
		if places != nil {
			place = places[i]
		}
		shares[place] = shape.RowRange(i, i+1).Norm()
	}
	o.states, o.filter = nil, form == lorica.Filter
	largest := slices.Max(shares)
	for i, share := range shares {
		if share > 0.05*largest {
			o.states = append(o.states, i)
		}
	}
	slices.SortStableFunc(o.states, func(i, j int) int { return cmp.Compare(shares[j], shares[i]) })
}

func (o *Obstacle) Error() string {
	mode := "the eigenvalue " + Eigenvalue(o.Value) + o.carriers()
	var text string
	switch {
	case o.Cause == Unreached && o.filter:
		text = "the system is not detectable, since the outputs do not see " + mode + "; add a sensor that does"
	case o.Cause == Unreached:
		text = "the system is not stabilisable, since the inputs do not move " + mode + "; add an input that does"
	case o.Cause == Unseen && o.filter:
		text = mode + " is on the imaginary axis, and no noise drives it; add noise that does"
	case o.Cause == Unseen:
		text = mode + " is on the imaginary axis, and the cost does not see it; give it a weight"
	case o.Cause == Marginal:
		text = "the Hamiltonian has eigenvalues on the imaginary axis, so the closed loop keeps " + mode +
			"; the cost does not see that mode, or the negative part of Q or R⁻¹ is too large (raise γ)"
	case real(o.Value) == 0:
		text = mode + " is on the imaginary axis, so two eigenvalues sum to zero and the Lyapunov equation has " +
			"no unique solution; shift A or remove that mode"
	default:
		text = mode + " and its negative sum to zero, so the Lyapunov equation has no unique solution; shift A or remove that mode"
	}
	return fmt.Sprintf("%v: %s", o.Unwrap(), text)
}

func (o *Obstacle) Unwrap() error {
	if o.Cause == Opposite {
		return lorica.ErrSingular
	}
	return lorica.ErrNoStabilizingSolution
}

func (o *Obstacle) carriers() string {
	const most = 6
	if len(o.states) == 0 {
		return ""
	}
	var names []string
	for _, i := range slices.Sorted(slices.Values(o.states[:min(most, len(o.states))])) {
		names = append(names, strconv.Itoa(i+1))
	}
	list := "state " + names[0]
	if len(names) > 1 {
		list = "states " + strings.Join(names, ", ")
	}
	if len(o.states) > most {
		list += fmt.Sprintf(" and %d more", len(o.states)-most)
	}
	return " (in " + list + ", counting from 1)"
}
