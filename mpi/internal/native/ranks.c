// Starting and ending, and the messages between ranks.
#include <unistd.h>

#include "native.h"

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "lorica needs PETSc with real scalars in double precision"
#endif

// Meetings have a communicator of their own, so that one never answers another message.
static MPI_Comm messages, meetings;
static char message[512];
// -log_view counts the sums, and their entries as flop.
static PetscLogEvent sums;

// note keeps the first cause of a failure, where PETSc would print a stack on each rank.
static PetscErrorCode note(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                           PetscErrorType type, const char *text, void *context) {
	const char *kind = NULL;
	if (type == PETSC_ERROR_INITIAL) {
		PetscErrorMessage(code, &kind, NULL);
		snprintf(message, sizeof message, "%s (in %s)", text && text[0] && text[1] ? text : kind ? kind : "an error", function);
	}
	return code;
}

const char *lorica_message(void) { return message[0] ? message : "an MPI call failed"; }

int lorica_start(int argc, char **argv, int *rank, int *ranks, int *neighbours) {
	MPI_Comm machine;
	PetscCall(PetscPushErrorHandler(note, NULL));
	PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
	PetscCall(VecInitializePackage());
	PetscCall(PetscLogEventRegister("LoricaSum", VEC_CLASSID, &sums));
	PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &messages));
	PetscCallMPI(MPI_Comm_dup(PETSC_COMM_WORLD, &meetings));
	PetscCallMPI(MPI_Comm_rank(messages, rank));
	PetscCallMPI(MPI_Comm_size(messages, ranks));
	PetscCallMPI(MPI_Comm_split_type(messages, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine));
	PetscCallMPI(MPI_Comm_size(machine, neighbours));
	return MPI_Comm_free(&machine);
}

int lorica_finish(void) {
	PetscCallMPI(MPI_Barrier(messages));
	PetscCallMPI(MPI_Comm_free(&messages));
	PetscCallMPI(MPI_Comm_free(&meetings));
	return PetscFinalize();
}

void lorica_abort(int status) { MPI_Abort(PETSC_COMM_WORLD, status); }

int lorica_meet(int64_t purpose, double patience) {
	static int64_t range[2]; // a meeting that is given up still refers to it
	MPI_Request request;
	int done = 0;
	range[0] = purpose, range[1] = -purpose;
	if (MPI_Iallreduce(MPI_IN_PLACE, range, 2, MPI_INT64_T, MPI_MAX, meetings, &request)) return LORICA_ALONE;
	if (patience == 0) {
		done = !MPI_Wait(&request, MPI_STATUS_IGNORE);
	}
	for (double end = MPI_Wtime() + patience; !done && MPI_Wtime() < end; usleep(200)) {
		MPI_Test(&request, &done, MPI_STATUS_IGNORE);
	}
	return !done ? LORICA_ALONE : range[0] == -range[1] ? LORICA_MET : LORICA_APART;
}

// MPI_Allreduce does not promise the same bits on every rank.
int lorica_sum(double *x, int count) {
	int rank;
	PetscCallMPI(MPI_Comm_rank(messages, &rank));
	PetscCall(PetscLogEventBegin(sums, 0, 0, 0, 0));
	PetscCallMPI(MPI_Reduce(rank == 0 ? MPI_IN_PLACE : x, rank == 0 ? x : NULL, count, MPI_DOUBLE, MPI_SUM, 0, messages));
	PetscCallMPI(MPI_Bcast(x, count, MPI_DOUBLE, 0, messages));
	PetscCall(PetscLogFlops(count));
	return PetscLogEventEnd(sums, 0, 0, 0, 0);
}

enum { PIECE = 1 << 30 };

int lorica_send(int to, const char *data, int64_t size) {
	PetscCallMPI(MPI_Send(&size, 1, MPI_INT64_T, to, 0, messages));
	for (int64_t at = 0; at < size; at += PIECE) {
		PetscCallMPI(MPI_Send(data + at, (int)PetscMin(size - at, PIECE), MPI_BYTE, to, 0, messages));
	}
	return 0;
}

int lorica_announced(int from, int64_t *size) { return MPI_Recv(size, 1, MPI_INT64_T, from, 0, messages, MPI_STATUS_IGNORE); }

int lorica_receive(int from, char *data, int64_t size) {
	for (int64_t at = 0; at < size; at += PIECE) {
		PetscCallMPI(MPI_Recv(data + at, (int)PetscMin(size - at, PIECE), MPI_BYTE, from, 0, messages, MPI_STATUS_IGNORE));
	}
	return 0;
}
