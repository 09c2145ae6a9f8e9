package checkpoint

import (
	"reflect"
	"testing"

	"github.com/lorica-go/lorica/internal/linalg/dense"
)

type sample struct {
	x    float64
	n    int
	ok   bool
	list []dense.Mat
}

func (s *sample) transfer(t *Tape) {
	t.Floats(&s.x)
	t.Ints(&s.n)
	t.Bools(&s.ok)
	List(t, &s.list, func(m *dense.Mat) { t.Matrices(m) })
}

func TestTapeRestoresWhatItRecords(t *testing.T) {
	m := dense.Wrap(2, 2, []float64{1, 2, 3, 4})
	want := sample{0.1, -7, true, []dense.Mat{m, dense.New(3, 0), m, m.ColRange(0, 1)}}
	var recorder Tape
	want.transfer(&recorder)
	state := recorder.State()
	if len(state.Matrices) != 2 {
		t.Errorf("%d matrices were stored, not the 2 distinct ones", len(state.Matrices))
	}

	var got sample
	player := Play(state)
	if player.Err() == nil {
		t.Error("values left on the tape were not noticed")
	}
	if got.transfer(player); player.Err() != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v (%v)", got, want, player.Err())
	}
	if got.transfer(player); !player.Overrun() || player.Err() == nil {
		t.Error("playing past the end was not noticed")
	}
}
