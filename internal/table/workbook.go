package table

import (
	"bytes"
	"fmt"
	"strings"

	"github.com/xuri/excelize/v2"
)

// workbook is an open xlsx file.
type workbook struct {
	*excelize.File
	formats  []numberFormat // by style index
	date1904 bool
	// recalculates is set if the file asks to be calculated when it is opened.
	recalculates bool
}

// IsWorkbook reports whether data is a zip archive, as an xlsx file is.
func IsWorkbook(data []byte) bool { return bytes.HasPrefix(data, []byte("PK\x03\x04")) }

func loadWorkbook(file string, data []byte, options Options) (grids []*Grid, err error) {
	if err := checkArchive(data); err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	defer func() { // excelize indexes by what the file claims
		if recover() != nil {
			grids, err = nil, fmt.Errorf("%s: the workbook is damaged", file)
		}
	}()
	book, err := openWorkbook(data)
	if err != nil {
		return nil, fmt.Errorf("%s: the file is not a whole xlsx workbook: %w", file, err)
	}
	defer func() { _ = book.Close() }() // nothing was written
	var rows gridBuilder
	for _, sheet := range book.GetSheetList() {
		visible, _ := book.GetSheetVisible(sheet)
		if chosen := strings.EqualFold(sheet, options.Sheet); !chosen && (options.Sheet != "" || !visible) {
			continue
		}
		rows.grid = &Grid{File: file, Sheet: sheet, options: options}
		if err := book.readSheet(&rows); err != nil {
			return nil, err
		}
		if len(rows.grid.Rows) > 0 {
			grids = append(grids, rows.grid)
		}
	}
	switch {
	case grids != nil:
		return grids, nil
	case options.Sheet != "":
		return nil, fmt.Errorf("%s: no sheet named %q has content; the sheets are %q", file, options.Sheet, book.GetSheetList())
	}
	return nil, fmt.Errorf("%s: the file is empty", file)
}

func openWorkbook(data []byte) (*workbook, error) {
	// Equal limits keep excelize from unpacking into temporary files.
	file, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: MaxBytes, UnzipXMLSizeLimit: MaxBytes})
	if err != nil {
		return nil, err
	}
	book := &workbook{File: file, formats: readNumberFormats(file)}
	if properties, err := file.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		book.date1904 = *properties.Date1904
	}
	if properties, err := file.GetCalcProps(); err == nil && properties.FullCalcOnLoad != nil {
		book.recalculates = *properties.FullCalcOnLoad
	}
	return book, nil
}
