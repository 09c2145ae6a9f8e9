package main

import (
	"bytes"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/lorica-go/lorica/bench/internal/openblas"
)

//go:embed openblas.py
var script string

// timeOpenBLAS returns the seconds that each case takes in NumPy or SciPy.
func timeOpenBLAS(python string, chosen []benchCase, budget time.Duration) ([]float64, error) {
	request, err := json.Marshal(chosen)
	if err != nil {
		return nil, err
	}
	cmd := exec.Command(python, "-c", script, fmt.Sprint(budget.Seconds()))
	cmd.Env, cmd.Stdin, cmd.Stderr = openblas.Environ(), bytes.NewReader(request), os.Stderr
	reply, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w; name a Python that has SciPy with -python", python, err)
	}
	var seconds []float64
	return seconds, json.Unmarshal(reply, &seconds)
}
