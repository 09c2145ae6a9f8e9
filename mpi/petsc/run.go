// Package petsc is a [pencil.Distributed] on PETSc, for a program that mpirun starts.
// It solves with algebraic multigrid where a shifted matrix is definite and with MUMPS
// elsewhere, unless PETSc's options say otherwise. docs/mpi.md has an example.
package petsc

import (
	"fmt"
	"os"

	"github.com/lorica-go/lorica/mpi/internal/world"
)

// World is the ranks of the job. It is valid while the function that [Run] gave it to runs.
type World world.World

// Run starts MPI, and PETSc with its options, calls work on every rank, and ends both.
// A process can call it once.
//
// If work fails or panics on one rank, it is broken off on the others, and all return
// that rank's error. If some do not respond within seconds, as when they wait inside
// PETSc, the error goes to standard error and the job is killed.
func Run(options []string, work func(*World) error) error {
	w, err := world.Start(options)
	if err != nil {
		return err
	}
	w.Run(func() error { return work((*World)(w)) }, func(end world.End) int {
		if err = end.Err; end.Killed {
			fmt.Fprintln(os.Stderr, "lorica:", err)
		}
		return 1
	})
	return err
}

// Rank returns the number of this rank, counting from 0, and how many there are.
func (w *World) Rank() (rank, ranks int) { return w.inner().Rank() }

// Sum overwrites x with its sum over the ranks.
func (w *World) Sum(x []float64) { w.inner().Sum(x) }

func (w *World) inner() *world.World { return (*world.World)(w) }
