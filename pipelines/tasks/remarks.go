package tasks

import (
	"github.com/lionet-opt/lionet/internal/table"
	"github.com/lionet-opt/lionet/pipelines"
)

// remarkAll passes on a reader's notes and warnings.
func remarkAll(u *pipelines.Unit, remarks table.Remarks) {
	noteAll(u, remarks.Notes)
	warnAll(u, remarks.Warnings)
}

// noteAll passes on a reader's notes.
func noteAll(u *pipelines.Unit, notes []string) {
	for _, note := range notes {
		u.Note("%s", note)
	}
}

// warnAll passes on what a reader could not honour, or may have guessed wrongly.
func warnAll(u *pipelines.Unit, warnings []string) {
	for _, warning := range warnings {
		u.Warn("%s", warning)
	}
}
