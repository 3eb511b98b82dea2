package tasks

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/lionet-opt/lionet/internal/blackbox"
	"github.com/lionet-opt/lionet/internal/studyfile"
	"github.com/lionet-opt/lionet/models/bayesopt"
	"github.com/lionet-opt/lionet/pipelines"
)

// searchJournal keeps the trials of a unit's search.
type searchJournal struct {
	*studyfile.Journal
	unit    *pipelines.Unit
	scripts studyfile.Scripts

	command      blackbox.Command
	initialFiles map[string]fs.FileInfo // those that the command names
}

// journalOptions describe the search that a journal belongs to.
type journalOptions struct {
	// identity has all that makes it that search, and so leaves out what a user may
	// change and still go on, such as the budget.
	identity []any
	command  blackbox.Command // without words for a test function
	retrying bool             // an edited script was mended, so the search goes on with it
}

func openJournal(u *pipelines.Unit, study studyfile.Study, o journalOptions) (j *searchJournal, err error) {
	text, err := json.Marshal(append(o.identity, study.Names(), spaceIdentity(study.Variables), u.Seed()))
	if err != nil {
		return nil, err
	}
	hash, workspace, durable := sha256.Sum256(text), u.Workspace(), o.command.Words != nil
	path := filepath.Join(workspace.Dir, fmt.Sprintf("trials-%x.jsonl", hash[:5]))
	scripts := o.command.Scripts()
	j = &searchJournal{unit: u, command: o.command, initialFiles: o.command.ListFiles(), scripts: studyfile.Scripts{SHA256: hashScripts(scripts)}}
	earlier, err := studyfile.ReadScripts(path)
	if err != nil && !workspace.Forced {
		return nil, err
	}
	if workspace.Forced || j.isOutdated(path, earlier, scripts, o.retrying) {
		aside, err := studyfile.SetAside(path)
		if err != nil {
			return nil, err
		}
		if aside != "" {
			u.Note("the earlier trials are kept in %s", aside)
		}
	} else if durable {
		j.scripts.Outputs = earlier.Outputs
		noteOtherJournals(u, path)
	}
	if j.Journal, err = study.OpenJournal(path, durable); err != nil {
		return nil, err
	}
	if err := j.scripts.Write(j.Path); err != nil {
		return nil, errors.Join(err, j.Close())
	}
	return j, nil
}

// spaceIdentity spells the fields out, so that a new field does not orphan the journals of earlier releases.
func spaceIdentity(variables []bayesopt.Variable) (identity [][]any) {
	for _, v := range variables {
		identity = append(identity, []any{v.Low, v.High, v.Log, v.Integer, v.Levels, v.Choices})
	}
	return identity
}

func hashScripts(paths []string) (sums []string) {
	for _, path := range paths {
		if content, err := os.ReadFile(path); err == nil { // a program may be run without being readable
			sums = append(sums, fmt.Sprintf("%x", sha256.Sum256(content)))
		}
	}
	return sums
}

// hashInputFiles returns the digests of the files that the command names and its trials do not write.
func (j *searchJournal) hashInputFiles(outputs []string) map[string]string {
	digests := j.command.HashFiles()
	maps.DeleteFunc(digests, func(name, _ string) bool { return slices.Contains(outputs, name) })
	return digests
}

// isOutdated reports whether the journal is of a finished search with other scripts or input files. An
// unfinished one goes on with a warning, since starting anew would cost all its trials.
func (j *searchJournal) isOutdated(path string, earlier studyfile.Scripts, scripts []string, retrying bool) bool {
	var changed []string
	if earlier.Files != nil {
		changed = blackbox.ListChangedFiles(earlier.Files, j.hashInputFiles(earlier.Outputs))
	}
	if len(changed) == 0 && earlier.SHA256 != nil && j.scripts.SHA256 != nil && !slices.Equal(earlier.SHA256, j.scripts.SHA256) {
		changed = scripts
	}
	if _, err := os.Stat(path); err != nil || len(changed) == 0 {
		return false
	}
	names := strings.Join(changed, " or ")
	if earlier.Finished && !retrying {
		j.unit.Alert("%s has changed since the last search, so this one starts anew", names)
		return true
	}
	j.unit.Warn("%s has changed, and the trials before the resumption are of its earlier version; --force starts anew", names)
	return false
}

// recordFiles stores the state of the command's files, of which those that the search created, or that its last trial wrote, are outputs.
func (j *searchJournal) recordFiles() error {
	if j.command.Words == nil {
		return nil
	}
	var lastTrialStart time.Time
	if journal, err := os.Stat(j.Path); err == nil && len(j.Entries) > 0 {
		const slackSeconds = 2
		lastTrialStart = journal.ModTime().Add(-time.Duration((j.Entries[len(j.Entries)-1].Seconds + slackSeconds) * float64(time.Second)))
	}
	for name, info := range j.command.ListFiles() {
		initial := j.initialFiles[name]
		isOutput := initial == nil || !initial.ModTime().Equal(info.ModTime()) && info.ModTime().After(lastTrialStart)
		if isOutput && !slices.Contains(j.scripts.Outputs, name) {
			j.scripts.Outputs = append(j.scripts.Outputs, name)
		}
	}
	j.scripts.Files = j.hashInputFiles(j.scripts.Outputs)
	return j.scripts.Write(j.Path)
}

// noteOtherJournals tells a user who may expect to resume that the search is a new one.
func noteOtherJournals(u *pipelines.Unit, path string) {
	dir, own := filepath.Split(path)
	files, _ := os.ReadDir(dir) // the folder may not exist yet
	var others []string
	for _, file := range files {
		name := file.Name()
		if name == own {
			return
		}
		if strings.HasPrefix(name, "trials-") && strings.HasSuffix(name, ".jsonl") && !strings.Contains(name, ".old") {
			if _, err := os.Stat(filepath.Join(dir, studyfile.TablePath(name))); err == nil {
				name = studyfile.TablePath(name)
			}
			others = append(others, name)
		}
	}
	if others != nil {
		u.Alert("this search differs from the earlier ones in %s, and starts anew; their trials are kept in %s", filepath.Clean(dir), strings.Join(others, ", "))
	}
}

// finish takes the error of the search, and warns of failed trials. If the command
// never worked that is an error, and the journal is set aside, so that a mended one starts anew.
func (j *searchJournal) finish(err error) error {
	if err = errors.Join(err, j.Close()); errors.Is(err, errMisprints) {
		_, failure := studyfile.SetAside(j.Path)
		return errors.Join(err, failure)
	} else if err != nil {
		return errors.Join(err, j.recordFiles())
	}
	failed := slices.DeleteFunc(slices.Clone(j.Entries), func(e studyfile.Entry) bool { return e.Error == "" })
	if j.unit.Set("failed", len(failed)); len(failed) > 0 {
		if !slices.ContainsFunc(j.Entries, hasValues) {
			aside, err := studyfile.SetAside(j.Path)
			return errors.Join(fmt.Errorf("all %d trials failed (see %s); the first: %s", len(failed), aside, failed[0].Error), err)
		}
		j.unit.Warn("%d of %d trials failed; the first was trial %d: %s", len(failed), len(j.Entries), failed[0].Number, failed[0].Error)
	}
	j.scripts.Finished = true
	return j.recordFiles()
}

func hasValues(e studyfile.Entry) bool { return len(e.Values) > 0 }
