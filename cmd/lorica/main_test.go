//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestMain lets the test binary stand in for the command.
func TestMain(m *testing.M) {
	if os.Getenv("LORICA_TEST_MAIN") != "" {
		main()
	}
	m.Run()
}

func TestSignalsSaveTheRun(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		var stderr strings.Builder
		cmd := exec.CommandContext(t.Context(), self, strings.Fields(
			"lqr model:diffusion:100 --horizon 1 --steps 50000 --method ros2 --solver adi -o k.npz --cpuprofile begun")...)
		cmd.Dir, cmd.Env, cmd.Stderr = t.TempDir(), append(os.Environ(), "LORICA_TEST_MAIN=1"), &stderr
		exists := func(name string) bool {
			_, err := os.Stat(filepath.Join(cmd.Dir, name))
			return err == nil
		}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		// The profile appears once the command is listening for signals.
		for deadline := time.Now().Add(time.Minute); !exists("begun") && time.Now().Before(deadline); {
			time.Sleep(5 * time.Millisecond)
		}
		if err := cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		_ = cmd.Wait() // the status is checked below
		status := cmd.ProcessState.ExitCode()
		if status != 130 || !strings.Contains(stderr.String(), "--resume k.partial.npz") || !exists("k.partial.npz") || exists("k.npz") {
			t.Errorf("after %v: status %d, %s", signal, status, stderr.String())
		}
	}
}
