package main

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/lorica-go/lorica/bench/internal/openblas"
)

//go:embed scipy_baseline.py
var baselineScript string

type measurement struct {
	seconds   float64
	peakBytes int64
	output    string
}

func execute(cmd *exec.Cmd) (measurement, error) {
	cmd.Stderr = os.Stderr
	start := time.Now()
	out, err := cmd.Output()
	if err != nil {
		return measurement{}, fmt.Errorf("%s: %w", cmd.Path, err)
	}
	return measurement{time.Since(start).Seconds(), peakBytes(cmd.ProcessState), string(out)}, nil
}

// runBaseline returns the seconds that the script reports.
func runBaseline(ctx context.Context, python, model, out string) (float64, error) {
	_ = os.Remove(out) // as for lorica
	cmd := exec.CommandContext(ctx, python, "-c", baselineScript, model, out)
	cmd.Env = openblas.Environ()
	m, err := execute(cmd)
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(m.output), 64)
}
