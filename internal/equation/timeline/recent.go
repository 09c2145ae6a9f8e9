package timeline

import "slices"

// capacity exceeds the number of times that one step looks at.
const capacity = 12

// recent keeps the values of the times that were last asked for.
type recent[V any] []entry[V]

type entry[V any] struct {
	t     float64
	value V
}

func (r *recent[V]) get(t float64, build func() (V, error)) (V, error) {
	e := entry[V]{t: t}
	if i := slices.IndexFunc(*r, func(e entry[V]) bool { return e.t == t }); i >= 0 {
		e = (*r)[i]
		*r = slices.Delete(*r, i, i+1)
	} else {
		var err error
		if e.value, err = build(); err != nil {
			return e.value, err
		}
	}
	*r = slices.Insert((*r)[:min(len(*r), capacity-1)], 0, e)
	return e.value, nil
}
