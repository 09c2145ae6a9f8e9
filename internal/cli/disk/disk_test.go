package disk

import (
	"errors"
	"path/filepath"
	"testing"

	"github.com/lorica-go/lorica"
)

func TestCheck(t *testing.T) {
	folder := t.TempDir()
	room, known := free(folder)
	if !known {
		t.Skip("this system does not tell the free space")
	}
	path := filepath.Join(folder, "x.npz")
	if err := Check(path, 1); err != nil {
		t.Error(err)
	}
	if err := Check(path, 100*room); !errors.Is(err, lorica.ErrTooLarge) {
		t.Errorf("a hundred times the free space: %v", err)
	}
}
