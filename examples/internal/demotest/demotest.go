// Package demotest runs an example inside a test.
package demotest

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

// Figure returns a path at which the test must leave a figure.
func Figure(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "figure.svg")
	t.Cleanup(func() {
		if content, err := os.ReadFile(path); !strings.Contains(string(content), "<path") && !t.Failed() {
			t.Errorf("the figure holds no drawing (%v)", err)
		}
	})
	return path
}

// Numbers runs an example, and returns the numbers that it prints after each
// occurrence of label, up to the end of that line.
func Numbers(t *testing.T, run func(context.Context, io.Writer) error, label string) (numbers []float64) {
	t.Helper()
	var out strings.Builder
	if err := run(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(out.String()) {
		_, rest, _ := strings.Cut(line, label)
		for word := range strings.FieldsSeq(rest) {
			if v, err := strconv.ParseFloat(strings.TrimSuffix(word, ","), 64); err == nil {
				numbers = append(numbers, v)
			}
		}
	}
	if len(numbers) == 0 {
		t.Fatalf("no number follows %q in:\n%s", label, &out)
	}
	return numbers
}
