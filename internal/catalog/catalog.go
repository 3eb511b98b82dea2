// Package catalog describes the registered tasks, for the commands, the help
// and the reference page that are derived from them.
package catalog

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/lionet-opt/lionet/internal/params"
)

// Task is what users are told about a task.
type Task struct {
	Name, Summary, Help   string
	Examples              []string
	InputUsage, InputHelp string // InputUsage is empty if it takes no input
	Params                []params.Param
	Metrics               []Metric
	Files                 []File
}

// Metric mirrors pipelines.Metric.
type Metric struct {
	Name   string    `json:"name"`
	Help   string    `json:"help,omitempty"`
	Format string    `json:"format,omitempty"`
	Mean   bool      `json:"mean,omitempty"`
	Detail bool      `json:"detail,omitempty"`
	Best   Direction `json:"best,omitempty"`
}

// Show writes a stored value of the metric for people.
func (m Metric) Show(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case json.Number:
		const shortDecimal = 12 // such as an exact makespan, which is not to be rounded
		if m.Format == "" && (len(value) <= shortDecimal || !strings.ContainsAny(string(value), ".e")) {
			return string(value)
		}
		x, _ := value.Float64()
		return fmt.Sprintf(cmp.Or(m.Format, "%.6g"), x)
	}
	return fmt.Sprint(value)
}

// Direction is the better end of a metric, or "".
type Direction string

// The directions.
const (
	Lowest  Direction = "lowest"
	Highest Direction = "highest"
)

// File mirrors pipelines.Output.
type File struct {
	Name, Help  string
	Many, Table bool
}

var tasks []Task

// Add records a task. Only pipelines.Register calls it.
func Add(task Task) {
	i, _ := search(task.Name)
	tasks = slices.Insert(tasks, i, task)
}

// Tasks returns all tasks, sorted by name.
func Tasks() []Task { return tasks }

// Find returns the named task.
func Find(name string) (Task, bool) {
	if i, found := search(name); found {
		return tasks[i], true
	}
	return Task{}, false
}

// Names returns the names of all tasks, sorted.
func Names() []string {
	names := make([]string, len(tasks))
	for i, task := range tasks {
		names[i] = task.Name
	}
	return names
}

func search(name string) (int, bool) {
	return slices.BinarySearchFunc(tasks, name, func(t Task, name string) int { return strings.Compare(t.Name, name) })
}
