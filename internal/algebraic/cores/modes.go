package cores

import (
	"fmt"
	"math"

	"github.com/lorica-go/lorica"
	"github.com/lorica-go/lorica/internal/linalg/dense"
)

// Modes is an invariant subspace, ÂᵀU = EᵀU·T, whose eigenvalues are not in the
// open left half-plane. It is the error of an iteration that needs a stable Â,
// and belongs to the closed loop of the iterate that comes with it.
type Modes struct {
	U, T dense.Mat
	// Rightmost is the eigenvalue of largest real part.
	Rightmost complex128
	// OnAxis says that one of the eigenvalues is imaginary to working precision.
	OnAxis bool
}

// Include takes note of one of the eigenvalues.
func (m *Modes) Include(v complex128, onAxis bool) {
	if m.OnAxis = m.OnAxis || onAxis; real(v) > real(m.Rightmost) {
		m.Rightmost = v
	}
}

func (m *Modes) Error() string {
	if m.OnAxis {
		return fmt.Sprintf("%v: the pencil has an eigenvalue on the imaginary axis, so the Lyapunov equation has "+
			"no unique solution; shift A or remove that mode", m.Unwrap())
	}
	return fmt.Sprintf("%v: ADI needs a stable pencil, and this one has the eigenvalue %s; use the dense or the rksm solver",
		m.Unwrap(), Eigenvalue(m.Rightmost))
}

func (m *Modes) Unwrap() error {
	if m.OnAxis {
		return lorica.ErrSingular
	}
	return lorica.ErrNoConvergence
}

// Eigenvalue formats an eigenvalue of a real pencil for a message.
func Eigenvalue(v complex128) string {
	if imag(v) == 0 {
		return fmt.Sprintf("%.4g", real(v))
	}
	return fmt.Sprintf("%.4g ± %.4gi", real(v), math.Abs(imag(v)))
}

// ErrLimit is wrapped by the error of a method that used up its iterations.
var ErrLimit = fmt.Errorf("%w", lorica.ErrNoConvergence)

// Exhausted returns the error of a method that reached its limit, with its
// residual the given multiple of the tolerance.
func Exhausted(method string, limit int, excess float64) error {
	return fmt.Errorf("%w: %s reached its limit of %d iterations, with the residual %.2g times the tolerance; "+
		"allow more, or try another solver", ErrLimit, method, limit, excess)
}

// Unconverged returns the error of a method that stopped, for the given reason,
// with its residual the given multiple of the tolerance.
func Unconverged(method, reason string, excess float64) error {
	return fmt.Errorf("%w: %s %s, with the residual %.2g times the tolerance; try another solver",
		lorica.ErrNoConvergence, method, reason, excess)
}
