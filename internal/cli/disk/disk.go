// Package disk tells whether a file will fit where it is to be written.
package disk

import (
	"fmt"
	"path/filepath"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/cli/display"
)

// Check returns an error wrapping lorica.ErrTooLarge if the system says that
// there is no room for that many bytes at path.
func Check(path string, bytes float64) error {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if room, known := free(filepath.Dir(path)); known && bytes > room {
		return fmt.Errorf("%w: %s would take %s, and the disk has %s free",
			lorica.ErrTooLarge, path, display.Bytes(bytes), display.Bytes(room))
	}
	return nil
}
