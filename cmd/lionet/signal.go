package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"
)

// interrupt is the signal that stopped a run.
type interrupt struct{ signal syscall.Signal }

func (i interrupt) Error() string {
	return "interrupted; finished units are kept, and the same command runs the rest"
}

func (i interrupt) status() int { return 128 + int(i.signal) }

// withSignals cancels the context at the first signal, with an interrupt as the
// cause, and ends the process at a later one.
func withSignals(parent context.Context, stderr io.Writer) (ctx context.Context, stop func()) {
	// Supervisors such as timeout(1) signal both the process and its group.
	const echo = time.Second
	ctx, cancel := context.WithCancelCause(parent)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, stopSignals...)
	go func() {
		var first time.Time
		for received := range signals {
			cause := interrupt{received.(syscall.Signal)}
			if first.IsZero() {
				first = time.Now()
				cancel(cause)
			} else if time.Since(first) > echo {
				fmt.Fprintln(stderr, "\nlionet: stopped without waiting for the running units")
				os.Exit(cause.status())
			}
		}
	}()
	return ctx, func() {
		signal.Stop(signals)
		close(signals)
		cancel(nil)
	}
}

// orInterrupt puts the signal in place of an error that it caused.
func orInterrupt(ctx context.Context, err error) error {
	if errors.Is(err, context.Canceled) {
		return cmp.Or(context.Cause(ctx), err)
	}
	return err
}
