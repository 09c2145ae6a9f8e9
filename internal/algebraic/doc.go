// Package algebraic is the layer that solves one algebraic Lyapunov or Riccati
// equation, and builds Krylov bases. It may import equation and the layers below.
package algebraic
