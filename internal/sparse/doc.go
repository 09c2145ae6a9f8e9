// Package sparse is the layer of sparse matrices: storage, orderings and the
// multifrontal solver. It may import linalg and machine.
package sparse
