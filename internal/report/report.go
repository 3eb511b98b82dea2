// Package report writes what sums up a run: each step's tables, and report.html.
//
// Its functions write to the output folder, so their callers are exclusive there.
package report

import (
	"bytes"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"path/filepath"
	"sync"

	"github.com/lionet-opt/lionet/internal/parallel"
	"github.com/lionet-opt/lionet/internal/store"
	"github.com/lionet-opt/lionet/internal/summary"
)

var (
	//go:embed page.html
	pageText string
	//go:embed page.css
	style string
	//go:embed page.js
	script string

	pageTemplate = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })
)

// Gather writes the tables and the page from the stored results of the latest
// run. It returns that run and the page's path.
func Gather(folder *store.Folder) (*store.Run, string, error) {
	run, err := folder.ReadRun()
	if err != nil {
		return nil, "", err
	}
	for _, t := range run.Tables {
		if !t.Begun() {
			continue
		}
		if err := WriteTables(folder, t); err != nil {
			return nil, "", err
		}
	}
	path, err := WritePage(folder, run)
	return run, path, err
}

// WriteTables writes a step's results.csv and summary.csv, and the Parquet tables of a packed step.
func WriteTables(folder *store.Folder, t *store.Table) error {
	var results, statistics []byte
	var err error
	steps := []func(){func() { results = t.CSV() }, func() { statistics = summary.Of(t).CSV() }}
	if t.Step.Packed {
		steps = append(steps, func() { err = folder.Compact(t) })
	}
	parallel.For(t.Threads, len(steps), func(_, i int) { steps[i]() })
	if err == nil {
		_, err = folder.Publish(filepath.Join(t.Step.ID, store.TableName), results)
	}
	if err == nil {
		_, err = folder.Publish(filepath.Join(t.Step.ID, store.SummaryName), statistics)
	}
	return err
}

// WritePage writes report.html, and returns its path.
func WritePage(folder *store.Folder, run *store.Run) (string, error) {
	p := newPage(folder, run)
	// The page's policy lets this script run and nothing else, and lets nothing be fetched.
	sum := sha256.Sum256([]byte(script))
	p.Style, p.Script, p.ScriptHash = template.CSS(style), template.JS(script), base64.StdEncoding.EncodeToString(sum[:])
	var content bytes.Buffer
	if err := pageTemplate().Execute(&content, p); err != nil {
		return "", err
	}
	return folder.Publish(store.ReportName, content.Bytes())
}
