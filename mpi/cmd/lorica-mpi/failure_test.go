package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/mpi/petsc"
)

// runProgram uses the library, and has its second rank fail in the way that role names.
func runProgram(role string) int {
	rank := 0
	err := petsc.Run(nil, func(w *petsc.World) error {
		rank, _ = w.Rank()
		switch {
		case rank == 0 && role == "stuck":
			time.Sleep(time.Hour)
		case rank == 1 && role == "panic":
			panic("out of luck")
		case rank == 1 && role == "step":
			w.Sum(make([]float64, 7))
		case rank == 1:
			return errors.New("out of luck")
		}
		A := mat.NewDense(1, 3, nil)
		A.Set(0, rank, -1)
		p, err := petsc.NewPencil(w, A, nil, 0)
		if err == nil {
			_, err = lqr.Solve(context.Background(), lqr.Problem{Pencil: p, B: testkit.Eye(1), C: testkit.Eye(1), Horizon: 1}, lqr.Settings{})
		}
		return err
	})
	if err == nil {
		return 0
	}
	if rank == 2 {
		fmt.Fprintln(os.Stderr, "lorica:", err)
		return 1
	}
	return 0
}

func TestOneRankEndsTheJob(t *testing.T) {
	for role, text := range map[string]string{
		"error": "out of luck (on rank 1)", "panic": "out of luck (on rank 1)", "stuck": "out of luck (on rank 1)", "step": "out of step",
	} {
		j := newJob(t, role, 3, self(t))
		j.expectFailure(t, j.Run(), 1, text)
	}
}

func expectEmpty(t *testing.T, folder string) {
	t.Helper()
	if left, _ := os.ReadDir(folder); len(left) > 0 {
		t.Errorf("the job left %v", left)
	}
}

func TestRefusalsHaveOneMessageAndNoFile(t *testing.T) {
	changed := func(change func(A, E, B *mat.Dense)) string {
		s := testkit.Grid{Side: 6}.System(1, 2, 2)
		A, E := mat.DenseCopyOf(s.A), mat.DenseCopyOf(s.E)
		change(A, E, s.B)
		s.A, s.E = A.T().T(), E
		return writePETSc(t, 4, variablesOf(s))
	}
	damaged := writePETSc(t, 4, variablesOf(testkit.Grid{Side: 6}.System(1, 2, 2)))
	data, err := os.ReadFile(filepath.Join(damaged, "A.petsc"))
	if err != nil {
		t.Fatal(err)
	}
	data[16+4*36+4*150] = 1 // in a column index of the last rank
	if err := os.WriteFile(filepath.Join(damaged, "A.petsc"), data, 0o600); err != nil {
		t.Fatal(err)
	}
	for text, args := range map[string]string{
		"is damaged":             "care " + damaged,
		"B has NaN":              "care " + changed(func(_, _, B *mat.Dense) { B.Set(35, 0, math.NaN()) }),
		"singular E":             "care " + changed(func(_, E, _ *mat.Dense) { E.SetRow(35, make([]float64, 36)) }),
		"penalty":                "care " + changed(func(A, _, _ *mat.Dense) { A.Set(35, 35, -1e30) }),
		"check the name":         "care " + filepath.Join(damaged, "absent.mat"),
		"vibrating structure":    "care model:triplechain:500",
		"constraint J":           "care model:stokes:100",
		"the method bdf2":        "dre model:heat3d:30 --horizon 1 --method bdf2",
		"--sample":               "lqr model:heat3d:30 --horizon 1 --sample 0.5",
		"the command reduce":     "reduce model:heat3d:30",
		"--horizon is missing":   "lqr model:heat3d:30",
		"check PETSc's options":  "care model:heat3d:30 -pc_type nonsense",
		"weight on every state,": "care model:heat3d:30 --set C=[]",
	} {
		folder := t.TempDir()
		j := command(t, 2, append(strings.Fields(args), "-o", filepath.Join(folder, "out.npz"))...)
		j.expectFailure(t, j.Run(), 2, text)
		expectEmpty(t, folder)
	}
}

// children returns the processes that have the given parent.
func children(t *testing.T, parent int) (pids []int) {
	t.Helper()
	files, err := filepath.Glob("/proc/[0-9]*/status")
	if err != nil || len(files) == 0 {
		t.Fatal("no processes in /proc:", err)
	}
	for _, file := range files {
		if status, _ := os.ReadFile(file); strings.Contains(string(status), fmt.Sprintf("\nPPid:\t%d\n", parent)) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(file)))
			pids = append(pids, pid)
		}
	}
	return pids
}

func TestASignalWhileWritingLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	j := command(t, 2, "dre", "model:heat3d:4000", "--horizon", "1", "--steps", "8000", "--tol", "1e-2", "-o", filepath.Join(folder, "out.npz"))
	if err := j.Start(); err != nil {
		t.Fatal(err)
	}
	writing := func() bool {
		files, _ := os.ReadDir(folder)
		for _, f := range files {
			if info, err := f.Info(); err == nil && info.Size() > 1<<20 {
				return true
			}
		}
		return false
	}
	for end := time.Now().Add(2 * time.Minute); !writing() && time.Now().Before(end); {
		time.Sleep(5 * time.Millisecond)
	}
	// mpirun would take a second to pass the signal on, and by then the file is whole.
	for _, rank := range children(t, j.Process.Pid) {
		if err := syscall.Kill(rank, syscall.SIGTERM); err != nil {
			t.Error(err)
		}
	}
	j.expectFailure(t, j.Wait(), 0, "interrupted; nothing was written")
	expectEmpty(t, folder)
}
