package tasks

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/lionet-opt/lionet/internal/blackbox"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// spaceInput is the parameter of every task that searches a space.
type spaceInput struct {
	Space pipelines.TextOrFile `param:"space" help:"The variables, as in \"x=0..1, rate=log 1e-5..1, n=int 1..8, kind=a|b\"; or a YAML mapping or file of them."`
}

func (in *spaceInput) hasSpace() bool { return in.Space != pipelines.TextOrFile{} }

func (in *spaceInput) space() (*bayesopt.Space, error) {
	if in.Space.File != "" {
		return studyfile.ReadSpace(in.Space.File)
	}
	return studyfile.ParseSpace(in.Space.Text)
}

// spaceIsPending reports whether the space is a file that an earlier step has yet to write.
func (in *spaceInput) spaceIsPending() bool {
	_, err := os.Stat(in.Space.File)
	return in.Space.File != "" && err != nil
}

// commandInput has the parameters of every task that runs the user's program.
type commandInput struct {
	Command        pipelines.Command `param:"command" help:"The program to run for each trial, without a shell. {NAME} in an argument is that variable's value."`
	CommandTimeout time.Duration     `param:"command_timeout" above:"0s" help:"End a run of the command after this long, as a failed trial. By default there is no limit."`
}

func (in *commandInput) hasCommand() bool { return in.Command.Line != "" || in.Command.Words != nil }

// command checks the placeholders against the study's variables and the further names.
func (in *commandInput) command(study studyfile.Study, further ...string) (c blackbox.Command, err error) {
	c = blackbox.Command{Words: in.Command.Words, Dir: in.Command.Dir, Timeout: in.CommandTimeout}
	if c.Words == nil {
		c.Words, err = blackbox.Split(in.Command.Line)
	}
	if err == nil {
		err = c.Check(slices.Concat(study.Names()[:len(study.Variables)], further, []string{"trial"}))
	}
	if err != nil {
		return c, fmt.Errorf("command %w", err)
	}
	return c, nil
}

func inputsOf(variables []bayesopt.Variable, point bayesopt.Point) []blackbox.Input {
	inputs := make([]blackbox.Input, len(point))
	for i, v := range variables {
		inputs[i] = blackbox.Input{Name: v.Name, Text: studyfile.Text(v, point[i]), Quoted: len(v.Choices) > 0}
	}
	return inputs
}

// runTrial runs the command once, and reads the study's outputs.
func runTrial(ctx context.Context, c blackbox.Command, study studyfile.Study, index int, point bayesopt.Point, extras ...blackbox.Input) bayesopt.Trial {
	extras = append(extras, blackbox.Input{Name: "trial", Text: fmt.Sprint(index + 1)})
	printed, err := c.Run(ctx, inputsOf(study.Variables, point), extras...)
	if err != nil {
		return bayesopt.Trial{Point: point, Err: err}
	}
	out, err := blackbox.Parse(printed, study.Outputs, study.Classified)
	if err != nil {
		_, err = blackbox.Parse(c.Scrub(printed), study.Outputs, study.Classified) // the error quotes the output, and is stored
		return bayesopt.Trial{Point: point, Err: unreadableError{cmp.Or(err, errors.New("its output cannot be read"))}}
	}
	return bayesopt.Trial{Point: point, Values: out.Values, Class: out.Class, Boundary: out.Boundary}
}
