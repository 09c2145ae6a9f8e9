//go:build !(amd64 || arm64) || purego

package simd

// Best returns the highest level that this machine has.
func Best() Level { return Portable }
