package checkpoint

import (
	"fmt"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Tape either records variables or restores them, so that one list of variables
// serves both ways. The zero value records, and changes no variable.
type Tape struct {
	// numbers and matrices have been recorded, or are still to be played.
	numbers          []float64
	matrices         []dense.Mat
	playing, overrun bool
}

// State returns what was recorded, with each matrix once. Its numbers are the
// count of the recorded ones, those, and then the shape and the place of every
// matrix.
func (t *Tape) State() State {
	type identity struct {
		first              *float64
		rows, cols, stride int
	}
	s := State{Numbers: append([]float64{float64(len(t.numbers))}, t.numbers...)}
	places := map[identity]int{}
	for _, m := range t.matrices {
		place := -1
		if !m.Empty() {
			id, known := identity{&m.Data[0], m.Rows, m.Cols, m.Stride}, false
			if place, known = places[id]; !known {
				place, places[id], s.Matrices = len(s.Matrices), len(s.Matrices), append(s.Matrices, m)
			}
		}
		s.Numbers = append(s.Numbers, float64(m.Rows), float64(m.Cols), float64(place))
	}
	return s
}

// Play returns a tape that restores from s, which came from [Tape.State].
func Play(s State) *Tape {
	count := int(s.Numbers[0])
	t := &Tape{numbers: s.Numbers[1:][:count], playing: true}
	for rest := s.Numbers[1+count:]; len(rest) > 0; rest = rest[3:] {
		if place := int(rest[2]); place >= 0 {
			t.matrices = append(t.matrices, s.Matrices[place])
		} else {
			t.matrices = append(t.matrices, dense.New(int(rest[0]), int(rest[1])))
		}
	}
	return t
}

// Append records what another tape has recorded.
func (t *Tape) Append(other *Tape) {
	t.numbers, t.matrices = append(t.numbers, other.numbers...), append(t.matrices, other.matrices...)
}

// Overrun reports whether playing has asked for more than was recorded.
func (t *Tape) Overrun() bool { return t.overrun }

// Err returns an error unless playing has taken exactly what was recorded.
func (t *Tape) Err() error {
	if t.overrun || len(t.numbers)+len(t.matrices) > 0 {
		return fmt.Errorf("%w: the saved state is from another version of lorica; start again without it", lorica.ErrInput)
	}
	return nil
}

// transfer appends each value to list, or moves the head of list to it.
func transfer[T any](t *Tape, list *[]T, values []*T) {
	for _, v := range values {
		switch {
		case !t.playing:
			*list = append(*list, *v)
		case len(*list) == 0:
			t.overrun = true
		default:
			*v, *list = (*list)[0], (*list)[1:]
		}
	}
}

// Floats records or restores numbers.
func (t *Tape) Floats(values ...*float64) { transfer(t, &t.numbers, values) }

// Matrices records matrices, without copying them, or restores them.
func (t *Tape) Matrices(values ...*dense.Mat) { transfer(t, &t.matrices, values) }

// Ints records or restores whole numbers below 2⁵³.
func (t *Tape) Ints(values ...*int) {
	for _, v := range values {
		number := float64(*v)
		if t.Floats(&number); t.playing {
			*v = int(number)
		}
	}
}

// Bools records or restores truth values.
func (t *Tape) Bools(values ...*bool) {
	for _, v := range values {
		number := 0.0
		if *v {
			number = 1
		}
		if t.Floats(&number); t.playing {
			*v = number == 1
		}
	}
}

// List records or restores the length of a list, and each element by visit.
func List[T any](t *Tape, list *[]T, visit func(*T)) {
	length := len(*list)
	if t.Ints(&length); t.playing {
		if length < 0 || length > len(t.numbers)+len(t.matrices) {
			length, t.overrun = 0, true
		}
		*list = make([]T, length)
	}
	for i := range *list {
		visit(&(*list)[i])
	}
}
