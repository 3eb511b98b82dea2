// Package shopfile reads job-shop instances and schedules from users' files,
// and writes them back under the user's names and in the user's unit of time.
// docs/jobshop-files.md describes the formats.
package shopfile

import (
	"fmt"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/models/jobshop"
)

// Problem is an instance with the names and the unit that its file gave it.
type Problem struct {
	Name     string
	Instance *jobshop.Instance
	// JobIDs and MachineIDs are the ids in the file. Nil means numbers from 0.
	JobIDs, MachineIDs []string
	// Unit turns the instance's integer times into the user's.
	Unit Unit
	// Notes and Warnings tell the user what the readers assumed.
	Notes, Warnings []string

	file    string
	textIDs idTypes
	// steps has the key of each operation's step number. It has no codes if the numbers are the positions.
	steps operationLabels
	// descriptions are the descriptive columns, which the schedule repeats.
	descriptions []operationLabels
	// encoding is the one that the user named, for the schedules that are read for this problem.
	encoding string
}

// operationLabels has a text for each operation, job by job.
type operationLabels struct {
	name   string
	labels []string
	codes  []int32 // indexes into labels, or -1 for an empty text
}

func (l *operationLabels) get(operation int) string {
	if l.codes[operation] < 0 {
		return ""
	}
	return l.labels[l.codes[operation]]
}

// appendDescription renames a column that the schedule already has.
func (p *Problem) appendDescription(column operationLabels) {
	for slices.Contains(scheduleColumnNames, table.HeadingKey(column.name)) ||
		slices.ContainsFunc(p.descriptions, func(other operationLabels) bool { return other.name == column.name }) {
		column.name = "input " + column.name
	}
	p.descriptions = append(slices.Clip(p.descriptions), column)
}

var scheduleColumnNames = []string{"unit", "instance", "job", "operation", "machine", "start", "end"}

// JobID returns the user's id of a job.
func (p *Problem) JobID(job int) string { return getID(p.JobIDs, job) }

// MachineID returns the user's id of a machine.
func (p *Problem) MachineID(machine int) string { return getID(p.MachineIDs, machine) }

func getID(ids []string, index int) string {
	if ids == nil {
		return strconv.Itoa(index)
	}
	return ids[index]
}

func (p *Problem) describeOperation(job, position int) string {
	return fmt.Sprintf("operation %d of job %s", position, quote(p.JobID(job)))
}

// quote formats a user's text for a message, without quotation marks if it is one short word.
func quote(text string) string {
	const maxLength = 60
	if len(text) > maxLength {
		return fmt.Sprintf("%.*q…", maxLength/2, text)
	}
	if quoted := strconv.Quote(text); text == "" || strings.ContainsAny(quoted, ` \,;`) {
		return quoted
	}
	return text
}

// BuiltinPrefix marks an input as the name of built-in instances.
const BuiltinPrefix = "builtin:"

// Builtin returns the built-in problems that match a pattern such as
// "builtin:ta01" or "builtin:ta*". The prefix is optional.
func Builtin(pattern string) ([]*Problem, error) {
	const taillardCount = 80
	var problems []*Problem
	for number := 1; number <= taillardCount; number++ {
		name := fmt.Sprintf("ta%02d", number)
		matches, err := path.Match(strings.TrimPrefix(pattern, BuiltinPrefix), name)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", pattern, err)
		}
		if !matches {
			continue
		}
		instance, err := jobshop.Taillard(number)
		if err != nil {
			return nil, err
		}
		problems = append(problems, &Problem{Name: name, Instance: instance, file: BuiltinPrefix + name})
	}
	if problems == nil {
		return nil, fmt.Errorf("%s matches no built-in instance; write builtin:ta01 to builtin:ta80, or a pattern such as builtin:ta0*", pattern)
	}
	return problems, nil
}
