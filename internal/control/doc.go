// Package control is the layer that makes controllers from solutions, runs them
// and stores them. It may import differential and the layers below.
package control
