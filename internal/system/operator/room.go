package operator

import (
	"context"
	"runtime"
	"runtime/debug"
	"slices"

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

// crowding is what decides how many factorisations stay beside a basis.
type crowding struct {
	// visits counts the rounds that asked for each shift.
	visits map[complex128]int
	// beside is the bytes of the basis, and largest those of the largest factorisation.
	beside, largest int64
	// crowded says that large ones have had to go. returnedAt is what was kept when the
	// last round began.
	crowded    bool
	returnedAt int64
}

// Visit calls use with the indices of the shifts, in batches whose A + pE are factorised or can
// be. It keeps no more factorisations than fit beside a basis of so many bytes. Those that
// it has go first, so none is let go before its use.
func (o *Op) Visit(ctx context.Context, shifts []complex128, beside int64, use func(batch []int) error) error {
	// Every rank must let go of the same ones.
	o.beside = int64(o.Ranks.Max(float64(beside)))
	if o.visits == nil {
		o.visits = map[complex128]int{}
	}
	var ready, missing []int
	for i, p := range shifts {
		if o.visits[p]++; o.find(p) >= 0 {
			ready = append(ready, i)
		} else {
			missing = append(missing, i)
		}
	}
	// The last ones stay, so they should be those that the next round wants.
	slices.SortStableFunc(missing, func(i, j int) int { return o.visits[shifts[i]] - o.visits[shifts[j]] })
	o.returnMemory()
	for {
		if err := use(ready); err != nil {
			return err
		}
		count := min(len(missing), int(max(1, o.room()/max(1, o.largest)-1)))
		if o.largest > 4*large { // one has work for all processors, and each more needs its own fronts
			count = min(count, 1)
		}
		if o.makeRoom(count); count == 0 {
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

// room returns the bytes that factorisations may take beside the basis. Where they are
// cheap, they give way to a large basis as it grows, so that the two together take about
// as much as the larger alone.
func (o *Op) room() int64 {
	room := min(o.Budget, o.memory()/4*3-o.beside)
	if o.foreign || o.largest > cheapRow*int64(o.Dim()) {
		return room
	}
	return min(room, max(modest, int64(len(o.visits))*o.largest)-o.beside)
}

// makeRoom lets the least visited factorisations go, until so many more fit beside the basis.
func (o *Op) makeRoom(count int) {
	bytes := o.room() - int64(count)*o.largest
	if o.keptBytes() <= bytes {
		return
	}
	slices.SortStableFunc(o.kept, func(f, g *Factor) int { return o.visits[f.shift] - o.visits[g.shift] })
	// The collector would let the heap grow before it reused what is let go.
	if o.evict(bytes, count == 0) >= large {
		o.crowded = true
		runtime.GC()
	}
}

// returnMemory gives the system what factorisations have left. It lies in pieces that are
// too small for a block of the basis.
func (o *Op) returnMemory() {
	if o.crowded && o.keptBytes() < o.returnedAt {
		debug.FreeOSMemory()
	}
	o.returnedAt = o.keptBytes()
}
