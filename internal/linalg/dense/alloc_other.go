//go:build !linux

package dense

// allocate returns n zeros.
func allocate(n int) []float64 { return make([]float64, n) }
