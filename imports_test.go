package lorica_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestSolversLinkNeitherPlotsNorFilesNorTheCommand(t *testing.T) {
	out, err := exec.CommandContext(t.Context(), "go", "list", "-deps",
		"./lqr", "./lqg", "./reduce", "./dre", "./dle", "./algebraic", "./integrators/...", "./compress", "./pencil", "./models").Output()
	if err != nil || !strings.Contains(string(out), "gonum.org/v1/gonum/mat") {
		t.Fatalf("go list printed %q: %v", out, err)
	}
	for _, unwanted := range []string{"gonum.org/v1/plot", "cobra", "progressbar", "lorica/internal/cli", "lorica/matio", "image"} {
		if strings.Contains(string(out), unwanted) {
			t.Errorf("the solvers import %s", unwanted)
		}
	}
}
