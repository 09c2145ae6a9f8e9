package operator

import (
	"context"
	"runtime"
	"runtime/debug"

	"github.com/lorica-go/lorica/internal/machine/parallel"
)

const (
	// modest is the memory up to which a basis and its factorisations all stay.
	modest = 2 << 30
	// cheapRow is the bytes a row up to which factorising costs about as much as one round
	// of passes over a basis, as on a plane mesh.
	cheapRow = 1024
	// large is the memory that is worth a collection.
	large = 64 << 20
)

// Visit calls use with the indices of the shifts, in batches whose A + pE are factorised or can
// be. It keeps no more factorisations than fit beside a basis of so many bytes. Those that
// it has go first, so none is let go before its use.
func (o *Op) Visit(ctx context.Context, shifts []complex128, beside int64, use func(batch []int) error) error {
	var ready, missing []int
	for i, p := range shifts {
		o.note(p)
		if o.find(p) >= 0 {
			ready = append(ready, i)
		} else {
			missing = append(missing, i)
		}
	}
	for before := len(o.kept); ; {
		if err := use(ready); err != nil {
			return err
		}
		size := max(1, o.largest)
		room := o.room(beside)
		count := min(len(missing), int(max(1, room/size-1)))
		if size > 4*large { // one has work for all processors, and each more needs its own fronts
			count = min(count, 1)
		}
		// The collector would let the heap grow before it reused or returned what is let go.
		if o.evict(room-int64(count)*size, count == 0) >= large {
			runtime.GC()
		}
		if count == 0 {
			if int64(before-len(o.kept))*size >= large {
				debug.FreeOSMemory()
			}
			return nil
		}
		ready, missing = missing[:count], missing[count:]
		wanted := make([]complex128, count)
		for k, i := range ready {
			wanted[k] = shifts[i]
		}
		if err := o.Prepare(ctx, wanted...); err != nil {
			return err
		}
	}
}

// Each calls solve with the factorisation of each shift, side by side if the pencil allows
// it, and returns what went wrong with each.
func (o *Op) Each(ctx context.Context, shifts []complex128, solve func(i int, f *Factor) error) []error {
	errs, factors := make([]error, len(shifts)), make([]*Factor, len(shifts))
	for i, p := range shifts {
		if factors[i], errs[i] = o.Shifted(ctx, p); errs[i] == nil && !o.traits.Concurrent {
			errs[i], factors[i] = solve(i, factors[i]), nil
		}
	}
	counts := make([]Counts, len(shifts))
	parallel.For(len(shifts), func(i int) {
		if factors[i] != nil {
			own := *o
			own.Counts = &counts[i]
			errs[i] = solve(i, own.adopt(factors[i]))
		}
	})
	for _, c := range counts {
		o.Counts.add(c)
	}
	return errs
}

// note records that the shift p is in use.
func (o *Op) note(p complex128) {
	if o.visited == nil {
		o.visited = map[complex128]bool{}
	}
	o.visited[p] = true
}

// room returns the bytes that factorisations may take beside a basis. Where they are
// cheap, they give way to a large basis as it grows, so that the two together take about
// as much as the larger alone.
func (o *Op) room(beside int64) int64 {
	// Every rank must let go of the same ones.
	beside = int64(o.Ranks.Max(float64(beside)))
	room := min(o.Budget, o.memory()/4*3-beside)
	if o.foreign || o.largest == 0 || o.largest > cheapRow*int64(o.Dim()) {
		return room
	}
	return min(room, max(modest, int64(len(o.visited))*o.largest)-beside)
}
