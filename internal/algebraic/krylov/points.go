package krylov

import (
	"cmp"
	"math/cmplx"
	"slices"
)

// onAxis moves the points to the line along which a solution in time is an
// integral of resolvents: at the floor, or to the right of every unstable value.
func onAxis(zs, ritz []complex128, floor float64) []complex128 {
	x := floor
	for _, v := range ritz {
		x = max(x, floor+1.5*real(v))
	}
	moved := make([]complex128, len(zs))
	for i, z := range zs {
		moved[i] = complex(x, cmp.Or(imag(z), real(z)-floor))
	}
	return moved
}

// candidates returns points that cover the mirror image of the Ritz values, and
// the real interval that their sizes span. An unstable value gets a point beside
// it, where the resolvent is finite.
func candidates(ritz []complex128, floor float64) []complex128 {
	fastest := 0.0
	for _, v := range ritz {
		fastest = max(fastest, cmplx.Abs(v))
	}
	if floor == 0 {
		floor = cmp.Or(1e-14*fastest, 1)
	}
	slowest := fastest
	var all []complex128
	for _, v := range ritz {
		if imag(v) >= 0 {
			all = append(all, complex(max(-real(v), 1.5*real(v))+floor, imag(v)))
			slowest = min(slowest, cmplx.Abs(v))
		}
	}
	// Ritz values lie inside the spectrum, so look a little beyond them.
	for x := slowest/3 + floor; x <= 3*(fastest+floor); x *= 1.5 {
		all = append(all, complex(x, 0))
	}
	var kept []complex128
	for _, z := range all {
		crowded := slices.ContainsFunc(kept, func(k complex128) bool { return distance(z, k) < 0.19 })
		onRitz := slices.ContainsFunc(ritz, func(v complex128) bool { return real(v) > 0 && distance(z, v) < 0.05 })
		if !crowded && !onRitz || len(kept) == 0 {
			kept = append(kept, z)
		}
	}
	return kept
}

// distance is |z − s|/|z + s̄|, for z and s in the right half-plane: about the
// factor by which a pole at s reduces the residual at z.
func distance(z, s complex128) float64 { return cmplx.Abs(z-s) / cmplx.Abs(z+cmplx.Conj(s)) }
