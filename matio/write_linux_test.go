package matio

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// A limit on the size of files makes writes fail as on a full disk.
func TestFullDisk(t *testing.T) {
	dir := folder(t, "o.npz", "old")
	path := filepath.Join(dir, "o.npz")
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: limit.Max}); err != nil {
		t.Skip("cannot limit the size of files:", err)
	}
	err := WriteFile(t.Context(), path, named("K", counting(1<<18)))
	if err := syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit); err != nil {
		t.Fatal(err)
	}
	if !errors.Is(err, syscall.EFBIG) || !strings.Contains(err.Error(), path) {
		t.Errorf("got %v", err)
	}
	checkListing(t, dir, "o.npz")
	if b, _ := os.ReadFile(path); string(b) != "old" {
		t.Error("the earlier file was changed")
	}
}
