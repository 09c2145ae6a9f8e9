//go:build !(linux || darwin || freebsd)

package disk

func free(string) (bytes float64, known bool) { return 0, false }
