package regulator

// Handle lets the module reach the design of a public solution that embeds it, and exports nothing.
type Handle struct{ design *Design }

// Handle returns that of d, which may be nil.
func (d *Design) Handle() Handle { return Handle{d} }

func (h Handle) handled() *Design { return h.design }

// DesignOf returns the design of a solution that embeds a Handle, or nil if it has none.
func DesignOf(solution interface{ handled() *Design }) *Design { return solution.handled() }
