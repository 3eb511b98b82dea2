package pipelines

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/blackbox"
	"github.com/lionet-opt/lionet/internal/config"
	"github.com/lionet-opt/lionet/internal/params"
	"github.com/lionet-opt/lionet/internal/store"
)

// showParam returns a parameter's value for output files, which hold no secret of a command.
func showParam(param *params.Param, values any) any {
	value := param.Get(values, func(path string) string { return path })
	if param.Kind == params.Program {
		return redactCommand(value)
	}
	return value
}

func redactCommand(value any) any {
	switch value := value.(type) {
	case string:
		return blackbox.Redact(value)[0]
	case []string:
		return blackbox.Redact(value...)
	case []any:
		for i := range value {
			value[i] = redactCommand(value[i])
		}
	}
	return value
}

// getLabel names a value of an axis, which is to be its next choice, in directories and tables.
func (a axis) getLabel(value config.Value) string {
	if a.param == nil || a.param.Kind != params.Program {
		return value.String()
	}
	redacted := blackbox.Redact(value.Texts...)
	if slices.Equal(redacted, value.Texts) {
		return value.String()
	}
	return fmt.Sprintf("%s #%d", strings.Join(redacted, " "), len(a.choices)+1) // two commands may differ only in hidden parts
}

func (at *point) getCommand() blackbox.Command {
	command := blackbox.Command{Words: at.command.Words, Dir: at.command.Dir}
	if command.Words == nil {
		command.Words, _ = blackbox.Split(at.command.Line) // the task reports a faulty line
	}
	return command
}

// hashCommandFiles returns nil for a point whose command names no file. The files are no part
// of a unit's key, because the program may write some of them.
func (at *point) hashCommandFiles() map[string]string {
	if digests := at.getCommand().HashFiles(); len(digests) > 0 {
		return digests
	}
	return nil
}

// hasSameCommandFiles reports whether the files that the command names are as they were when stored ended.
func (at *point) hasSameCommandFiles(stored *store.Result) bool {
	return maps.Equal(stored.CommandFiles, at.hashCommandFiles())
}
