package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"
)

// The limits on the parts that excelize holds as trees, at some hundred bytes an element.
const (
	maxTextElements    = 4_000_000 // two for each different text
	maxSettingElements = 500_000
)

var (
	textPart    = regexp.MustCompile(`(?i)(sharedstrings|calcchain)\.xml$`)
	settingPart = regexp.MustCompile(`(?i)(styles|workbook|theme\d*|content_types\])\.xml$|\.rels$`)
)

// checkArchive refuses what is no xlsx workbook or is too large, before it is unpacked.
func checkArchive(data []byte) error {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return fmt.Errorf("the file is not a whole xlsx workbook: %w", err)
	}
	var size uint64
	isWorkbook := false
	for _, part := range archive.File {
		if size += min(part.UncompressedSize64, MaxBytes+1); size > MaxBytes {
			return fmt.Errorf("unpacked, the file is past the limit of %d MB", MaxBytes>>20)
		}
		if err := checkElements(part); err != nil {
			return err
		}
		isWorkbook = isWorkbook || strings.HasSuffix(strings.ToLower(part.Name), "workbook.xml")
	}
	if !isWorkbook {
		return fmt.Errorf("the file is a zip archive, but not an xlsx workbook; %w", errUnsupportedFormat)
	}
	return nil
}

func checkElements(part *zip.File) error {
	maxCount := maxSettingElements
	if textPart.MatchString(part.Name) {
		maxCount = maxTextElements
	} else if !settingPart.MatchString(part.Name) {
		return nil
	}
	const minElementLength = len("<a>")
	if part.UncompressedSize64 <= uint64(maxCount*minElementLength) {
		return nil
	}
	content, err := part.Open()
	if err != nil {
		return fmt.Errorf("the workbook is damaged: %w", err)
	}
	defer func() { _ = content.Close() }() // nothing was written
	buffer := make([]byte, 1<<20)
	for count := 0; err == nil; { // excelize reports a part that is cut short
		var n int
		n, err = io.ReadFull(content, buffer)
		if count += bytes.Count(buffer[:n], []byte("<")) - bytes.Count(buffer[:n], []byte("</")); count > maxCount {
			return fmt.Errorf("the workbook's part %.60q is past the limit of %d elements; save the table as CSV", part.Name, maxCount)
		}
	}
	return nil
}

// sheetXML follows the workbook's relationships to a sheet's part (ECMA-376, part 2).
// It returns nil if the package is laid out in another way.
func (b *workbook) sheetXML(name string) []byte {
	part := func(name string) []byte {
		stored, _ := b.Pkg.Load(name)
		content, _ := stored.([]byte)
		return content
	}
	var relationships struct {
		List []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:",attr"`
		} `xml:"Relationship"`
	}
	if xml.Unmarshal(part("xl/_rels/workbook.xml.rels"), &relationships) != nil {
		return nil
	}
	for _, sheet := range b.WorkBook.Sheets.Sheet {
		for _, r := range relationships.List {
			if sheet.Name != name || sheet.ID != r.ID {
				continue
			}
			target, isAbsolute := strings.CutPrefix(strings.ReplaceAll(r.Target, `\`, "/"), "/")
			if !isAbsolute {
				target = path.Join("xl", target)
			}
			return part(target)
		}
	}
	return nil
}
