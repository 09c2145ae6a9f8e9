package pencil

// Distributed is a pencil whose rows are spread over several ranks, such as MPI
// processes. Each rank holds at least one row, and those of a rank come before those
// of the next. Dim returns the number of this rank's rows, and every block has these
// rows only. E is invertible.
//
// All ranks call lqr.Solve, dre.Solve, dle.Solve, algebraic.Riccati or
// algebraic.Lyapunov together. Each gives its own rows of B, S and L0 and its own
// columns of C and Cf, and all the same other data and settings. Each gets its own
// columns of K and its own rows of the factor L of X, so that X's norm and trace are
// those of its diagonal block. Methods of the solution are called by all ranks
// together too, and one at a time. A failure or the end of a context on one rank
// ends the call on all, with the same error. docs/mpi.md lists what is refused.
//
// lorica calls the methods of the pencil and of its solvers on all ranks in the same
// order, and never two at once. A failure in Factor or Solve may be one rank's alone.
// The ranks need the same kind of processor, so that they round alike.
type Distributed interface {
	Pencil
	// Rank returns the number of this rank, counting from 0, and how many there are.
	Rank() (rank, ranks int)
	// SumOverRanks overwrites x with the sum of the x of all ranks. The result must
	// be the same on each, bit for bit.
	SumOverRanks(x []float64)
}
