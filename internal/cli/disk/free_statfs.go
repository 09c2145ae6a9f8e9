//go:build linux || darwin || freebsd

package disk

import "syscall"

func free(folder string) (bytes float64, known bool) {
	var s syscall.Statfs_t
	// Some network file systems report no blocks at all.
	if syscall.Statfs(folder, &s) != nil || s.Blocks == 0 {
		return 0, false
	}
	return float64(s.Bavail) * float64(s.Bsize), true
}
