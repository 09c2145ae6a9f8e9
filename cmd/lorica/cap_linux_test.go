//go:build !race

package main

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestCapOnAddressSpace(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		cap, args string
		status    int
		phrase    string
	}{
		{"-v 1945600", "version", 0, "lorica"},
		{"-v 1536000", "lqr model:steel --horizon 4500 --steps 45 -o gains.npz", 0, "gains.npz"},
		{"-d 300000", "care model:steel", 0, "residual"},
		{"-v 1536000", "care model:steel:2000000", 2, "would need"},
		// No check foresees this one: the rows of a sparse matrix cost memory even when empty.
		{"-v 1536000", "convert wide.mtx wide.npz", 2, "ulimit -v"},
	} {
		var stdout, stderr strings.Builder
		const wide = `printf '%%%%MatrixMarket matrix coordinate real general\n50000000 50000000 0\n' >wide.mtx; `
		cmd := exec.CommandContext(t.Context(), "sh", "-c", wide+"ulimit "+c.cap+` && exec "$0" `+c.args, self)
		cmd.Dir, cmd.Env, cmd.Stdout, cmd.Stderr = t.TempDir(), append(os.Environ(), "LORICA_TEST_MAIN=1"), &stdout, &stderr
		if c.args != "version" { // as docs/command.md advises for so low a cap
			cmd.Env = append(cmd.Env, "MALLOC_ARENA_MAX=1")
		}
		_ = cmd.Run() // the status is checked below
		if cmd.ProcessState.ExitCode() != c.status || strings.Count(stderr.String(), "\n") != min(c.status, 1) ||
			!strings.Contains(stdout.String()+stderr.String(), c.phrase) {
			t.Errorf("%s under ulimit %s: %v, %s%.500s", c.args, c.cap, cmd.ProcessState, stdout.String(), stderr.String())
		}
	}
}
