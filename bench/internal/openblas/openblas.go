// Package openblas makes a peer that links OpenBLAS run at its best.
package openblas

import (
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
)

// Environ returns this process's environment without the settings that hold
// OpenBLAS back. It names the kernels, because OpenBLAS falls back to slow ones on
// a processor that is newer than it is.
func Environ() []string {
	env := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_L2_SIZE=") })
	if cpu.X86.HasAVX512 {
		env = append(env, "OPENBLAS_CORETYPE=SkylakeX")
	}
	return env
}
