package front

import (
	"encoding/json"
	"fmt"
	"io"
	"sync"
	"time"
)

// beat is the time between two reports.
const beat = 200 * time.Millisecond

// Progress reports the state of the work as lines of JSON. It reports at a steady
// beat, so that the caller's clock runs, and so that a broken pipe ends a command
// whose caller has died. It is safe for concurrent use.
type Progress struct {
	w io.Writer

	mu    sync.Mutex
	timer *time.Timer // nil once closed
	state struct {
		Fraction float64 `json:"fraction"`
		Text     string  `json:"text"`
	}
}

// NewProgress starts the reports on w.
func NewProgress(w io.Writer) *Progress {
	p := &Progress{w: w}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.timer = time.AfterFunc(beat, p.report)
	return p
}

// Show sets the fraction of the work that is done, and says what is being done.
func (p *Progress) Show(fraction float64, format string, args ...any) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.state.Text = fmt.Sprintf(format, args...); fraction >= 0 {
		p.state.Fraction = min(fraction, 1)
	}
}

func (p *Progress) report() {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.timer != nil {
		_ = json.NewEncoder(p.w).Encode(p.state) // the work does not depend on it
		p.timer.Reset(beat)
	}
}

// Close ends the reports.
func (p *Progress) Close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.timer = nil
}
