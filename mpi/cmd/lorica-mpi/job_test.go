package main

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/lorica-go/lorica/internal/cli"
	"github.com/lorica-go/lorica/internal/sparse/csr"
	"github.com/lorica-go/lorica/internal/testkit"
	"github.com/lorica-go/lorica/matio"
)

// roleVariable makes the test binary a rank: of the command, or of one of programs.
const roleVariable = "LORICA_TEST_ROLE"

func TestMain(m *testing.M) {
	switch role := os.Getenv(roleVariable); role {
	case "":
		os.Exit(m.Run())
	case "command":
		main()
	default:
		os.Exit(runProgram(role))
	}
}

// job is a run of mpirun, with ranks on this machine only.
type job struct {
	*exec.Cmd
	stdout, stderr bytes.Buffer
}

func newJob(t *testing.T, role string, ranks int, command ...string) *job {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	t.Cleanup(cancel)
	args := strings.Fields("-q --mca btl self,vader --mca oob_tcp_if_include lo --mca mpi_yield_when_idle 1 --oversubscribe --bind-to none -np")
	j := &job{Cmd: exec.CommandContext(ctx, "mpirun", slices.Concat(args, []string{strconv.Itoa(ranks)}, command)...)}
	j.Env = append(os.Environ(), roleVariable+"="+role, "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1", "OPENBLAS_NUM_THREADS=1")
	j.Cancel = func() error { return j.Process.Signal(syscall.SIGTERM) }
	j.Stdout, j.Stderr = &j.stdout, &j.stderr
	return j
}

func self(t *testing.T) string {
	t.Helper()
	path, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func command(t *testing.T, ranks int, args ...string) *job {
	t.Helper()
	return newJob(t, "command", ranks, append([]string{self(t)}, args...)...)
}

// expectFailure checks the end of a job: its status, unless that is 0, and its one message.
func (j *job) expectFailure(t *testing.T, err error, status int, text string) {
	t.Helper()
	exit := new(exec.ExitError)
	message := j.stderr.String()
	if !errors.As(err, &exit) || status != 0 && exit.ExitCode() != status || strings.Count(message, "lorica:") != 1 || !strings.Contains(message, text) {
		t.Errorf("the job ended with %v and printed %q; want status %d and one message with %q", err, message, status, text)
	}
}

// result is a summary and a result file.
type result struct {
	path    string
	summary map[string]json.RawMessage
	vars    map[string]matio.Variable
}

// solve runs the command on that many ranks, or the serial one if there are none.
func solve(t *testing.T, ranks int, args ...string) result {
	t.Helper()
	r := result{path: filepath.Join(t.TempDir(), "out.npz")}
	args = slices.Concat(args[:2], []string{"--json", "-o", r.path}, args[2:])
	j := command(t, ranks, args...)
	if ranks == 0 {
		if status := cli.Run(t.Context(), args, &j.stdout, &j.stderr); status != 0 {
			t.Fatalf("lorica %v: %s", args, &j.stderr)
		}
	} else if err := j.Run(); err != nil {
		t.Fatalf("lorica-mpi %v on %d ranks: %v: %s", args, ranks, err, &j.stderr)
	}
	if err := json.Unmarshal(j.stdout.Bytes(), &r.summary); err != nil {
		t.Fatalf("the summary is %q: %v", &j.stdout, err)
	}
	r.vars = readAll(t, r.path)
	return r
}

func readAll(t *testing.T, path string) map[string]matio.Variable {
	t.Helper()
	all, err := matio.ReadFile(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	vars := map[string]matio.Variable{}
	for _, v := range all {
		vars[v.Name] = v
	}
	return vars
}

// flat returns a variable with its last index as the column.
func (r result) flat(name string) *mat.Dense {
	v := r.vars[name]
	cols := v.Shape[len(v.Shape)-1]
	return mat.NewDense(len(v.Data)/cols, cols, v.Data)
}

// writePETSc writes a folder of PETSc binary files. What is not a *mat.Dense is stored sparse,
// and a single column as a vector.
func writePETSc(t *testing.T, integer int, matrices map[string]mat.Matrix) string {
	t.Helper()
	folder := t.TempDir()
	for name, m := range matrices {
		var data []byte
		integers := func(values ...int) {
			for _, v := range values {
				data = append(data, binary.BigEndian.AppendUint64(nil, uint64(v))[8-integer:]...)
			}
		}
		rows, err := csr.From(m)
		if err != nil {
			t.Fatal(err)
		}
		values := rows.Value
		switch _, dense := m.(*mat.Dense); {
		case dense && rows.Cols == 1:
			integers(1211214, rows.Rows)
			values = rows.Dense().Data
		case dense:
			integers(1211216, rows.Rows, rows.Cols, -1)
			values = rows.Dense().Data
		default:
			integers(1211216, rows.Rows, rows.Cols, rows.NNZ())
			for i := range rows.Rows {
				integers(rows.Start[i+1] - rows.Start[i])
			}
			for _, j := range rows.Index {
				integers(int(j))
			}
		}
		if data, err = binary.Append(data, binary.BigEndian, values); err == nil {
			err = os.WriteFile(filepath.Join(folder, name+".petsc"), data, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func variablesOf(s testkit.System) map[string]mat.Matrix {
	return map[string]mat.Matrix{"A": s.A, "E": s.E, "B": s.B, "C": s.C}
}
