// Package threads keeps threads small under a cap on address space. It is imported
// for that effect.
//
// The standard packages net and os/user link the C library unless CGO_ENABLED is 0.
// It reserves 72 MiB for each thread, and can be told otherwise only before the
// process starts. So the process starts itself again. The package imports nothing
// but syscall, which makes Go initialise it before others have caused more threads.
package threads
