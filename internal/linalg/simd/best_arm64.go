//go:build !purego

package simd

// Best returns the highest level that this machine has. Every arm64 has NEON.
func Best() Level { return NEON }
