// Package lqrfile saves a controller to a result file and loads it from one. It
// stands apart so that a program that only solves links no file formats.
package lqrfile

import (
	"context"

	"github.com/lorica-go/lorica/internal/control/gainsfile"
	"github.com/lorica-go/lorica/internal/control/law"
	"github.com/lorica-go/lorica/internal/system/check"
	"github.com/lorica-go/lorica/lqr"
	"github.com/lorica-go/lorica/matio"
)

// Save writes all that c holds to a .npz or .mat file, which the commands
// simulate and plot read too. The file appears whole or not at all.
func Save(ctx context.Context, path string, c *lqr.Controller) error {
	if m, _ := c.Dims(); m == 0 {
		return check.One("the controller", "is empty")
	}
	l := law.Open(law.Sealed(*c))
	if err := l.Ranks.Refuse("saving a controller"); err != nil {
		return err
	}
	return matio.WriteFile(ctx, path, gainsfile.Variables(l)...)
}

// Load reads the file of [Save] or of the command lqr, or any other that holds
// rising times t, gains K or their factors Ks and W, and perhaps f. Gains with
// nothing more are joined by straight lines, and so are gains that have been
// edited since lorica wrote them. One K without t, as from the command care, is a
// constant gain. With the variable sample, each gain holds for that time.
func Load(ctx context.Context, path string) (*lqr.Controller, error) {
	l, _, err := gainsfile.Load(ctx, path)
	if err != nil {
		return nil, err
	}
	if l.Estimator != nil {
		return nil, check.One(path, "holds a controller of lqg, which acts on the outputs and not on the state")
	}
	c := lqr.Controller(law.Seal(l))
	return &c, nil
}
