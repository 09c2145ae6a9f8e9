// Package lazy keeps work out of the start of the process.
package lazy

import (
	"regexp"
	"sync"
)

// Regexp returns the function that compiles expr when it is first called. A run uses few of
// the patterns by which files are recognised, and compiling them all takes a millisecond.
func Regexp(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
