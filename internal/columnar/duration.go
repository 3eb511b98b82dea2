package columnar

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"strings"
	"time"

	flatbuffers "github.com/google/flatbuffers/go"
	"github.com/parquet-go/parquet-go"
)

// readDurationUnits returns the unit of each Arrow duration column by name. Parquet stores such a column
// as plain integers, and its unit only in the ARROW:schema metadata. A corrupt schema panics.
func readDurationUnits(file *parquet.File) (map[string]time.Duration, error) {
	// The vtable offsets and enum values of Arrow's Message.fbs and Schema.fbs.
	const (
		messageHeader, schemaFields, durationUnit = 8, 6, 4
		fieldName, fieldTypeTag, fieldType        = 4, 8, 10
		durationTag, defaultUnitIndex             = 18, 1
	)
	unitsByIndex := [...]time.Duration{time.Second, time.Millisecond, time.Microsecond, time.Nanosecond}
	encoded, _ := file.Lookup("ARROW:schema")
	data, err := base64.StdEncoding.DecodeString(encoded)
	if err != nil {
		return nil, fmt.Errorf("invalid ARROW:schema metadata: %w", err)
	}
	units := map[string]time.Duration{}
	if len(data) == 0 {
		return units, nil
	}
	data = bytes.TrimPrefix(data, []byte("\xff\xff\xff\xff"))[4:] // the continuation marker and the length
	message := flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}
	var schema, durationType flatbuffers.Table
	message.Union(&schema, flatbuffers.UOffsetT(message.Offset(messageHeader)))
	fields := flatbuffers.UOffsetT(schema.Offset(schemaFields))
	for i := range flatbuffers.UOffsetT(min(schema.VectorLen(fields), len(file.Root().Columns()))) {
		field := flatbuffers.Table{Bytes: data, Pos: schema.Indirect(schema.Vector(fields) + i*flatbuffers.SizeUOffsetT)}
		if field.GetByteSlot(fieldTypeTag, 0) == durationTag {
			field.Union(&durationType, flatbuffers.UOffsetT(field.Offset(fieldType)))
			name := field.String(field.Pos + flatbuffers.UOffsetT(field.Offset(fieldName)))
			units[name] = unitsByIndex[durationType.GetInt16Slot(durationUnit, defaultUnitIndex)]
		}
	}
	return units, nil
}

// formatDuration returns count × unit exactly as h:mm:ss, with any fraction of a second. unit is at most a second.
func formatDuration(count int64, unit time.Duration) string {
	sign, magnitude, perSecond := "", uint64(count), uint64(time.Second/unit)
	if count < 0 {
		sign, magnitude = "-", -magnitude
	}
	seconds, nanoseconds := magnitude/perSecond, magnitude%perSecond*uint64(unit)
	text := fmt.Sprintf("%s%d:%02d:%02d.%09d", sign, seconds/3600, seconds/60%60, seconds%60, nanoseconds)
	return strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
}
