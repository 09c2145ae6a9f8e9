// Package linalg is the layer of dense linear algebra: vector kernels, full
// matrices, Schur forms, L D Lᵀ arithmetic and interpolation. It may import machine.
package linalg
