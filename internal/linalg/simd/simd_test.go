package simd

import "testing"

func TestTheEnvironmentOnlyLowersTheLevel(t *testing.T) {
	for _, c := range []struct {
		best Level
		name string
		want Level
	}{
		{AVX512, "", AVX512}, {AVX512, "avx2", AVX2}, {AVX512, "portable", Portable}, {AVX2, "avx512", AVX2}, {AVX2, "neon", AVX2},
		{NEON, "avx2", NEON}, {NEON, "portable", Portable}, {Portable, "neon", Portable},
	} {
		if got := capped(c.best, c.name); got != c.want {
			t.Errorf("%v capped at %q is %v", c.best, c.name, got)
		}
	}
}
