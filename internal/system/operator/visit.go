package operator

import (
	"context"
	"runtime"
)

const (
	// modest is the memory up to which a basis and its factorisations all stay.
	modest = 2 << 30
	// cheapRow is the bytes a row up to which factorising costs about as much as one round
	// of passes over a basis, as on a plane mesh.
	cheapRow = 1024
)

// Visit calls use with the index of each shift, at a time when A + pE is factorised or can
// be. It keeps no more factorisations than fit beside a basis of so many bytes. Those that
// it has go first, so none is let go before its use.
func (o *Op) Visit(ctx context.Context, shifts []complex128, beside int64, use func(i int) error) error {
	var ready, missing []int
	for i, p := range shifts {
		if o.find(p) >= 0 {
			ready = append(ready, i)
		} else {
			missing = append(missing, i)
		}
	}
	for {
		for _, i := range ready {
			if err := use(i); err != nil {
				return err
			}
		}
		size := max(1, o.largest)
		room := o.room(beside)
		count := min(len(missing), int(max(1, room/size-1)))
		o.shrink(room-int64(count)*size, count == 0)
		if count == 0 {
			return nil
		}
		ready, missing = missing[:count], missing[count:]
		batch := make([]complex128, count)
		for k, i := range ready {
			batch[k] = shifts[i]
		}
		if err := o.Prepare(ctx, batch...); err != nil {
			return err
		}
	}
}

// room returns the bytes that factorisations may take beside a basis. Where they are
// cheap, one gives way each time that a large basis has grown by its size, so that the two
// together take about as much as the larger alone.
func (o *Op) room(beside int64) int64 {
	// Every rank must let go of the same ones.
	beside = int64(o.Ranks.Max(float64(beside)))
	room := min(o.Budget, o.memory()/4*3-beside)
	if o.foreign || o.largest == 0 || o.largest > cheapRow*int64(o.Dim()) {
		return room
	}
	return min(room, max(modest-beside, (int64(len(o.made))-beside/o.largest)*o.largest))
}

// shrink lets the oldest factorisations go, until the rest take at most so many bytes.
func (o *Op) shrink(bytes int64, keepOne bool) {
	const large = 64 << 20
	// What takes their place should reuse their memory.
	if o.evict(bytes, keepOne) >= large {
		runtime.GC()
	}
}
