package stepping

import "math"

// controller chooses adaptive steps. Between two stops they are the distance
// divided by a power of two, and aligned with it. So steps land on the stops
// with no remainder, and few sizes occur, which lets factorisations serve again.
type controller struct {
	rtol, horizon float64
	order, hold   int

	from, to float64
	// A step is (to − from)/2^level, and done of them lie behind.
	level int
	done  uint64
	// wish is the size for the next interval. held counts steps at this size.
	wish float64
	held int
}

// deepest is the last level. Only next to time 0 do such steps differ from zero.
const deepest = 200

func (c *controller) length() float64 { return math.Ldexp(c.to-c.from, -c.level) }

// enter begins the interval up to the next stop.
func (c *controller) enter(from, to float64) {
	c.from, c.to, c.level, c.done = from, to, 0, 0
	for c.length() > 1.01*c.wish && c.level < deepest {
		c.level++
	}
}

// next returns the end of the next step.
func (c *controller) next() float64 {
	if c.level < 63 && c.done+1 == 1<<c.level {
		return c.to
	}
	return c.from + float64(c.done+1)*c.length()
}

// accept moves on. A step stretch times as long would have done.
func (c *controller) accept(stretch float64) {
	c.done++
	c.held++
	// A step cut short by a stop says little against the size before it.
	length := c.length()
	c.wish = max(length, min(c.wish, length*stretch))
	if c.held < c.hold || stretch < 2.2 {
		return
	}
	c.wish = max(c.wish, 2*length)
	if c.done%2 == 0 {
		c.level, c.done, c.held = c.level-1, c.done/2, 0
	} else if c.level == 0 {
		c.held = 0
	}
}

// reject shortens the step by stretch or more, and reports whether it could.
func (c *controller) reject(stretch float64) bool {
	levels := int(min(max(math.Ceil(-math.Log2(0.9*stretch)), 1), 4))
	if c.level+levels > deepest || math.Ldexp(c.length(), -levels) < 1024*eps*(c.from+float64(c.done)*c.length()) {
		return false
	}
	c.level, c.done, c.held = c.level+levels, c.done<<levels, 0
	c.wish = c.length()
	return true
}
