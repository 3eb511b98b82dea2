package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/models/baskets"
	"github.com/lionet-opt/lionet/models/stop"
	"github.com/lionet-opt/lionet/pipelines"
)

// basketsFit is a layout, and how it and the one before do on some orders.
type basketsFit struct {
	baskets.Result
	previous      baskets.Layout
	before, after baskets.Tally
}

// basketsDefaultFolds gives the held-out fifth.
const basketsDefaultFolds = 5

func partitionBaskets(ctx context.Context, u *pipelines.Unit, p *basketsParams) error {
	c, err := p.load(ctx, u)
	if err != nil {
		return err
	}
	trials, err := p.trials(u, c)
	if err != nil {
		return err
	}
	all := c.withSaved(c.fresh)
	if err := u.WriteFile("counts", "counts.json", all.Write); err != nil {
		return err
	}
	fits, err := p.fitAll(ctx, u, c, all, trials)
	if err != nil {
		return err
	}
	final, heldOut := fits[0], fits[1:]
	for _, fit := range heldOut {
		if fit.Stop == stop.TimeLimit && final.Stop != stop.TimeLimit {
			u.Note("the time limit cut short a fit for the held-out cost")
			break
		}
	}
	if c.test != nil {
		heldOut = []basketsFit{{before: final.previous.Tally(c.test), after: final.Layout.Tally(c.test)}}
	} else if ctx.Err() != nil {
		heldOut = nil
	}
	return errors.Join(p.report(ctx, u, c, all, final, heldOut), ctx.Err())
}

// fitAll returns a fit to all orders, and then one for each trial. They run side by side, in waves that share the time.
func (p *basketsParams) fitAll(ctx context.Context, u *pipelines.Unit, c *basketsCase, all *baskets.Orders, trials int) ([]basketsFit, error) {
	fits, errs := make([]basketsFit, 1+trials), make([]error, 1+trials)
	threads := min(u.Threads(), max(2, 4_000_000/all.Len())) // each large fit takes some hundred MB
	began, waves := time.Now(), (trials+threads)/threads
	overhead := 20*time.Millisecond + began.Sub(u.Started())/2 // a fit takes about that long to wind up
	var done atomic.Int64
	parallel.For(threads, len(fits), func(_, i int) {
		options := p.options(u.Seed())
		if options.Initial = c.initial; p.TimeLimit > 0 {
			options.Deadline = began.Add(u.Started().Add(p.TimeLimit).Sub(began)*time.Duration(1+i/threads)/time.Duration(waves) - overhead)
		}
		train, test := all, all
		if i > 0 {
			if ctx.Err() != nil {
				return
			}
			train, test = p.fold(c, i-1, u.Seed())
		}
		fits[i], errs[i] = c.fit(ctx, train, test, options)
		u.Progress(float64(done.Add(1))/float64(len(fits)), "")
	})
	return fits, cmp.Or(errs...)
}

// trials returns how many more fits the held-out cost needs.
func (p *basketsParams) trials(u *pipelines.Unit, c *basketsCase) (int, error) {
	switch orders := c.fresh.Len(); {
	case c.test != nil || !p.HoldOut:
		return 0, nil
	case p.Folds > orders:
		return 0, fmt.Errorf("folds is %d, but there are only %d orders", p.Folds, orders)
	case p.Folds > 0:
		return p.Folds, nil
	case orders < basketsDefaultFolds:
		u.Note("%d orders are too few to hold any out", orders)
		return 0, nil
	}
	return 1, nil
}

// fold divides the input. Saved orders are never held out, as an initial layout may have learned from them.
func (p *basketsParams) fold(c *basketsCase, number int, seed uint64) (train, test *baskets.Orders) {
	folds := cmp.Or(p.Folds, basketsDefaultFolds)
	learned := cmp.Or(p.TrainFolds, folds-1)
	train, test = c.fresh.Split(folds, seed, func(fold int) bool { return (fold+folds-number)%folds < learned })
	return c.withSaved(train), test
}

func (c *basketsCase) fit(ctx context.Context, train, test *baskets.Orders, options baskets.Options) (fit basketsFit, err error) {
	if fit.previous = c.initial; c.initial == nil {
		bySales, err := c.problem.Partition(ctx, train, baskets.Options{Method: baskets.Sales})
		if err != nil {
			return fit, err
		}
		fit.previous = bySales.Layout
	}
	fit.before = fit.previous.Tally(test)
	if fit.Result, err = c.problem.Partition(ctx, train, options); err != nil {
		return fit, err
	}
	if err := c.problem.Check(fit.Layout); err != nil {
		return fit, fmt.Errorf("the layout fails its check, which is a fault of lionet: %w", err)
	}
	fit.after = fit.Layout.Tally(test)
	return fit, nil
}
