// Package system is the layer that turns a user's A and E into an operator. It
// alone knows the user's conventions: units, pinned unknowns and constraints.
// It may import sparse and the layers below.
package system
