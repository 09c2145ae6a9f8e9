package testkit

import (
	"flag"
	"testing"
)

// SeedProperties is a TestMain that makes rapid's property tests repeatable.
// The flag -rapid.seed still chooses another seed.
func SeedProperties(m *testing.M) {
	if seed := flag.Lookup("rapid.seed"); seed != nil {
		_ = seed.Value.Set("1") // a valid number cannot fail
	}
	m.Run()
}
