package lorica

import "fmt"

// TimeError is a failure at one time of a differential equation, such as a
// finite escape time. Time is on the caller's axis, also in a regulator problem.
type TimeError struct {
	Time float64
	Err  error
}

func (e *TimeError) Error() string { return fmt.Sprintf("at t = %.7g: %v", e.Time, e.Err) }

// Unwrap returns the cause.
func (e *TimeError) Unwrap() error { return e.Err }
