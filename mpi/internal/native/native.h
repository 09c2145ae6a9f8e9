// The C side of package native. MPI's handles never leave it.
#include <petscksp.h>
#include <stdint.h>

int lorica_start(int argc, char **argv, int *rank, int *ranks, int *neighbours);
int lorica_finish(void);
void lorica_abort(int status);
const char *lorica_message(void);

enum { LORICA_MET, LORICA_APART, LORICA_ALONE };
int lorica_meet(int64_t purpose, double patience);
int lorica_sum(double *x, int count);
int lorica_send(int to, const char *data, int64_t size);
int lorica_announced(int from, int64_t *size);
int lorica_receive(int from, char *data, int64_t size);

int lorica_matrix(int64_t rows, const int64_t *start, const int32_t *index, const double *value, int symmetric, Mat *m);
int lorica_free_matrix(Mat m);
int lorica_multiply(Mat m, int trans, int columns, const double *x, double *y);

enum { LORICA_JACOBI, LORICA_MULTIGRID, LORICA_DIRECT };
enum { LORICA_READY, LORICA_SINGULAR, LORICA_NO_WORKSPACE, LORICA_NO_MEMORY, LORICA_FAILED };
typedef struct {
	KSP ksp;
	int state, factored, cg;
	double bytes;
} lorica_solver;
int lorica_setup(Mat m, int method, int mass, double rtol, int slack, lorica_solver *s);
int lorica_transpose(KSP ksp, Mat *transposed);
int lorica_free_solver(KSP ksp);
int lorica_solve(KSP ksp, int trans, int columns, double *x, int *converged);
