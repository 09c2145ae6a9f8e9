package units

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// A group of states is hidden if it is this much smaller than the largest. So is a
	// single state, together with its neighbours.
	hidden = 3 * math.Ln2
	// A wave keeps its energy norm for longer, since a basis in any other is far wider.
	hiddenWave = 3 * math.Ln10
	// No units of one group differ by more than 24 decades: what does is transport.
	widestGroup = 24 * math.Ln10
)

// probe is System.Sizes.
type probe func(fastest float64) ([]float64, error)

// reveal keeps the scales x, in which no entry is inflated, but enlarges the
// groups of states that they hide. With all, weak entries join groups too.
func (c *couplings) reveal(x []float64, all bool, sizes probe) (changed bool, err error) {
	g := c.circuits(x, all)
	if g.count == 1 {
		return false, nil
	}
	size, err := c.logarithms(sizes)
	if err != nil {
		return false, err
	}
	top := g.largest(floats.AddTo(size, size, x))
	floor := slices.Max(top) - hidden
	if !slices.ContainsFunc(top, func(v float64) bool { return v > nothing && v < floor-2*inflation }) {
		return false, nil
	}
	for i, k := range g.of {
		if top[k] > nothing {
			x[i] += max(0, floor-top[k])
		}
	}
	c.settle(x, g, top)
	return true, nil
}

// rebuild sets the scales x without regard to the user's, and reports whether
// they differ from those.
func (c *couplings) rebuild(ctx context.Context, x []float64, sizes probe) (changed bool, err error) {
	byMass, err := c.e.balance(ctx, x, singles(len(x)))
	if err != nil {
		return false, err
	}
	g, err := c.a.balance(ctx, x, byMass)
	if err != nil {
		return false, err
	}
	size, err := c.logarithms(sizes)
	if err != nil {
		return false, err
	}
	// Transport is balanced by scales that grow exponentially along the flow and
	// hide all but the sensor's surroundings. Where E and A agree on the scales,
	// that is not what happened.
	confirmed := byMass.count == g.count && g.count < len(x) && c.a.balanced(x) && c.e.balanced(x)
	near := c.withNeighbours(floats.AddTo(make([]float64, len(x)), size, x))
	top, given := g.largest(near), g.largest(size)
	slack := c.slack(g)
	for i, k := range g.of {
		if top[k] == nothing {
			x[i] = min(max(x[i], -widestGroup), widestGroup)
			continue
		}
		if x[i] -= top[k]; !confirmed && near[i] > nothing {
			x[i] += max(0, top[k]-near[i]-slack[k])
		}
		x[i] = min(max(x[i], -given[k]-widestGroup/2), -given[k]+widestGroup)
	}
	c.settle(x, g, top)
	return floats.Max(x)-floats.Min(x) > inflation, nil
}

// slack returns how far the states of each group may be hidden.
func (c *couplings) slack(g groups) []float64 {
	slack := slices.Repeat([]float64{hidden}, g.count)
	c.a.each(func(i, j, p int) {
		if g.of[i] == g.of[j] && c.a.mutual[p] > (c.a.own[i]+c.a.own[j])/2+math.Ln2 {
			slack[g.of[i]] = hiddenWave
		}
	})
	return slack
}

// withNeighbours raises each size to those of the states that it is tied to, since
// a single one may be small by accident, as at the node of a mode.
func (c *couplings) withNeighbours(size []float64) []float64 {
	raised := slices.Clone(size)
	for _, w := range c.networks() {
		w.each(func(i, j, p int) {
			if w.ties(i, j, p) {
				raised[i] = max(raised[i], size[j])
			}
		})
	}
	return raised
}

// settle enlarges the groups that have no size, because no output sees them, until
// the entries that drive them are not inflated.
func (c *couplings) settle(x []float64, g groups, size []float64) {
	var from, to []int
	for _, w := range c.networks() {
		w.each(func(i, j, _ int) {
			if size[g.of[i]] == nothing {
				from, to = append(from, g.of[j]), append(to, g.of[i])
			}
		})
	}
	// Drivers come before what they drive.
	rank := strongComponents(graphOf(g.count, from, to)).of
	members := make([][]int, g.count)
	for i, k := range g.of {
		if size[k] == nothing {
			members[rank[k]] = append(members[rank[k]], i)
		}
	}
	for _, states := range members {
		lift := 0.0
		for _, w := range c.networks() {
			for _, i := range states {
				for p := w.Start[i]; p < w.Start[i+1]; p++ {
					j := int(w.Index[p])
					if excess := w.excess(x, i, j, p); rank[g.of[j]] != rank[g.of[i]] && excess < math.MaxFloat64 {
						lift = max(lift, excess)
					}
				}
			}
		}
		for _, i := range states {
			x[i] += lift
		}
	}
}

// logarithms returns those of the sizes, relative to the largest. One that is out
// of all range counts as zero.
func (c *couplings) logarithms(sizes probe) ([]float64, error) {
	size, err := sizes(math.Exp(slices.Max(c.a.rate)))
	if err != nil {
		return nil, err
	}
	largest := slices.Max(size)
	for i, v := range size {
		if size[i] = math.Log(v / largest); !(size[i] > -2*widest) {
			size[i] = nothing
		}
	}
	return size, nil
}
