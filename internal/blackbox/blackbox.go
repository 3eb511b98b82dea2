// Package blackbox runs a user's program as a function. No shell is involved: the
// point reaches it as JSON on standard input, and in placeholders among its arguments.
package blackbox

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"runtime"
	"strings"
	"time"
)

// Command is a program with its arguments.
type Command struct {
	Words   []string
	Dir     string        // where it runs
	Timeout time.Duration // 0 for none
}

// Input is a named value, which is a number unless Quoted.
type Input struct {
	Name, Text string
	Quoted     bool
}

// ErrStart marks a program that could not be started, which no other point would mend.
var ErrStart = errors.New("the command cannot be started")

// grace is how long a program has to end once it is asked to, and how long the
// output is read after it has ended while a child of it still holds the pipe.
const grace = 2 * time.Second

// placeholders returns the text of each, and the point as JSON. Extras are only placeholders.
func placeholders(point, extras []Input) (texts map[string]string, object string) {
	var members []string
	for _, in := range point {
		name, _ := json.Marshal(in.Name) // a string cannot fail
		value := []byte(in.Text)
		if in.Quoted {
			value, _ = json.Marshal(in.Text)
		}
		members = append(members, fmt.Sprintf("%s: %s", name, value))
	}
	object = "{" + strings.Join(members, ", ") + "}"
	texts = map[string]string{"json": object}
	for _, inputs := range [][]Input{extras, point} {
		for _, in := range inputs {
			texts[in.Name] = in.Text
		}
	}
	return texts, object
}

// Check reports a fault in the words, given the names of the placeholders. The
// error reads on from the word "command".
func (c Command) Check(names []string) error {
	texts := map[string]string{"json": ""}
	for _, name := range names {
		texts[name] = ""
	}
	return checkPlaceholders(c.Words, texts)
}

// Run returns the end of what the program printed. At the time-out or the end of ctx
// it ends the program and the processes that it started.
func (c Command) Run(ctx context.Context, point []Input, extras ...Input) (printed string, _ error) {
	texts, object := placeholders(point, extras)
	words := make([]string, len(c.Words))
	for i, word := range c.Words {
		words[i] = fill(word, texts)
	}
	var stdout, stderr tail
	process := exec.Command(words[0], words[1:]...)
	process.Dir, process.Stdin, process.Stdout, process.Stderr = c.Dir, strings.NewReader(object+"\n"), &stdout, &stderr
	process.SysProcAttr, process.WaitDelay = attributes(), grace
	runtime.LockOSThread() // Linux ties the program's life to the thread that starts it
	defer runtime.UnlockOSThread()
	if err := process.Start(); err != nil {
		return "", fmt.Errorf("%w: %w", ErrStart, err)
	}
	err := c.wait(ctx, process)
	if last := cmp.Or(lastLine(string(stderr)), lastLine(string(stdout))); err != nil && last != "" {
		err = fmt.Errorf("%w; it last said %s", err, excerpt(c.Scrub(last)))
	}
	return string(stdout), err
}

func (c Command) wait(ctx context.Context, process *exec.Cmd) error {
	if c.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeoutCause(ctx, c.Timeout, fmt.Errorf("timed out after %s", c.Timeout))
		defer cancel()
	}
	var err error
	ended := make(chan struct{})
	go func() {
		err = process.Wait()
		close(ended)
	}()
	select {
	case <-ctx.Done():
		terminate(process.Process.Pid, ended)
		<-ended
		return context.Cause(ctx)
	case <-ended:
	}
	if errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	if err != nil {
		signalled := process.ProcessState != nil && !process.ProcessState.Exited()
		terminate(process.Process.Pid, ended)
		if signalled { // a scheduler signals all of a job at once, and that is no fault of the point
			select {
			case <-ctx.Done():
			case <-time.After(200 * time.Millisecond):
			}
		}
	}
	return err
}

// tail keeps the last megabyte of what is written to it, or more.
type tail []byte

func (t *tail) Write(data []byte) (int, error) {
	const kept = 1 << 20
	if *t = append(*t, data...); len(*t) > 2*kept {
		*t = append((*t)[:0], (*t)[len(*t)-kept:]...)
	}
	return len(data), nil
}
