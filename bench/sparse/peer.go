package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/lorica-go/lorica/bench/internal/openblas"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

//go:embed peer/peer.c
var peerSource string

// buildPeer compiles the driver of CHOLMOD and UMFPACK into the folder.
func buildPeer(ctx context.Context, folder string) error {
	cc := exec.CommandContext(ctx, "cc", "-O2", "-x", "c", "-", "-o", filepath.Join(folder, "peer"), "-lcholmod", "-lumfpack", "-lm")
	cc.Stdin = strings.NewReader(peerSource)
	if out, err := cc.CombinedOutput(); err != nil {
		return fmt.Errorf("compiling the peer (install a C compiler and libsuitesparse-dev, or pass -peer=false): %w\n%s", err, out)
	}
	return nil
}

// timePeer runs the library on one thread and on all, and takes its better
// time for each phase.
func timePeer(ctx context.Context, folder string, p problem, repeats int) (timing, error) {
	path := filepath.Join(folder, "matrix")
	if err := writeMatrix(path, p); err != nil {
		return timing{}, err
	}
	best := slowest()
	for _, threads := range slices.Compact([]int{1, runtime.GOMAXPROCS(0)}) {
		cmd := exec.CommandContext(ctx, filepath.Join(folder, "peer"), p.peer, path, strconv.Itoa(p.columns), strconv.Itoa(repeats))
		// CHOLMOD's own OpenMP threads would only compete with those of the BLAS.
		cmd.Env = append(openblas.Environ(), fmt.Sprint("OPENBLAS_NUM_THREADS=", threads), "OMP_THREAD_LIMIT=1")
		cmd.Stderr = os.Stderr
		out, err := cmd.Output()
		if err != nil {
			return best, fmt.Errorf("%s: %w", p.peer, err)
		}
		var t timing
		if _, err := fmt.Sscan(string(out), &t.analyze, &t.factor, &t.solve, &t.bytes); err != nil {
			return best, fmt.Errorf("%s: %w", p.peer, err)
		}
		best = timing{min(best.analyze, t.analyze), min(best.factor, t.factor), min(best.solve, t.solve), 8 * t.bytes}
	}
	if imag(p.shift) != 0 {
		best.bytes *= 2
	}
	return best, nil
}

// writeMatrix writes −(A + pE), which is positive definite for a heat equation.
func writeMatrix(path string, p problem) error {
	re := csr.Add(-1, p.a, -real(p.shift), p.e).T()
	planes := [][]float64{re.Value}
	if imag(p.shift) != 0 {
		planes = append(planes, csr.Add(0, p.a, -imag(p.shift), p.e).T().Value)
	}
	indices := []int32{int32(re.Rows), int32(re.NNZ()), int32(len(planes))}
	for _, start := range re.Start {
		indices = append(indices, int32(start))
	}
	var file bytes.Buffer
	if err := binary.Write(&file, binary.NativeEndian, append(indices, re.Index...)); err != nil {
		return err
	}
	if err := binary.Write(&file, binary.NativeEndian, slices.Concat(planes...)); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o600)
}
