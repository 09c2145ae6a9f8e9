// Package public reads public data for tests. It stands apart from testkit,
// which the tests of matio import.
package public

import (
	"testing"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
)

// Read returns variables of a file in the shared folder, or skips the test.
func Read(t testing.TB, file string, names ...string) map[string]matio.Variable {
	t.Helper()
	set, err := matio.Open(t.Context(), testkit.Shared(t, file))
	if err != nil {
		t.Fatal(err)
	}
	defer set.Close()
	vars, err := set.Read(t.Context(), names...)
	if err != nil {
		t.Fatal(err)
	}
	return vars
}
