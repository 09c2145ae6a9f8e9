// Matrices and solvers. A block is its columns, one after the other.
#include "native.h"

int lorica_matrix(int64_t rows, const int64_t *start, const int32_t *index, const double *value, int symmetric, Mat *m) {
	PetscInt *i, *j;
	PetscCall(PetscMalloc2(rows + 1, &i, start[rows] + 1, &j));
	for (int64_t k = 0; k <= rows; k++) i[k] = start[k];
	for (int64_t k = 0; k < start[rows]; k++) j[k] = index[k];
	PetscCall(MatCreate(PETSC_COMM_WORLD, m));
	PetscCall(MatSetSizes(*m, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
	PetscCall(MatSetType(*m, MATAIJ));
	PetscCall(MatSeqAIJSetPreallocationCSR(*m, i, j, value));
	PetscCall(MatMPIAIJSetPreallocationCSR(*m, i, j, value));
	PetscCall(PetscFree2(i, j));
	return symmetric ? MatSetOption(*m, MAT_SYMMETRIC, PETSC_TRUE) : 0;
}

int lorica_free_matrix(Mat m) { return MatDestroy(&m); }

// view returns a vector of m's layout that has no entries until an array is placed in it.
static PetscErrorCode view(Mat m, PetscInt *rows, Vec *v) {
	PetscInt total;
	PetscMPIInt ranks;
	PetscCall(MatGetLocalSize(m, rows, NULL));
	PetscCall(MatGetSize(m, &total, NULL));
	PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
	if (ranks == 1) return VecCreateSeqWithArray(PETSC_COMM_WORLD, 1, total, NULL, v);
	return VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, *rows, total, NULL, v);
}

int lorica_multiply(Mat m, int trans, int columns, const double *x, double *y) {
	PetscInt rows;
	Vec from, to;
	PetscCall(view(m, &rows, &from));
	PetscCall(view(m, &rows, &to));
	for (size_t k = 0; k < (size_t)columns; k++) {
		PetscCall(VecPlaceArray(from, x + k * rows));
		PetscCall(VecPlaceArray(to, y + k * rows));
		PetscCall(trans ? MatMultTranspose(m, from, to) : MatMult(m, from, to));
		PetscCall(VecResetArray(from));
		PetscCall(VecResetArray(to));
	}
	PetscCall(VecDestroy(&from));
	return VecDestroy(&to);
}

static PetscBool given(const char *prefix, const char *option) {
	PetscBool set = PETSC_FALSE;
	PetscOptionsHasName(NULL, prefix, option, &set);
	return set;
}

// multigrid selects BoomerAMG, with the sparse interpolation and the aggressive first
// coarsening that keep its memory in bounds in three dimensions.
static PetscErrorCode multigrid(PC pc) {
#if defined(PETSC_HAVE_HYPRE)
	static const char *defaults[][2] = {
		{"-pc_hypre_boomeramg_coarsen_type", "HMIS"},
		{"-pc_hypre_boomeramg_interp_type", "ext+i"},
		{"-pc_hypre_boomeramg_P_max", "4"},
		{"-pc_hypre_boomeramg_agg_nl", "1"},
		{"-pc_hypre_boomeramg_no_CF", "true"},
		{"-pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel"},
		{"-pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel"},
	};
	for (size_t k = 0; k < sizeof defaults / sizeof defaults[0]; k++) {
		PetscBool overruled = strstr(defaults[k][0], "relax_type") && given(NULL, "-pc_hypre_boomeramg_relax_type_all");
		if (!overruled && !given(NULL, defaults[k][0])) PetscCall(PetscOptionsSetValue(NULL, defaults[k][0], defaults[k][1]));
	}
	return PCSetType(pc, PCHYPRE);
#else
	return PCSetType(pc, PCGAMG);
#endif
}

// mumps returns the factors of pc if MUMPS makes them, and otherwise NULL.
static PetscErrorCode mumps(PC pc, Mat *factors) {
	PetscBool is;
	MatSolverType package = NULL;
	*factors = NULL;
	PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &is, PCLU, PCCHOLESKY, ""));
	if (is) PetscCall(PCFactorGetMatSolverType(pc, &package));
	if (!package || strcmp(package, MATSOLVERMUMPS)) return 0;
	PetscCall(PCFactorSetUpMatSolverType(pc));
	return PCFactorGetMatrix(pc, factors);
}

// configure lets the user's options overrule the method, and suits to them what they leave open.
static PetscErrorCode configure(int method, const char *prefix, double rtol, lorica_solver *s) {
	PC pc;
	PetscBool is;
	PetscCall(KSPSetOptionsPrefix(s->ksp, prefix));
	PetscCall(KSPSetTolerances(s->ksp, rtol, 1e-300, 1e20, 500));
	PetscCall(KSPGetPC(s->ksp, &pc));
	PetscCall(method == LORICA_MULTIGRID ? multigrid(pc) : PCSetType(pc, method == LORICA_JACOBI ? PCJACOBI : PCLU));
	PetscCall(PCSetFromOptions(pc));
	PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &is, PCLU, PCCHOLESKY, ""));
	if ((s->factored = is) && !given(prefix, "-pc_factor_mat_solver_type")) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
	PetscCall(KSPSetType(s->ksp, s->factored ? KSPPREONLY : method == LORICA_DIRECT ? KSPGMRES : KSPCG));
	PetscCall(KSPSetSkipPCSetFromOptions(s->ksp, PETSC_TRUE));
	PetscCall(KSPSetFromOptions(s->ksp));
	PetscCall(PetscObjectTypeCompareAny((PetscObject)s->ksp, &is, KSPCG, KSPGMRES, KSPBCGS, ""));
	if (is && !given(prefix, "-ksp_norm_type") && !given(prefix, "-ksp_pc_side")) PetscCall(KSPSetNormType(s->ksp, KSP_NORM_UNPRECONDITIONED));
	PetscCall(PetscObjectTypeCompare((PetscObject)s->ksp, KSPCG, &is));
	s->cg = is;
	return 0;
}

int lorica_setup(Mat m, int method, int mass, double rtol, int slack, lorica_solver *s) {
	PC pc;
	Mat factors;
	MatInfo info;
	PCFailedReason reason;
	PetscBool jacobi;
	PetscInt code = 0, megabytes;
	PetscCall(KSPCreate(PETSC_COMM_WORLD, &s->ksp));
	PetscCall(KSPSetOperators(s->ksp, m, m));
	PetscCall(configure(method, mass ? "mass_" : NULL, rtol, s));
	PetscCall(KSPGetPC(s->ksp, &pc));
	PetscCall(mumps(pc, &factors));
	if (factors) PetscCall(MatMumpsSetIcntl(factors, 14, slack));
	PetscCall(KSPSetUp(s->ksp));
	PetscCall(PCGetFailedReasonRank(pc, &reason));

	// A hierarchy, with its own copy of the matrix, takes about three times as much as that.
	PetscCall(MatGetInfo(m, MAT_LOCAL, &info));
	PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCJACOBI, &jacobi));
	s->bytes = 18 * info.nz_used * (jacobi || factors ? 1 : 4);
	if (factors) {
		PetscCall(MatMumpsGetInfog(factors, 1, &code));
		PetscCall(MatMumpsGetInfo(factors, 16, &megabytes));
		s->bytes += 1e6 * PetscMax(megabytes, 0);
	}
	if (code == -13 || code == -5 || code == -7) s->state = LORICA_NO_MEMORY;
	else if (reason == PC_FACTOR_OUTMEMORY || code == -8 || code == -9 || code == -14 || code == -17 || code == -20) s->state = LORICA_NO_WORKSPACE;
	else if (reason == PC_FACTOR_NUMERIC_ZEROPIVOT || reason == PC_FACTOR_STRUCT_ZEROPIVOT || code == -6 || code == -10) s->state = LORICA_SINGULAR;
	else s->state = reason == PC_NOERROR ? LORICA_READY : LORICA_FAILED;
	return 0;
}

int lorica_transpose(KSP ksp, Mat *transposed) {
	Mat m;
	PetscCall(KSPGetOperators(ksp, &m, NULL));
	return MatTranspose(m, MAT_INITIAL_MATRIX, transposed);
}

int lorica_free_solver(KSP ksp) { return KSPDestroy(&ksp); }

// solve_block passes over the factors once for all columns.
static PetscErrorCode solve_block(Mat m, Mat factors, int trans, int columns, double *x) {
	PetscInt rows, total;
	Mat solution, source;
	PetscCall(MatGetLocalSize(m, &rows, NULL));
	PetscCall(MatGetSize(m, &total, NULL));
	PetscCall(MatCreateDense(PETSC_COMM_WORLD, rows, PETSC_DECIDE, total, columns, x, &solution));
	PetscCall(MatDuplicate(solution, MAT_COPY_VALUES, &source));
	PetscCall(trans ? MatMatSolveTranspose(factors, source, solution) : MatMatSolve(factors, source, solution));
	PetscCall(MatDestroy(&source));
	return MatDestroy(&solution);
}

int lorica_solve(KSP ksp, int trans, int columns, double *x, int *converged) {
	PC pc;
	Mat m, factors;
	Vec solution, source;
	PetscInt rows;
	PetscBool once;
	KSPConvergedReason reason;
	*converged = 1;
	PetscCall(KSPGetOperators(ksp, &m, NULL));
	PetscCall(KSPGetPC(ksp, &pc));
	PetscCall(mumps(pc, &factors));
	PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &once));
	if (factors && once && columns > 1) return solve_block(m, factors, trans, columns, x);

	PetscCall(view(m, &rows, &solution));
	PetscCall(MatCreateVecs(m, NULL, &source));
	for (size_t k = 0; k < (size_t)columns; k++) {
		PetscCall(VecPlaceArray(solution, x + k * rows));
		PetscCall(VecCopy(solution, source));
		PetscCall(trans ? KSPSolveTranspose(ksp, source, solution) : KSPSolve(ksp, source, solution));
		PetscCall(VecResetArray(solution));
		PetscCall(KSPGetConvergedReason(ksp, &reason));
		*converged &= reason > 0;
	}
	PetscCall(VecDestroy(&source));
	return VecDestroy(&solution);
}
