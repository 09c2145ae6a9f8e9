// Package integrators holds what the time integrators share. The schemes are in
// the packages beneath it: flow, bdf, rosenbrock and implicit.
package integrators

// Scheme is a way of stepping through time. Only this module's packages make them.
type Scheme interface {
	// String returns the scheme's name on the command line.
	String() string
	// Order returns the order of convergence, or 0 for a scheme with no
	// time-discretisation error.
	Order() int
}
