// Times CHOLMOD or UMFPACK, with their default orderings, on one matrix.
//
//	peer cholmod|umfpack FILE COLUMNS REPEATS
//
// FILE holds int32 n, entries and planes, then a matrix by compressed columns:
// int32 starts and indices, and doubles, real parts first. The output is the
// seconds for the analysis, the best factorisation and the best block solve,
// and the number of entries in the factors.
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <suitesparse/cholmod.h>
#include <suitesparse/umfpack.h>
#include <time.h>

static int n, entries, planes, *start, *row, columns, repeats;
static double *re, *im, analysis, factor = INFINITY, solve = INFINITY, size;

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void require(int ok, const char *what) {
	if (!ok) {
		fprintf(stderr, "%s failed\n", what);
		exit(1);
	}
}

static void *load(FILE *file, size_t width, size_t count) {
	void *data = malloc(width * count);
	require(data && fread(data, width, count, file) == count, "reading the matrix");
	return data;
}

#define TIME(best, ...) do { double begun = now(); __VA_ARGS__; best = fmin(best, now() - begun); } while (0)

static void run_cholmod(void) {
	cholmod_common common;
	cholmod_start(&common);
	cholmod_sparse a = {
		.nrow = n, .ncol = n, .nzmax = entries, .p = start, .i = row, .x = re, .stype = 1,
		.itype = CHOLMOD_INT, .xtype = CHOLMOD_REAL, .dtype = CHOLMOD_DOUBLE, .sorted = 1, .packed = 1,
	};
	double begun = now();
	cholmod_factor *l = cholmod_analyze(&a, &common);
	analysis = now() - begun;
	require(l != NULL, "cholmod_analyze");
	size = l->is_super ? l->xsize : common.lnz;
	for (int r = 0; r < repeats; r++)
		TIME(factor, cholmod_factorize(&a, l, &common));
	require(common.status == CHOLMOD_OK, "cholmod_factorize");
	cholmod_dense *b = cholmod_ones(n, columns, CHOLMOD_REAL, &common), *x = NULL, *y = NULL, *e = NULL;
	for (int r = 0; r <= repeats; r++)
		TIME(solve, require(cholmod_solve2(CHOLMOD_A, l, b, NULL, &x, NULL, &y, &e, &common), "cholmod_solve2"));
}

// UMFPACK solves one column at a time. Its iterative refinement is turned off.
static void run_umfpack(void) {
	double control[UMFPACK_CONTROL], info[UMFPACK_INFO];
	umfpack_di_defaults(control);
	control[UMFPACK_IRSTEP] = 0;
	void *symbolic, *numeric = NULL;
	double begun = now();
	int status = im ? umfpack_zi_symbolic(n, n, start, row, re, im, &symbolic, control, info)
	                : umfpack_di_symbolic(n, n, start, row, re, &symbolic, control, info);
	analysis = now() - begun;
	require(status == UMFPACK_OK, "umfpack_symbolic");
	for (int r = 0; r < repeats; r++) {
		(im ? umfpack_zi_free_numeric : umfpack_di_free_numeric)(&numeric);
		TIME(factor, status = im ? umfpack_zi_numeric(start, row, re, im, symbolic, &numeric, control, info)
		                         : umfpack_di_numeric(start, row, re, symbolic, &numeric, control, info));
		require(status == UMFPACK_OK, "umfpack_numeric");
	}
	size = info[UMFPACK_LNZ] + info[UMFPACK_UNZ] - n;
	double *b = malloc(8L * n), *x = malloc(16L * n), *work = malloc(32L * n);
	int *indices = malloc(4L * n);
	require(b && x && work && indices, "malloc");
	for (int i = 0; i < n; i++)
		b[i] = sin(i + 1);
	for (int r = 0; r <= repeats; r++)
		TIME(solve, for (int j = 0; j < columns; j++)
			im ? umfpack_zi_wsolve(UMFPACK_A, start, row, re, im, x, x + n, b, b, numeric, control, info, indices, work)
			   : umfpack_di_wsolve(UMFPACK_A, start, row, re, x, b, numeric, control, info, indices, work));
}

int main(int argc, char **argv) {
	require(argc == 5, "reading the arguments");
	FILE *file = fopen(argv[2], "rb");
	require(file != NULL, "opening the matrix");
	int *header = load(file, 4, 3);
	n = header[0], entries = header[1], planes = header[2];
	columns = atoi(argv[3]), repeats = atoi(argv[4]);
	start = load(file, 4, n + 1), row = load(file, 4, entries), re = load(file, 8, entries);
	im = planes == 2 ? load(file, 8, entries) : NULL;
	strcmp(argv[1], "cholmod") == 0 ? run_cholmod() : run_umfpack();
	printf("%g %g %g %g\n", analysis, factor, solve, size);
	return 0;
}
