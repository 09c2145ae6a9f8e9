// Package native is the few calls of MPI and PETSc that lorica needs. All of them must
// come from the thread that called [Start].
//
//nolint:gocritic // it reads the code that cgo generates, which compares 0 with 0
package native

// #cgo pkg-config: PETSc mpi
// #include "native.h"
import "C"

import (
	"fmt"
	"time"
	"unsafe"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/sparse/csr"
)

func failure(code C.int) error {
	switch message := "PETSc: " + C.GoString(C.lorica_message()); code {
	case 0:
		return nil
	case C.PETSC_ERR_MEM:
		return fmt.Errorf("%w: %s; use more machines", lorica.ErrTooLarge, message)
	case C.PETSC_ERR_ARG_UNKNOWN_TYPE, C.PETSC_ERR_ARG_OUTOFRANGE, C.PETSC_ERR_ARG_WRONG, C.PETSC_ERR_SUP, C.PETSC_ERR_USER,
		C.PETSC_ERR_MISSING_FACTOR, C.PETSC_ERR_FILE_OPEN:
		return fmt.Errorf("%w: %s; check PETSc's options", lorica.ErrInput, message)
	default:
		return fmt.Errorf("%s", message)
	}
}

func flag(set bool) C.int {
	if set {
		return 1
	}
	return 0
}

func doubles(x []float64) *C.double { return (*C.double)(unsafe.SliceData(x)) }

func chars(data []byte) *C.char { return (*C.char)(unsafe.Pointer(unsafe.SliceData(data))) }

// Start starts MPI, and PETSc with its options. neighbours counts the ranks on this machine.
func Start(options []string) (rank, ranks, neighbours int, err error) {
	// Go has its own signal handlers. PETSc keeps the arguments for good.
	args := append([]string{"lorica", "-no_signal_handler"}, options...)
	argv := unsafe.Slice((**C.char)(C.calloc(C.size_t(len(args)+1), C.size_t(unsafe.Sizeof(uintptr(0))))), len(args))
	for i, arg := range args {
		argv[i] = C.CString(arg)
	}
	var r, all, near C.int
	err = failure(C.lorica_start(C.int(len(args)), &argv[0], &r, &all, &near))
	return int(r), int(all), int(near), err
}

// Finish ends PETSc and MPI, once all ranks have called it.
func Finish() error { return failure(C.lorica_finish()) }

// Abort kills all ranks.
func Abort(status int) { C.lorica_abort(C.int(status)) }

// Meeting is the outcome of [Meet].
type Meeting int

// The ranks have come for one purpose, or for several, or not all have come in time.
const (
	Met   Meeting = C.LORICA_MET
	Apart Meeting = C.LORICA_APART
	Alone Meeting = C.LORICA_ALONE
)

// Meet waits for all ranks, and without a limit if patience is zero.
func Meet(purpose uint32, patience time.Duration) Meeting {
	return Meeting(C.lorica_meet(C.int64_t(purpose), C.double(patience.Seconds())))
}

// Sum overwrites x with its sum over the ranks.
func Sum(x []float64) error { return failure(C.lorica_sum(doubles(x), C.int(len(x)))) }

// Send sends data to a rank.
func Send(to int, data []byte) error {
	return failure(C.lorica_send(C.int(to), chars(data), C.int64_t(len(data))))
}

// Receive returns what a rank has sent.
func Receive(from int) ([]byte, error) {
	var size C.int64_t
	if err := failure(C.lorica_announced(C.int(from), &size)); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	return data, failure(C.lorica_receive(C.int(from), chars(data), size))
}

// Matrix is a square matrix whose rows are spread over the ranks.
type Matrix struct{ mat C.Mat }

// NewMatrix copies this rank's rows.
func NewMatrix(rows *csr.Matrix, symmetric bool) (Matrix, error) {
	var m Matrix
	err := failure(C.lorica_matrix(C.int64_t(rows.Rows), (*C.int64_t)(unsafe.Pointer(&rows.Start[0])),
		(*C.int32_t)(unsafe.SliceData(rows.Index)), doubles(rows.Value), flag(symmetric), &m.mat))
	return m, err
}

// Free lets go of m. A solver keeps its own hold on it.
func (m Matrix) Free() error { return failure(C.lorica_free_matrix(m.mat)) }

// Multiply sets y to m x, or mᵀx. Both hold that many columns, one after the other.
func (m Matrix) Multiply(y, x []float64, columns int, trans bool) error {
	return failure(C.lorica_multiply(m.mat, flag(trans), C.int(columns), doubles(x), doubles(y)))
}

// Method is how to solve, unless PETSc's options say otherwise.
type Method int

// The first two precondition conjugate gradients. The last is MUMPS.
const (
	Jacobi    Method = C.LORICA_JACOBI
	Multigrid Method = C.LORICA_MULTIGRID
	Direct    Method = C.LORICA_DIRECT
)

// State is how setting up a solver went on this rank.
type State int

// The states are in rising order of gravity.
const (
	Ready       State = C.LORICA_READY
	Singular    State = C.LORICA_SINGULAR
	NoWorkspace State = C.LORICA_NO_WORKSPACE
	NoMemory    State = C.LORICA_NO_MEMORY
	Failed      State = C.LORICA_FAILED
)

// Setup says what solver to make.
type Setup struct {
	Method Method
	// Mass gives its options the prefix mass_.
	Mass bool
	// Rtol is the relative residual at which an iteration stops.
	Rtol float64
	// Slack is the percentage that MUMPS adds to its workspace.
	Slack int
}

// Solver is a KSP.
type Solver struct {
	ksp   C.KSP
	State State
	// Factored says that it has whole factors, and CG that it runs conjugate gradients.
	Factored, CG bool
	// Bytes estimates this rank's memory.
	Bytes int64
}

// NewSolver returns a solver that must be freed, whatever its state.
func NewSolver(m Matrix, setup Setup) (Solver, error) {
	var s C.lorica_solver
	err := failure(C.lorica_setup(m.mat, C.int(setup.Method), flag(setup.Mass), C.double(setup.Rtol), C.int(setup.Slack), &s))
	return Solver{s.ksp, State(s.state), s.factored != 0, s.cg != 0, int64(s.bytes)}, err
}

// Transpose returns a new matrix, the transpose of the one that s solves with.
func (s Solver) Transpose() (Matrix, error) {
	var m Matrix
	err := failure(C.lorica_transpose(s.ksp, &m.mat))
	return m, err
}

// Free lets go of s.
func (s Solver) Free() error { return failure(C.lorica_free_solver(s.ksp)) }

// Solve overwrites the columns of x with their solutions.
func (s Solver) Solve(x []float64, columns int, trans bool) (converged bool, err error) {
	var ok C.int
	err = failure(C.lorica_solve(s.ksp, flag(trans), C.int(columns), doubles(x), &ok))
	return ok != 0, err
}
